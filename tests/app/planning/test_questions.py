"""What if, comparing, and the delivery date."""

import io

import pytest
from django.core.management import call_command
from django.db import IntegrityError

from mes.common.refusal import RefusedError
from mes.orders.models import Order
from mes.planning.models import Plan
from mes.planning.release import release
from mes.plant.models import Closure, Machine, Product
from mes.runs.models import Run
from mes.server import tasks
from tests.helpers.plants import MONDAY, clock, load, load_sample, plan, times

DAY_SHIFT = {
    "shifts": "calendar,days,start,end / C,Mon-Fri,06:00,14:00",
    "machines": "machine,group,calendar / M,G,C",
    "orders": "order,product,quantity,due / X,A,360,2027-03-22 13:00 / Y,A,240,2027-03-23 12:00",
}


@pytest.fixture
def made():
    """X until Monday 12:00, then Y until Tuesday 08:00."""
    load(**DAY_SHIFT)
    return plan()


def work_off_the_queue():
    for run in Run.objects.filter(status="queued").order_by("pk"):
        tasks.run(run.pk)


def suppose(client, base, **fields):
    response = client.post(f"{base.get_absolute_url()}what-if/", {"time_limit": 0.1, **fields})
    work_off_the_queue()
    return client.get(response.url).context


def test_a_machine_that_is_supposed_down_delays_orders_and_touches_no_data(made, admin_client):
    down = {"down": Machine.objects.get().pk, "down_from": "2027-03-22T07:00", "down_to": "2027-03-22T09:00"}
    context = suppose(admin_client, made, **down)
    assert [(row["name"], row["shift"] / 3600) for row in context["moved"].data] == [("X", 2), ("Y", 2)]
    assert dict(context["rows"])["Weighted delay"][1].change.text == "+1 h"
    assert (Closure.objects.count(), Plan.objects.current()) == (0, made)
    with pytest.raises(RefusedError, match="cannot be released"):
        release(context["other"], "anna", None)
    with pytest.raises(IntegrityError):
        Plan.objects.filter(pk=context["other"].pk).update(status="released")


def test_suppositions_add_up_and_an_extra_shift_has_its_own_dispatch_list(made, admin_client):
    first = suppose(admin_client, made, extra="all", extra_from="2027-03-22T14:00", extra_to="2027-03-22T22:00")[
        "other"
    ]
    assert times(first, order__name="Y") == [("Mon 12:00", "Mon 16:00")]
    assert "outside the regular shifts" in admin_client.get(f"{first.get_absolute_url()}dispatch/").text
    second = suppose(admin_client, first, order="Y", quantity=420)["other"]
    assert times(second, order__name="Y") == [("Mon 12:00", "Mon 19:00")]
    assert times(suppose(admin_client, second, order="X", leave_out="on")["other"]) == [("Mon 06:00", "Mon 13:00")]
    assert list(Order.objects.values_list("quantity", "status")) == [(360, "open"), (240, "open")]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({}, "Enter at least one change"),
        ({"extra": "all"}, "Fill in all three"),
        ({"extra": "all", "extra_from": "2027-03-22T14:00", "extra_to": "2027-03-22T13:00"}, "after the beginning"),
        ({"extra": "all", "extra_from": "2026-03-22T14:00", "extra_to": "2026-03-22T15:00"}, "over before the plan"),
        ({"order": "Z", "quantity": 1}, "There is no order"),
        ({"order": "X"}, "Say what changes"),
        ({"order": "X", "quantity": 2 * 10**9}, "the limit is 50,000"),
    ],
)
def test_a_what_if_that_makes_no_sense_is_refused(made, admin_client, fields, error):
    assert error in admin_client.post(f"{made.get_absolute_url()}what-if/", {"time_limit": 1, **fields}).text
    assert Run.objects.count() == 1


