import re

from django.conf import settings
from django.test import Client
from django.utils import timezone

from mes.environment import ROOT, secret_key
from mes.nightly.models import Night
from tests.helpers.routes import routes


def test_no_route_takes_a_post_without_its_forgery_token(admin_user):
    client = Client(enforce_csrf_checks=True)
    client.force_login(admin_user)
    for name, path in routes().items():
        assert "That form was not accepted" in client.post(path).text, name


def test_every_page_forbids_inline_scripts_and_no_template_has_one(admin_client):
    for path in ("/", "/admin/", "/api/v1/docs", "/nothing/"):
        assert "script-src 'self';" in admin_client.get(path)["Content-Security-Policy"]
    for template in (ROOT / "templates").rglob("*.html"):
        assert not re.search(
            r"<script(?![^>]*\ssrc=)|\s(on|hx-on:?)[a-z]+=|javascript:", template.read_text("utf-8")
        ), template


def test_a_nul_in_an_address_is_refused(admin_client):
    assert [admin_client.get(path).status_code for path in ("/orders/?q=%00", "/exchange/export/tables/%00.csv")] == [
        400,
        400,
    ]


def test_each_data_folder_gets_a_secret_key_of_its_own_that_others_cannot_read(tmp_path):
    assert secret_key(tmp_path) == secret_key(tmp_path) != settings.SECRET_KEY
    assert (len(secret_key(tmp_path)) >= 50, (tmp_path / "secret_key").stat().st_mode & 0o077) == (True, 0)


def test_health_tells_a_stranger_that_a_night_failed_but_not_why(client):
    Night.objects.create(
        date=timezone.localdate(), is_scheduled=True, ended_at=timezone.now(), failure="Order X is secret"
    )
    response = client.get("/health/")
    assert (response.json()["nightly"]["state"], response.json()["database"]) == ("failed", "ok")
    assert "secret" not in response.text


def test_a_host_that_is_not_allowed_is_told_the_setting(client):
    response = client.get("/accounts/login/", headers={"host": "plant.example.com"})
    assert (response.status_code, "MES_ALLOWED_HOSTS" in response.text) == (400, True)
