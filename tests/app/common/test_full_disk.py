"""The database has no room. `tests/live/test_full_disk.py` has a real server that can write no file."""

from contextlib import contextmanager
from types import SimpleNamespace
from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from mes import cli
from mes.accounts.models import issue_token
from mes.orders.models import Order
from tests.helpers.floor import Terminal, load_three_steps
from tests.helpers.plants import MONDAY, on, plan

ORDERS = [{"order": f"N{number}", "product": "A", "quantity": 1} for number in range(300)]


@contextmanager
def no_room():
    """SQLite may take no more pages. PostgreSQL gives the error of a full disk for a new table, order or downtime."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("VACUUM")
            start, end = ["PRAGMA max_page_count=1"], [f"PRAGMA max_page_count={2**30}"]
        else:
            fails = "LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$"
            start = [f"CREATE FUNCTION no_{kind}() RETURNS {kind} {fails}" for kind in ("trigger", "event_trigger")]
            start += [
                f"CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_trigger()"
                for table in ("orders_order", "floor_downtime")
            ]
            start.append(
                "CREATE EVENT TRIGGER no_room ON ddl_command_start WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS')"
                " EXECUTE FUNCTION no_event_trigger()"
            )
            end = ["DROP FUNCTION no_trigger, no_event_trigger CASCADE"]
        for statement in start:
            cursor.execute(statement)
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            cursor.execute(*end)


@pytest.fixture(autouse=True)
def saw(admin_client):
    load_three_steps()
    with on(MONDAY):
        plan(MONDAY, "edd", "--release")
    terminal = Terminal(admin_client, "Saw")
    terminal.start("22T06:00", "O/1", 1)
    admin_client.raise_request_exception = False
    return terminal


def test_a_tap_names_the_disk(admin_client, saw):
    with no_room():
        for _ in range(200):  # SQLite first fills the pages that it has
            saw.machine.downtimes.update(is_withdrawn=True)
            answer = admin_client.post(f"{saw.url}tap/", {"tap": "down", "reason": "Breakdown", "token": uuid4()})
            if answer.status_code != 302:
                break
        assert (answer.status_code, "disk is full" in answer.text, "busy" in answer.text) == (503, True, False)
        assert admin_client.get(saw.url).status_code == 200


def test_the_api_names_the_disk_and_takes_the_same_request_later(client, admin_user):
    headers = {"Authorization": f"Bearer {issue_token(admin_user, 'ERP')}"}
    with no_room():
        answer = client.post("/api/v1/orders", ORDERS, "application/json", headers=headers)
    assert (answer.status_code, answer.json()["code"], Order.objects.count()) == (503, "unavailable", 1)
    assert "disk is full" in answer.json()["message"]
    client.post("/api/v1/orders", ORDERS, "application/json", headers=headers)
    assert Order.objects.count() == 301


def test_a_command_names_the_disk(tmp_path, monkeypatch):
    file = tmp_path / "orders.csv"
    file.write_text("order,product,quantity\n" + "".join(f"{each['order']},A,1\n" for each in ORDERS))
    monkeypatch.setattr("sys.argv", ["flowline", "import_plant", str(file)])
    with no_room(), pytest.raises(SystemExit, match="The server's disk is full"):
        cli.main()
    assert Order.objects.count() == 1


def test_health_names_the_disk_that_holds_the_database(client, monkeypatch):
    assert "disk" not in client.get("/health/").json()
    if connection.vendor == "sqlite":
        monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=8192))
    with no_room():
        answer = client.get("/health/").json()
    assert (answer["disk"], answer["database"]) == ("full", "ok")


def test_an_upload_that_django_cannot_keep_in_a_temporary_file_names_the_disk(admin_client, monkeypatch):
    monkeypatch.setattr("django.core.files.temp.NamedTemporaryFile", lambda **_: open("/dev/full", "w+b", 0))  # noqa: SIM115
    answer = admin_client.post("/exchange/import/", {"uploads": SimpleUploadedFile("orders.csv", b"x" * 4_000_000)})
    assert (answer.status_code, "disk is full" in answer.text) == (503, True)
