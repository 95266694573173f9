from django.urls import path

from mes.terminals import views

urlpatterns = [
    path("", views.terminals, name="terminals"),
    path("<int:pk>/", views.terminal, name="terminal"),
    path("<int:pk>/tap/", views.tap, name="tap"),
]
