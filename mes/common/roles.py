"""Roles and access control. Each role may do everything that the lower ones may.

By default, viewers may read a view and only planners may post to it, so a new page is never left open by mistake.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, TypeVar

from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

V = TypeVar("V", bound=Callable[..., Any])


class Role(IntEnum):
    VIEWER = 1
    OPERATOR = 2
    PLANNER = 3
    ADMINISTRATOR = 4

    def __str__(self) -> str:
        return self.name.lower()


def role_of(user: Any) -> Role:
    """Returns the user's role, which is stored as a Django group of the same name. Without one, it is viewer."""
    if not hasattr(user, "flowline_role"):
        names = {str(Role.ADMINISTRATOR)} if user.is_superuser else set(user.groups.values_list("name", flat=True))
        user.flowline_role = max((role for role in Role if str(role) in names), default=Role.VIEWER)
    return user.flowline_role


def give_role(user: User, role: Role) -> None:
    user.is_staff, user.is_superuser = role >= Role.PLANNER, role == Role.ADMINISTRATOR
    user.save()
    user.groups.set([Group.objects.get_or_create(name=str(role))[0]])
    vars(user).pop("flowline_role", None)


def needs(role: Role, to_read: Role | None = None) -> Callable[[V], V]:
    """Decorates a view with the role needed to post to it. Reading needs the same role, unless `to_read` is given."""

    def mark(view: V) -> V:
        view.roles = (to_read or role, role)  # type: ignore[attr-defined]
        return view

    return mark


def require(user: Any, role: Role) -> None:
    if role_of(user) < role:
        raise PermissionDenied(f"This needs the role {role}, and yours is {role_of(user)}.")


class RoleMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> None:
        if getattr(view, "login_required", True) and request.user.is_authenticated:
            is_console = request.resolver_match is not None and request.resolver_match.app_name == "admin"
            reading, posting = getattr(view, "roles", (Role.PLANNER if is_console else Role.VIEWER, Role.PLANNER))
            require(request.user, reading if request.method in ("GET", "HEAD") else posting)


def abilities(request: HttpRequest) -> dict[str, object]:
    """Tells templates what the user may do, so that they can hide the buttons that would be refused."""
    if not hasattr(request, "user") or not request.user.is_authenticated:
        return {}
    role = role_of(request.user)
    return {
        "role": str(role),
        "may_report": role >= Role.OPERATOR,
        "may_plan": role >= Role.PLANNER,
        "may_administer": role == Role.ADMINISTRATOR,
    }
