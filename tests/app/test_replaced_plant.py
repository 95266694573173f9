"""After the plant is replaced, nothing of the former one is offered, and its plans can still be read."""

import io
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command

from mes.exchange.options import Options
from mes.nightly.models import Night
from mes.planning.models import Plan
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import PlantWork
from mes.runs import lifecycle
from mes.runs.models import Run
from mes.runs.worker import execute
from mes.server import tasks
from tests.helpers.api import Caller
from tests.helpers.floor import THREE_STEPS, load_three_steps, report
from tests.helpers.plants import MONDAY, ONE_MACHINE, at, on, plan, told, try_import

REFUSAL = "belongs to a plant that has been replaced"


def replace_plant(**tables):
    new = ONE_MACHINE | {"orders": "order,product,quantity / New,A,10"} | tables
    assert try_import(Options(replace=True), **new).errors == []


@pytest.fixture
def draft():
    """Returns a draft of a plant that has a released plan and work under way."""
    load_three_steps(orders="order,product,quantity,due / O,A,100, / Former,B,10,2027-03-22 06:05")
    plan(MONDAY, "edd", "--release")
    report("O,1,1,Saw,22T06:00,,40,")
    return plan("2027-03-22 07:00", "edd")


def test_no_page_offers_the_former_plants_plan(admin_client, draft):
    call_command("nightly", stdout=io.StringIO())
    assert "Release…" in admin_client.get("/").text
    replace_plant()
    overview = admin_client.get("/").text
    assert "No plan yet" in overview
    assert not any(words in overview for words in ("Former", "Release…", "The nightly job of"))
    assert "Release…" not in admin_client.get("/nightly/").text.split("The nightly job of")[1]
    assert admin_client.get("/plans/new/").context["form"].initial == {}
    assert Plan.objects.current() is None
    made = plan()
    assert (admin_client.get("/").context["plan"], made.is_retired) == (made, False)


def test_a_former_plan_can_be_read(admin_client, draft):
    replace_plant()
    url = draft.get_absolute_url()
    page = admin_client.get(url, {"selected": "Former/1/1"}).text
    assert "kept for reading only" in page
    assert not any(words in page for words in ("Release…", f"{url}what-if", f"{url}delivery", 'id="move"', 'id="drop"'))
    for part in ("gantt.json", "figures/", "orders/", "pallets/", "operations/", "dispatch/"):
        assert admin_client.get(url + part).status_code == 200
    assert "Why is Former late?" in admin_client.get(draft.orders.get(name="Former").get_absolute_url()).text
    assert "Former plant" in admin_client.get("/plans/").text


@pytest.mark.parametrize("action", ["release", "retime", "move", "pin", "undo", "what-if", "delivery"])
def test_a_former_plan_is_not_used_even_if_the_new_plant_has_the_same_names(admin_client, draft, action):
    replace_plant(**THREE_STEPS)
    data = {"selected": "O/1/3", "machine": "Packer", "start": "2027-03-23T06:00", "time_limit": 0}
    with on("2027-03-22 07:00"):
        page = admin_client.post(f"{draft.get_absolute_url()}{action}/", data, follow=True)
    assert REFUSAL in page.text
    assert (Plan.objects.count(), Run.objects.count(), Plan.objects.released()) == (2, 2, None)


def test_the_api_and_the_command_refuse_a_former_plan(draft):
    replace_plant()
    erp = Caller()
    assert REFUSAL in erp.post(f"plans/{draft.pk}/release?retime=true", status=409)["message"]
    assert REFUSAL in erp.get("delivery-date", 409, product="A", quantity=1, plan=draft.pk)["message"]
    assert "no plan yet" in erp.get("delivery-date", 409, product="A", quantity=1)["message"]
    assert [erp.client.get("/api/v1/plans", {"status": s}).json()["count"] for s in ("draft", "released")] == [0, 0]
    assert [each["is_retired"] for each in erp.get("plans")["items"]] == [True, True]
    with pytest.raises(CommandError, match=REFUSAL):
        plan(MONDAY, "edd", "--start-from", str(draft.pk))


def test_a_failure_of_the_former_plant_is_not_shown_or_run_again(admin_client):
    load_three_steps(orders="order,product,quantity,deadline / O,A,100,2027-03-22 06:30")
    with on(MONDAY), pytest.raises(CommandError):
        call_command("nightly", stdout=io.StringIO())
    assert Night.objects.get().failure
    replace_plant(**THREE_STEPS)
    assert "failed" not in admin_client.get("/").text
    failed = Run.objects.get()
    for page in (failed.get_absolute_url(), f"/plans/conflicts/{failed.pk}/"):
        text = admin_client.get(page, follow=True).text
        assert "The run failed" in text
        assert "Plan with these" not in text
    assert REFUSAL in told(admin_client.post(f"/plans/conflicts/{failed.pk}/relax/", follow=True))


def test_an_upgrade_finds_a_plant_that_was_replaced_earlier(draft):
    lifecycle.request_stop(starting.create_run().pk)
    replace_plant()
    made = plan(MONDAY, "edd", "--release")
    Run.objects.update(retired_at=None)
    import_module("mes.planning.migrations.0002_retired_runs").retire_runs_of_former_plants(apps, None)
    assert list(Run.objects.filter(retired_at=None)) == [made.run]
    assert Plan.objects.released() == made


def test_queued_and_running_runs_are_cancelled(draft):
    queued, running = starting.start_comparison(time_limit=0.1, start=at(MONDAY))[:2]
    running = lifecycle.claim(running.pk)

    def replace_at_the_end(progress):
        if progress.stage == "Storing the plan":
            replace_plant()

    assert execute(running, PlantWork(running), show=replace_at_the_end) is None
    tasks.run(queued.pk)
    assert set(Run.objects.filter(plans=None).values_list("status", "message")) == {
        ("cancelled", "The plant was replaced.")
    }
    assert Plan.objects.count() == 2
