from django.urls import path

from mes.order_pages.views import editing, order_book, pallets

urlpatterns = [
    path("", order_book.orders, name="orders"),
    path("new/", editing.edit_order, name="add-order"),
    path("accept-shortfalls/", editing.accept_closed_shortfalls, name="accept-closed-shortfalls"),
    path("<int:pk>/", order_book.order, name="order"),
    path("<int:pk>/edit/", editing.edit_order, name="edit-order"),
    path("<int:pk>/status/", editing.set_status, name="order-status"),
    path("<int:pk>/make-up/", editing.make_up, name="make-up"),
    path("<int:pk>/accept-shortfall/", editing.accept_shortfall, name="accept-shortfall"),
    path("<int:order_pk>/pallets/<int:number>/", pallets.pallet_by_number, name="pallet-by-number"),
    path("<int:order_pk>/labels/", pallets.labels, name="labels"),
]
