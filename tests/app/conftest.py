from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import User
from django.contrib.contenttypes.management import create_contenttypes
from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.db.models.signals import post_migrate
from django.test import Client, TransactionTestCase

from mes.common.roles import give_role
from mes.orders.models import Order

# Skip recreating permissions after each test: roles replace them, and it would take longer than the tests.
post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
post_migrate.disconnect(create_contenttypes)
# The same goes for a new connection, whose caches are cold.
TransactionTestCase._should_reload_connections = lambda case: False


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    if connection.vendor == "postgresql":
        address = urlsplit(request.getfixturevalue("postgresql"))
        connection.settings_dict.update(HOST=address.hostname, PORT=address.port)
        connection.settings_dict["TEST"]["TEMPLATE"] = "template0"
        type(connection.ops).sql_flush = _delete_everything


def _delete_everything(operations, style, tables, **options):
    """Empties the tables between tests. Truncating all seventy would take longer than most tests do."""
    return ["; ".join(f"DELETE FROM {table}" for table in tables)]


@pytest.fixture(autouse=True)
def _database(transactional_db):
    """Uses real commits: a run's heartbeat thread would wait for ever on a transaction that wraps the test."""
    ContentType.objects.clear_cache()


@pytest.fixture
def signed_in():
    """Returns a function that makes a client for a new user of that name and role."""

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


@pytest.fixture
def in_the_c_locale():
    """Uses a locale in which PostgreSQL ignores case only for A to Z."""

    def collate(name):
        with connection.cursor() as cursor:
            for column in ("name", "customer") if connection.vendor == "postgresql" else ():
                kind = Order._meta.get_field(column).db_type(connection)
                cursor.execute(f'ALTER TABLE orders_order ALTER {column} TYPE {kind} COLLATE "{name}"')

    collate("C")
    yield
    collate("default")
