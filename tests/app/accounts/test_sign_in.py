from datetime import timedelta

import time_machine
from django.test import Client
from django.utils import timezone


def sign_in(client, password, address="10.0.0.1", **more):
    return client.post("/accounts/login/", {"username": "admin", "password": password, **more}, REMOTE_ADDR=address)


def test_sign_in_is_throttled_for_a_while_and_only_from_where_it_failed(client, admin_user):
    assert [sign_in(client, "wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    assert "cannot sign in from here for 10 min" in sign_in(client, "password").text
    assert (
        client.post("/admin/login/", {"username": "admin", "password": "password"}, REMOTE_ADDR="10.0.0.1").status_code
        == 429
    )
    assert sign_in(Client(), "password", "10.0.0.2").status_code == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=11)):
        assert sign_in(client, "password").status_code == 302


def test_sign_in_leads_to_no_other_site(admin_user):
    targets = ("https://example.com/", "//example.com", "/orders/")
    assert [sign_in(Client(), "password", next=target).url for target in targets] == ["/", "/", "/orders/"]


def test_a_user_changes_their_own_password(client, admin_user):
    sign_in(client, "password")
    new = dict.fromkeys(["new_password1", "new_password2"], "a long pass phrase")
    assert client.post("/accounts/me/", {"action": "password", "old_password": "wrong", **new}).status_code == 200
    assert client.post("/accounts/me/", {"action": "password", "old_password": "password", **new}).status_code == 302
    assert sign_in(Client(), "a long pass phrase").status_code == 302
