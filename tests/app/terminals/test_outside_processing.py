"""Unlimited machines: sending work out, taking it back, and what the board and the figures make of it."""

import pytest

from mes.common.roles import Role
from mes.floor.models import Report
from mes.plant.models import Machine
from tests.helpers.floor import give_steps, load_job_shop, report, steps, try_reports
from tests.helpers.plants import clock, on, plan


@pytest.fixture
def plater(at_the):
    """A plater that takes 40 hours of its weekdays. Orders X, Y and Z are planned there, and then on the packer."""
    load_job_shop(
        shifts="calendar,days,start,end / days,Mon-Fri,08:00,16:00",
        machines="machine,group,calendar / Plater,Paint,days / Packer,Pack,",
        orders="order,product,quantity / X,A,10 / Y,A,10 / Z,A,10",
    )
    Machine.objects.filter(name="Plater").update(kind="unlimited")
    for name in "XYZ":
        give_steps(name, {10: "Paint"}, minutes_per_unit=None, fixed_minutes=2400, description="Zinc plate")
        give_steps(name, {20: "Pack"})
    plan("2027-03-22 08:00", "edd", "--release")
    return at_the("Plater")


def send_all(plater):
    return [plater.start("22 08:00", f"{name}/1", 10) for name in "XYZ"]


def page(client, path, time):
    with on(f"2027-03-{time}"):
        return client.get(path)


def test_case_64_all_are_due_back_together_and_one_that_is_early_goes_on(plater, at_the):
    assert "no setup" in plater.start("22 08:00", "X/1", 10, "setup")
    assert send_all(plater) == [f"Sent out: {name}/1, step 10." for name in "XYZ"]
    out = page(plater.client, "/floor/outside/", "23 08:00").context["table"].data
    assert [(clock(each.due_back), each.overdue) for each in out] == [("Fri 16:00", 0)] * 3
    assert plater.finish("24 10:00", 9, 1, order="Y") == "Taken back Y/1, step 10: 9 good, 1 scrap."
    replanned = plan("2027-03-24 10:00", "edd")
    assert steps(replanned, "Y") == [(20, "Packer", "Wed 10:00", "Wed 10:09")]
    assert [steps(replanned, name)[0] for name in "XZ"] == [(10, "Plater", "Wed 10:00", "Fri 16:00")] * 2
    assert at_the("Packer").start("24 10:00", "Y/1", 20) == "Started: Y/1, step 20."


def test_the_terminal_lists_what_is_out_and_opens_the_one_that_is_chosen_scanned_or_refused(plater):
    plater.start("22 08:00", "X/1", 10)
    plater.start("22 09:00", "Y/1", 10)
    shown = page(plater.client, plater.url, "27 08:00")
    assert (shown.context["report"], plater.queue()) == (None, ["Z/1:10"])
    assert all(text in shown.text for text in ("2 out", "Send out", "Zinc plate", "16 h overdue"))
    assert "Start setup" not in shown.text
    row = Report.objects.get(order__name="Y")
    assert [plater.client.get(plater.url, query).context["report"] for query in ({"row": row.pk}, {"scan": "y"})] == [
        row
    ] * 2
    refused = plater.client.post(
        f"{plater.url}tap/", {"tap": "finish", "row": row.pk, "good": 8, "scrap": 2}, follow=True
    )
    assert (refused.context["report"], refused.context["scrap"]) == (row, 2)


def test_the_board_and_the_list_say_what_is_overdue(plater, signed_in):
    send_all(plater)
    assert "overdue" not in page(plater.client, "/floor/", "26 15:00").text
    board = page(plater.client, "/floor/", "26 18:00").text
    assert all(text in board for text in ("3 out", "3 pallets overdue", "1 at work", "/floor/outside/"))
    listed = page(plater.client, "/floor/outside/?sort=-due_back", "26 18:00").text
    assert (listed.count("2 h overdue"), listed.count("Take back")) == (3, 3)
    assert "Take back" not in signed_in("vera", Role.VIEWER).get("/floor/outside/").text


def test_a_plant_without_an_unlimited_machine_sees_nothing_of_it(admin_client):
    load_job_shop()
    assert "outside" not in admin_client.get("/floor/").text.lower()


def test_an_unlimited_machine_counts_for_quality_but_not_for_time(plater):
    report(*(f"{name},1,10,Plater,22T08:00,22T16:00,9,1" for name in "XYZ"))
    total = page(plater.client, f"/floor/performance/?machine={plater.machine.pk}", "23 08:00").context["total"]
    assert (total.availability, total.effectiveness, total.oee, total.production) == (None, None, None, 0)
    assert total.quality == pytest.approx(0.9)


def test_work_survives_a_change_of_the_machines_kind(plater, at_the):
    def become(kind):
        Machine.objects.filter(name="Plater").update(kind=kind)

    become("single")
    plater.start("22 08:00", "X/1", 10)
    assert "is taken by X/1" in plater.start("22 08:10", "Y/1", 10)
    become("unlimited")
    assert plater.start("22 08:10", "Y/1", 10).startswith("Sent out")
    become("single")
    assert "Also running" in plater.client.get(plater.url).text
    assert plater.finish("22 09:00", 10, order="X").startswith("Finished")
    assert "is taken by Y/1" in plater.start("22 09:10", "Z/1", 10)
    assert "is taken by Y/1" in try_reports("Z,1,10,Plater,22T09:10,,,")[0]
    assert plater.finish("22 09:20", 10, order="Y").startswith("Finished")
    assert plater.start("22 09:20", "Z/1", 10).startswith("Started")
