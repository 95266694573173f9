from typing import cast

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm, UserCreationForm
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.forms import modelform_factory
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from mes.accounts import first_administrator
from mes.accounts.models import Token, issue_token, revoke_tokens
from mes.common.forms import whole_number
from mes.common.roles import Role, needs, role_of
from mes.common.wording import counted
from mes.exchange.demo import load_demo
from mes.plant.catalogue import plant_is_empty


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
    login(request, user, "django.contrib.auth.backends.ModelBackend")
    demo = request.POST.get("demo")
    return redirect(load_demo(user, demo) if demo and plant_is_empty() else "overview")


@needs(Role.VIEWER)
@never_cache
@sensitive_post_parameters()
def account(request: HttpRequest) -> HttpResponse:
    """Lets users change their own password, and make and revoke their tokens."""
    user, action, secret = cast(User, request.user), request.POST.get("action"), ""
    password = PasswordChangeForm(user, request.POST if action == "password" else None)
    token = modelform_factory(Token, fields=["name"])(request.POST if action == "token" else None)
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        messages.info(request, "Your password is changed.")
        return redirect("account")
    if token.is_valid():
        secret = issue_token(user, token.cleaned_data["name"])
    if number := whole_number(request.POST.get("revoke", "")):
        messages.info(request, f"Revoked {counted(revoke_tokens(user.tokens.filter(pk=number)), 'token')}.")
        return redirect("account")
    password.fields["old_password"].widget.attrs.pop("autofocus")
    context = {"password": password, "token": token, "secret": secret, "tokens": user.tokens.filter(revoked_at=None)}
    return render(request, "accounts/account.html", context)
