"""A request is made by its token's user, and by no session: so the API needs no guard against forged requests."""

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
            request.user = user  # for the history
        return user


VIEWER, OPERATOR, PLANNER = map(Token, (Role.VIEWER, Role.OPERATOR, Role.PLANNER))
