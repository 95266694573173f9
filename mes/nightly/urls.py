from django.urls import path

from mes.nightly import views

urlpatterns = [
    path("nightly/", views.nights, name="nights"),
    path("nightly/seen/", views.take_note, name="night-seen"),
]
