from django.urls import path

from mes.orders import views

urlpatterns = [path("orders/", views.orders, name="orders")]
