from django.contrib.auth.views import LogoutView
from django.urls import path

from mes.accounts import views

urlpatterns = [
    path("login/", views.sign_in, name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("setup/<str:token>/", views.create_first_administrator, name="first-administrator"),
]
