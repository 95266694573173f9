import io
import re

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from mes.accounts.models import Token
from mes.api.urls import api
from mes.common.roles import Role
from mes.orders.models import Order
from mes.server import tasks
from tests.helpers.api import Caller
from tests.helpers.floor import load_three_steps
from tests.helpers.plants import LINE, MONDAY, ONE_MACHINE, files, load, on, plan, try_import


@pytest.fixture
def erp():
    return Caller()


def test_a_token_is_shown_once_stored_as_a_hash_and_can_be_revoked(signed_in):
    client = signed_in("anna", Role.OPERATOR)
    secret = client.post("/accounts/me/", {"action": "token", "name": "Scale"}).context["secret"]
    assert secret not in client.get("/accounts/me/").text + str(list(Token.objects.values()))
    assert Caller(secret=secret).get("me") == {"account": "anna", "role": "operator", "time_zone": "Europe/Budapest"}
    signed_in("otto", Role.PLANNER).post("/accounts/me/", {"revoke": Token.objects.get().pk})
    Caller(secret=secret).get("me")
    client.post("/accounts/me/", {"revoke": Token.objects.get().pk})
    assert Caller(secret=secret).get("me", 401)["code"] == "unauthenticated"


def test_the_token_of_an_account_that_is_switched_off_stops_working(admin_user):
    call_command("create_token", "admin", stdout=(output := io.StringIO()))
    caller = Caller(secret=output.getvalue().strip())
    assert caller.get("me")["role"] == "administrator"
    User.objects.update(is_active=False)
    caller.get("me", 401)


@pytest.mark.parametrize("role", [None, *Role])
def test_every_operation_lets_in_exactly_the_roles_that_it_should_and_no_session(admin_client, role):
    client = Caller(role).client if role else admin_client
    operations = [(path, method) for path, methods in api.get_openapi_schema()["paths"].items() for method in methods]
    assert len(operations) > 50
    for path, method in operations:
        least = (
            Role.VIEWER
            if method == "get"
            else Role.OPERATOR
            if path.endswith(("reports", "downtime"))
            else Role.PLANNER
        )
        status = client.generic(method.upper(), re.sub("{.*}", "1", path)).status_code
        assert status == 401 if role is None else (status == 403) == (role < least), (path, method)


def test_orders_are_created_and_updated_in_bulk_idempotently_and_all_or_nothing(erp):
    load()
    rows = [
        {"order": 24001, "product": "A", "quantity": 5, "due": "2027-03-23", "customer": "Big"},
        {"order": "P/1", "product": "A", "quantity": 1},
    ]
    assert erp.post("orders", rows)["tables"]["orders"]["added"] == 2
    assert erp.post("orders", rows)["tables"]["orders"] == {"added": 0, "changed": 0, "unchanged": 2, "removed": 0}
    erp.post(
        "orders", [{"order": "24001", "customer": None, "weight": 1.125}, {"order": "P/1", "planning_status": "held"}]
    )
    [first] = erp.get("orders", planning_status="open")["items"]
    assert (first["due"], first["customer"], first["weight"], first["quantity"]) == (
        "2027-03-24T00:00:00+01:00",
        "",
        1.125,
        5,
    )
    failure = erp.post("orders", [{"order": "P/1", "quantity": 9}, {"order": "Q", "product": "a", "quantity": 1}], 422)
    assert failure["details"] == [
        {"message": 'There is no product "a". Did you mean "A"?', "table": "orders", "row": 2, "field": "product"}
    ]
    assert erp.post("orders", [{"order": "P/1", "quantty": 9}], 422)["details"][0]["field"] == "quantty"
    assert Order.objects.get(name="P/1").quantity == 1
    assert Order.objects.get(name="P/1").history.first().history_user.username == "erp-planner"
    page = erp.get("orders", limit=1, offset=1)
    assert (page["count"], page["items"][0]["order"]) == (2, "P/1")


def test_tables_are_uploaded_and_read(erp):
    def upload(query=""):
        return erp.client.post(
            f"/api/v1/imports{query}", {"files": [SimpleUploadedFile(*file) for file in files(**ONE_MACHINE)]}
        )

    assert upload("?dry_run=true").json()["tables"]["machines"]["added"] == 1
    assert erp.get("machines")["count"] == 0
    assert (upload("?replace=true").status_code, upload().status_code) == (403, 200)
    assert erp.get("rates", machine="M")["items"] == [
        {"machine": "M", "product": "A", "units_per_hour": None, "minutes_per_unit": 1, "setup_minutes": None}
    ]


