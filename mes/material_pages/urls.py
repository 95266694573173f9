from django.urls import path

from mes.material_pages.views import components, shortages

urlpatterns = [
    path("", shortages.shortages, name="shortages"),
    path("to-buy.<suffix>", shortages.export_bought, name="export-shortages"),
    path("components/", components.components, name="components"),
    path("components/<int:pk>/", components.component, name="component"),
    path("components/<int:pk>/make/", shortages.make_order, name="make-missing-order"),
    path("orders/<int:pk>/", components.order_materials, name="order-materials"),
]
