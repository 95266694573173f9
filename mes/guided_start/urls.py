from django.urls import path

from mes.guided_start.views import after_import, guide, operators, products

urlpatterns = [
    path("", after_import.guided_start, name="guided-start"),
    path("hours/", guide.hours, name="start-hours"),
    path("machines/", guide.machines, name="start-machines"),
    path("operators/", operators.operators, name="start-operators"),
    path("products/", products.product, name="start-product"),
    path("products/<int:pk>/", products.product, name="edit-routing"),
    path("order/", guide.order, name="start-order"),
    path("plan/", guide.plan, name="start-plan"),
]
