"""A parent order waits for its parts."""

import pytest

from mes.orders.models import Order
from tests.helpers.floor import give_steps, load_job_shop, mark, report, try_reports
from tests.helpers.plants import try_import


@pytest.fixture(autouse=True)
def _assembly():
    load_job_shop(orders="order,product,quantity / O,A,10 / P,A,10 / Q,A,10")
    give_steps("O", {10: "Paint", 20: "Pack"})
    for name in "PQ":
        give_steps(name, {10: "Cut"})
    Order.objects.exclude(name="O").update(parent=Order.objects.get(name="O"))


def test_a_parent_can_be_set_up_but_not_started_until_its_parts_are_finished(at_the):
    Order.objects.filter(name="Q").update(status="held")
    booth, waits = at_the("Booth"), "Order O waits for its parts P (not finished), Q (on hold)."
    task = booth.scan("O")
    assert (task.obstacle, task.can_be_set_up) == (waits, True)
    assert booth.start("22 06:00", "O/1", 10, "setup").startswith("Setting up")
    assert booth.start("22 06:10", "O/1", 10) == waits
    report("P,1,10,Saw,22T06:00,22T06:20,,")
    Order.objects.filter(name="Q").update(status="cancelled")
    assert booth.start("22 06:20", "O/1", 10).startswith("Started")


def test_imported_reports_wait_for_the_true_ends_of_the_parts():
    parts = ("P,1,10,Saw,22T06:00,22T08:00,,", "Q,1,10,Laser,22T06:00,22T09:00,,")
    (error,) = try_reports("O,1,10,Booth,22T08:30,,,", *parts)
    assert "waits for its part Q (finished only on Mon 22 Mar" in error
    report("O,1,10,Booth,22T09:00,,,", *parts)


def test_a_part_that_was_only_marked_complete_holds_nothing_up():
    report("P,1,10,Saw,22T06:00,,,")
    for name in "PQ":
        mark(name, "23 06:00", done=[10])
    report("O,1,10,Booth,22T08:30,,,")
    assert Order.objects.get(name="O").pallets.get().is_started


def test_the_wait_binds_the_first_step_that_is_left():
    mark("O", "22 05:00", done=[10])
    assert "waits for its parts" in try_reports("O,1,20,Packer,22T06:00,,,")[0]


def test_one_import_completes_the_parts_and_reports_their_parent():
    header = "order,product,quantity,step,group,minutes per unit,step status"
    operations = f"{header} / P,A,10,10,Cut,1,complete / Q,A,10,10,Cut,1,complete"
    reports = "order,pallet,step,machine,start / O,1,10,Booth,2026-03-22 08:30"
    assert list(map(str, try_import(order_operations=operations, reports=reports).errors)) == []
    assert dict(Order.objects.values_list("name", "status")) == {"O": "open", "P": "closed", "Q": "closed"}


def test_one_import_gives_a_closed_part_another_step_and_reports_it():
    report("P,1,10,Saw,22T06:00,22T06:20,,")
    operations = "order,product,quantity,step,group,minutes per unit / P,A,10,10,Cut,1 / P,A,10,20,Pack,1"
    reports = "order,pallet,step,machine,start / P,1,20,Packer,2027-03-22 08:30"
    assert list(map(str, try_import(order_operations=operations, reports=reports).errors)) == []
    assert Order.objects.get(name="P").status == "open"
