from django.contrib.auth.views import LogoutView
from django.urls import path

from mes.accounts import views
from mes.common.roles import Role, needs

urlpatterns = [
    path("login/", views.SignIn.as_view(), name="login"),
    path("logout/", needs(Role.VIEWER)(LogoutView.as_view()), name="logout"),
    path("me/", views.account, name="account"),
    path("setup/<str:token>/", views.create_first_administrator, name="first-administrator"),
]
