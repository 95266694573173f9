from django.urls import path

from mes.nightly import views

urlpatterns = [
    path("", views.nights, name="nights"),
    path("seen/", views.take_note, name="night-seen"),
]
