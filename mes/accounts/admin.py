"""Accounts in the admin console: one role in place of Django's groups and permissions."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest

from mes.accounts.models import Token, revoke_tokens
from mes.common.roles import Role, give_role, role_of
from mes.common.wording import counted
from mes.plant.admin_parts import ForAdministrators

admin.site.unregister([Group, User])


def _role_field() -> forms.Field:
    return forms.TypedChoiceField(
        choices=[(role.value, str(role).capitalize()) for role in Role],
        coerce=lambda value: Role(int(value)),
        help_text="A viewer only reads. An operator also reports work. A planner also plans, releases, corrects reports"
        " and keeps master data. An administrator also keeps accounts and the nightly job.",
    )


class NewAccountForm(AdminUserCreationForm):
    role = _role_field()


class AccountForm(UserChangeForm):
    role = _role_field()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["role"] = role_of(self.instance).value

    def clean(self) -> None:
        super().clean()
        stays = self.cleaned_data.get("role") == Role.ADMINISTRATOR and self.cleaned_data.get("is_active")
        if (
            not stays
            and not User.objects.filter(is_superuser=True, is_active=True).exclude(pk=self.instance.pk).exists()
        ):
            raise forms.ValidationError("This is the only administrator. Make another one first.")


@admin.register(User)
class AccountAdmin(ForAdministrators, UserAdmin):
    form, add_form = AccountForm, NewAccountForm
    fieldsets = [(None, {"fields": ["username", "password", "role", "is_active", "first_name", "last_name", "email"]})]
    add_fieldsets = [(None, {"fields": ["username", "role", "password1", "password2"]})]
    list_display = ["username", "role", "is_active", "last_login"]
    list_filter = ["is_active"]

    def role(self, user: User) -> str:
        return str(role_of(user)).capitalize()

    def save_related(self, request: HttpRequest, form: Any, *arguments: Any, **options: Any) -> None:
        super().save_related(request, form, *arguments, **options)
        give_role(form.instance, form.cleaned_data["role"])

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Forbids deleting. An account is deactivated instead, so that the history keeps its name."""
        return False


@admin.register(Token)
class TokenAdmin(ForAdministrators, admin.ModelAdmin):
    list_display = ["name", "user", "created_at", "used_at", "revoked_at"]
    list_display_links = None
    actions = ["revoke"]

    @admin.action(description="Revoke the selected tokens")
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        self.message_user(request, f"Revoked {counted(revoke_tokens(tokens), 'token')}.")

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Forbids adding. Users make their own tokens, on their account page."""
        return False

    has_change_permission = has_delete_permission = has_add_permission