def test_one_click_runs_several_methods_on_the_same_data(admin_client):
    load_sample()
    request = {"method": "auto", "objective": "makespan", "time_limit": 0.1, "start": "2027-03-22T06:00", "contest": ""}
    url = admin_client.post("/plans/new/", request).url
    assert admin_client.get(url).context["is_waiting"]
    Order.objects.first().delete()
    work_off_the_queue()
    context = admin_client.get(url).context
    assert [each.run.method for each in context["plans"]] == ["edd", "atc", "hia", "multi-pcp", "auto"]
    assert {each.orders.count() for each in context["plans"]} == {7}
    assert not context["data_differs"]
    assert admin_client.get(f"{url}&plan={plan().pk}").context["data_differs"]


def ask(client, made, quantity, product="A"):
    query = {"product": Product.objects.get(name=product).pk, "quantity": quantity}
    return client.get(f"{made.get_absolute_url()}delivery/", query)


@pytest.mark.parametrize(
    ("quantity", "end"), [(60, "Mon 07:00"), (61, "Mon 13:01"), (240, "Tue 08:00"), (241, "Tue 12:01")]
)
def test_a_delivery_date_uses_all_the_slack_and_no_more(made, admin_client, quantity, end):
    assert clock(ask(admin_client, made, quantity).context["answer"].end) == end
    assert (Order.objects.count(), Plan.objects.count()) == (2, 1)


def test_a_delivery_date_far_beyond_the_plan_keeps_to_the_shifts(made, admin_client):
    load(**DAY_SHIFT, products="product,pallet size / A,1000")
    answer = ask(admin_client, made, 100 * 480 - 600).context["answer"]
    assert (clock(answer.end), round((answer.end - made.start.timestamp()) / 86400)) == ("Fri 14:00", 137)


def test_a_product_that_cannot_be_made_gets_the_cause_and_no_date(made, admin_client):
    load(**DAY_SHIFT, products="product,pallet size / B,10")
    assert "B has no route" in ask(admin_client, made, 5, "B").text


def test_an_order_with_the_promised_date_can_be_planned_in_time(admin_client):
    call_command("generate_plant", "--pallets", 80, "--start", "2027-03-22", "--tightness", 0, stdout=io.StringIO())
    made, product = plan(), Product.objects.first()
    page = ask(admin_client, made, 700, product.name)
    form = admin_client.get(
        page.text.split('class="button quiet" href="')[-1].split('"')[0].replace("&amp;", "&")
    ).context["form"]
    assert admin_client.post("/orders/new/", form.initial | {"name": "New", "weight": 1}).status_code == 302
    assert Order.objects.get(name="New").due.timestamp() == page.context["due"]
    assert plan(MONDAY, "auto", "--start-from", made.pk).orders.get(name="New").lateness <= 0


def test_what_has_changed_since_a_plan_is_shown_and_is_not_taken_for_a_what_ifs_effect(made, admin_client):
    load(**DAY_SHIFT, closures="machine,from,to / M,2027-03-22 06:00,2027-03-22 09:00")
    assert "closures have changed" in admin_client.get(made.get_absolute_url()).text
    context = suppose(admin_client, made, extra="all", extra_from="2027-03-22T14:00", extra_to="2027-03-22T15:00")
    assert made not in context["plans"]
    assert dict(context["rows"])["Weighted delay"][1].change.verdict == "better"


def test_a_plan_is_not_better_for_leaving_orders_out(admin_client):
    load_sample()
    down = {"down": Machine.objects.get(name="Saw").pk, "down_from": "2027-03-22T06:00", "down_to": "2060-01-01T00:00"}
    context = suppose(admin_client, plan(), **down)
    assert context["other"].figures["left_out"] > 0
    assert not any(theirs.is_best or (theirs.change and theirs.change.verdict) for _, (_, theirs) in context["rows"])


def test_time_that_has_been_promised_is_not_promised_again(made, admin_client):
    assert clock(ask(admin_client, made, 60).context["answer"].end) == "Mon 07:00"
    load(**DAY_SHIFT | {"orders": "order,product,quantity,due / Promised,A,60,2027-03-22 07:00"})
    assert clock(ask(admin_client, made, 60).context["answer"].end) == "Mon 14:00"
