from django.urls import path

from mes.orders import views

urlpatterns = [
    path("orders/new/", views.edit_order, name="add-order"),
    path("orders/<int:pk>/edit/", views.edit_order, name="edit-order"),
    path("orders/<int:pk>/status/", views.set_status, name="order-status"),
    path("orders/<int:pk>/make-up/", views.make_up, name="make-up"),
    path("orders/<int:pk>/accept-shortfall/", views.accept_shortfall, name="accept-shortfall"),
    path("orders/accept-shortfalls/", views.accept_closed_shortfalls, name="accept-closed-shortfalls"),
]
