from django.urls import path

from mes.pallet_pages import views

urlpatterns = [
    path("<int:pk>/", views.pallet, name="pallet"),
    path("scan/", views.scan, name="scan"),
]
