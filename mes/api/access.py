"""Authenticates a request by its bearer token. Sessions are never used, so the API needs no CSRF check."""

from django.http import HttpRequest
from ninja.security import HttpBearer

from mes.accounts.models import owner_of
from mes.common.roles import Role, require


class Token(HttpBearer):
    def __init__(self, role: Role) -> None:
        super().__init__()
        self.role = role

    def authenticate(self, request: HttpRequest, token: str) -> object:
        if user := owner_of(token):
            require(user, self.role)
            request.user = user  # so that the history names who made a change
        return user


VIEWER, OPERATOR, PLANNER = map(Token, (Role.VIEWER, Role.OPERATOR, Role.PLANNER))
