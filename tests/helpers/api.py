"""Calls the API as a program with a token does."""

from django.contrib.auth.models import User
from django.test import Client

from mes.accounts.models import issue_token
from mes.common.roles import Role, give_role


class Caller:
    def __init__(self, role=Role.PLANNER, secret=None):
        if secret is None:
            give_role(user := User.objects.create_user(f"erp-{role}"), role)
            secret = issue_token(user, "ERP")
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})

    def get(self, path, status=200, **query):
        return self._read(self.client.get(f"/api/v1/{path}", query), status)

    def post(self, path, body=None, status=200):
        return self._read(self.client.post(f"/api/v1/{path}", body, "application/json"), status)

    def _read(self, response, status):
        assert response.status_code == status, response.text
        assert status < 400 or list(response.json()) == ["code", "message", "details"]
        return response.json()