def test_a_run_is_started_watched_and_its_plan_read_and_released(erp):
    load(orders="order,product,quantity / O,A,60")
    run = erp.post("runs", {"method": "edd", "start": "2027-03-22T06:00"}, 202)
    assert (run["status"], run["plan"]) == ("queued", None)
    tasks.run(run["id"])
    made = erp.get(f"runs/{run['id']}")["plan"]
    assert erp.get(f"runs/{run['id']}/problem")["jobs"][0]["name"] == "O/1"
    assert erp.get(f"plans/{made}")["objectives"]["makespan"] == 3600
    assert erp.get(f"plans/{made}/operations", machine="M")["items"][0]["end"] == "2027-03-22T07:00:00+01:00"
    assert erp.get(f"plans/{made}/orders")["items"][0]["order"] == "O"
    erp.post("orders", [{"order": "O", "quantity": 90}])
    with on(MONDAY):
        assert erp.post(f"plans/{made}/release", status=409)["details"]
        released = erp.post(f"plans/{made}/release?retime=true")
        assert erp.post(f"plans/{released['id']}/release") == released
        assert erp.get("delivery-date", product="A", quantity=30)["end"] <= "2027-03-22T08:00:00+01:00"
    assert (released["released_by"], released["end"]) == ("erp-planner", "2027-03-22T07:30:00+01:00")
    assert erp.get("plans?status=released")["items"] == [released]


def test_a_run_is_cancelled_and_a_bad_request_is_refused(erp):
    run = erp.post("runs", {}, 202)
    assert erp.post(f"runs/{run['id']}/cancel")["status"] == "cancelled"
    assert "Did you mean" in erp.post("runs", {"method": "autoo"}, 422)["message"]
    assert erp.post("runs", "{", 400)["code"] == "unreadable"
    assert [erp.get(path, 404)["code"] for path in ("runs/999999", "nothing")] == ["not-found"] * 2
    assert erp.get("imports", 405)["code"] == "wrong-method"
    assert "dry_run" in erp.post("orders?dryrun=true", [], 422)["message"]
    assert erp.get("runs")["count"] == 1


def test_a_request_that_is_too_large_is_told_so(erp, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10
    assert erp.post("orders", [{"order": "O" * 20}], 413)["code"] == "too-large"


def test_an_operator_posts_reports_and_downtime_twice_but_cannot_correct_them(erp):
    load_three_steps()
    plan(MONDAY, "edd", "--release")
    operator = Caller(Role.OPERATOR)
    work = {"order": "O", "pallet": 1, "step": 1, "machine": "Saw", "start": "2027-03-22T06:00"}
    done, stop = (
        work | {"end": "2027-03-22T07:00", "good": 98},
        {"machine": "Saw", "start": "2027-03-22T08:00", "reason": "Jam"},
    )
    for row in (work, done, work, done):
        operator.post("reports", [row])
    for row in (stop, stop | {"end": "2027-03-22T09:00"}, stop):
        operator.post("downtime", [row])
    assert [(each["good"], each["scrap"]) for each in erp.get("reports")["items"]] == [(98, 2)]
    assert [each["end"] for each in erp.get("downtime")["items"]] == ["2027-03-22T09:00:00+01:00"]
    for table, row in (("reports", done | {"good": 99}), ("downtime", stop | {"end": "2027-03-22T08:10"})):
        assert "A planner can correct" in operator.post(table, [row], 422)["message"]
        assert erp.post(table, [row])["tables"][table]["changed"] == 1
    assert "another downtime" in operator.post("downtime", [stop | {"start": "2027-03-22T08:05"}], 422)["message"]


def test_a_line_is_scheduled(erp):
    try_import(**LINE)
    run = erp.post("runs", {"line": "L", "method": "basic", "start": "2027-03-22T06:00"}, 202)["id"]
    tasks.run(run)
    moves = erp.get(f"line-schedules/{erp.get(f'runs/{run}')['line_schedule']}/moves", limit=1)
    assert (moves["count"], moves["items"][0]["end"]) == (6, "2027-03-22T06:00:10+01:00")


def test_every_operation_takes_the_parameters_that_the_schema_lists_and_no_other(client):
    for path, operations in api.get_openapi_schema()["paths"].items():
        for method, operation in operations.items():
            names = [each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"]
            refusal = client.generic(method.upper(), path.replace("{id}", "1") + "?misspelt=1").json()["message"]
            assert refusal == f'There is no parameter "misspelt". This operation has: {", ".join(names) or "none"}.'
