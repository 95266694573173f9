"""Deadlines and maximum waits, from the tables to the stored plan."""

import pytest
from django.core.management import CommandError

from mes.orders.models import Order
from mes.runs.models import Run
from tests.helpers.plants import CLASHING, FORGE, MONDAY, load, plan, times


@pytest.mark.parametrize("method", ["auto", "pcp", "multi-pcp", "isp"])
def test_parts_are_formed_before_they_cool_and_the_deadline_goes_before_the_due_date(method):
    orders = "order,product,quantity,due,deadline / Due,A,120,2027-03-22 09:00, / Ship,B,60,,2027-03-22 09:30"
    load(**FORGE, orders=orders)
    made = plan(MONDAY, method)
    assert times(made, order__name="Ship") == [("Mon 07:20", "Mon 08:20"), ("Mon 08:30", "Mon 09:30")]
    assert times(made, order__name="Due", step=1) == [("Mon 08:50", "Mon 09:50"), ("Mon 09:50", "Mon 10:50")]
    assert made.operations.get(order__name="Ship", step=2).slack_seconds == 0


def test_slack_is_stored_and_counts_the_nights_until_the_due_time(admin_client):
    load(**FORGE, orders="order,product,quantity,due / O,A,60,2027-05-24 07:00")
    made = plan(MONDAY, "auto", "--objective", "makespan")
    # It can start as late as Friday 21 May at 11:00, by when the clocks have gone forward.
    assert made.operations.get(step=2).slack_seconds == (60 * 24 + 1.5) * 3600
    assert "May slip by 60 d 1 h" in admin_client.get(f"/plans/{made.pk}/gantt.json?pixels=900").text


def test_the_command_names_the_conflict_and_the_flags_that_relax_it():
    load(**FORGE, orders=CLASHING)
    with pytest.raises(
        CommandError, match=r"(?s)orders X and Y cannot all be met. This is proved.*--relax X --relax Y$"
    ):
        plan(MONDAY, "auto", "--time-limit", "60")  # it ends with its proof
    made = plan(MONDAY, "auto", "--relax", "X", "--relax", "Y")
    assert (made.values["late-orders"], made.orders.exclude(deadline=None).get().name) == (1, "Z")
    assert not Order.objects.filter(deadline=None).exists()
    with pytest.raises(CommandError, match='--relax names "W"'):
        plan(MONDAY, "auto", "--relax", "W")


def test_options_reach_the_run_from_the_command_and_from_the_form(admin_client):
    load(**FORGE, orders=CLASHING)
    with pytest.raises(CommandError, match="dead end"):
        plan(MONDAY, "pcp", "--option", "search=simple")
    request = {"method": "isp", "objective": "max-lateness", "time_limit": 1}
    assert "less than or equal to 1" in admin_client.post("/plans/new/", request | {"isp.alpha": 2}).text
    admin_client.post("/plans/new/", request | {"isp.alpha": 0, "pcp.search": "relax"})
    assert {"alpha": 0, "beta": 0.2}.items() <= Run.objects.first().options.items()


def test_the_plan_says_how_far_from_the_limit_it_may_be(admin_client):
    load(**FORGE, orders="order,product,quantity / O,A,60")
    page = admin_client.get(plan(MONDAY, "edd").get_absolute_url()).text
    assert "Length of the plan cannot be less than 3 h, so a better plan could gain 30 min at most." in page
