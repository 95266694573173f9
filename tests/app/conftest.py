import pytest
from django.contrib.auth.models import User
from django.test import Client

from mes.roles import give_role


@pytest.fixture(autouse=True)
def _database(transactional_db):
    """Real commits: a run's heartbeat thread would wait for ever on a transaction that wraps the test."""


@pytest.fixture
def signed_in():
    """Gives a client for a new user of that name and role."""

    def client_of(name, role):
        give_role(user := User.objects.create_user(name), role)
        client = Client()
        client.force_login(user)
        return client

    return client_of


@pytest.fixture(autouse=True)
def _long_sessions(settings):
    """Tests travel to the days on which their plants work."""
    settings.SESSION_COOKIE_AGE = 100 * 366 * 86400
