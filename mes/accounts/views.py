from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters

from mes.accounts import first_administrator
from mes.exchange.demo import load_demo
from mes.plant.catalogue import plant_is_empty
from mes.roles import Role, role_of


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    extra_context = {"needs_administrator": first_administrator.is_needed}

    def get_default_redirect_url(self) -> str:
        return reverse("terminals" if role_of(self.request.user) == Role.OPERATOR else "overview")


@login_not_required
@sensitive_post_parameters()
@transaction.atomic
def create_first_administrator(request: HttpRequest, token: str) -> HttpResponse:
    if not first_administrator.is_valid(token):
        return render(request, "accounts/used_link.html", status=404)
    form: UserCreationForm = UserCreationForm(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/first_administrator.html", {"form": form, "offers_demo": plant_is_empty()})
    form.instance.is_staff = form.instance.is_superuser = True
    user = form.save()
    login(request, user)
    return redirect(load_demo(user) if "demo" in request.POST and plant_is_empty() else "overview")
