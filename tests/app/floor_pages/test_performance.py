import pytest

from mes.common.wording import percent
from tests.helpers.floor import Terminal, report
from tests.helpers.plants import MONDAY, load, on, plan

COLUMNS = "order,pallet,step,machine,setup start,start,end,good,scrap,reason"


@pytest.fixture
def figures(admin_client):
    def of(first="2027-03-22", last="2027-03-22", now="2027-04-01"):
        with on(now):
            return admin_client.get("/floor/performance/", {"first": first, "last": last}).context

    return of


def load_with_shifts(*shifts, orders="order,product,quantity / O,A,280"):
    load(
        shifts=" / ".join(["calendar,days,start,end", *(f"C,Mon-Fri,{each}" for each in shifts)]),
        machines="machine,group,calendar / M,G,C",
        orders=orders,
    )


def test_case_16_a_break_inside_a_report_is_no_production(figures):
    load_with_shifts("08:00,12:00", "13:00,17:00")
    report("O,1,1,M,22T10:00,22T14:00,,")
    assert figures()["total"].production == 3 * 3600


def test_case_23_the_figures_of_iso_22400(figures, admin_client):
    load_with_shifts("06:00,10:00", "10:30,14:00")
    report("O,1,1,M,22T06:00,22T06:45,22T12:30,266,14,Burr", columns=COLUMNS)
    total = (context := figures())["total"]
    assert (total.planned_busy, total.production, total.setup) == (450 * 60, 315 * 60, 45 * 60)
    shares = [
        percent(share)
        for share in (total.availability, total.effectiveness, total.quality, total.oee, total.setup_ratio)
    ]
    assert shares == ["70.0%", "88.9%", "95.0%", "59.1%", "12.5%"]
    assert context["scrap"] == [("Burr", "", 14)]
    assert all(share in admin_client.get("/floor/performance/").text for share in shares)


def test_downtime_is_working_time_lost_and_a_step_over_midnight_is_shared_between_the_days(figures, admin_client):
    load_with_shifts("06:00,14:00")
    terminal = Terminal(admin_client, "M")
    terminal.start("22 10:00", "O/1", 1)
    terminal.down("22 13:00")
    terminal.up("23 07:00")
    terminal.finish("23 08:00", 280)
    context = figures(last="2027-03-23")
    assert [(own.production / 3600, own.down / 3600, own.made) for _, own, _ in context["by_period"]] == [
        (3, 1, 210),
        (1, 1, 70),
    ]
    assert context["downtime"] == [("Breakdown", 7200)]
    assert figures()["total"].made == 210


def test_overtime_counts_as_busy_time_and_shifts_still_to_come_do_not(figures):
    load_with_shifts("06:00,14:00")
    report("O,1,1,M,22T13:00,22T15:00,,")
    total = figures(last="2027-03-26", now="2027-03-23 07:00")["total"]
    assert (total.production, total.planned_busy) == (2 * 3600, 10 * 3600)


@pytest.mark.parametrize(("end", "is_named"), [("06:01", True), ("08:20", False)])
def test_a_machine_that_seems_over_twice_as_fast_as_its_rate_on_any_day_is_named(admin_client, end, is_named):
    load_with_shifts("06:00,14:00", orders="order,product,quantity / O,A,280 / P,A,280")
    report(f"O,1,1,M,22T06:00,22T{end},,", "P,1,1,M,23T06:00,23T13:00,,")
    page = admin_client.get("/floor/performance/", {"first": "2027-03-22", "last": "2027-03-23"})
    assert page.context["total"].effectiveness < 2
    assert ("over twice the machine's rate" in page.text) == is_named


def test_adherence_is_measured_against_the_released_plan_and_delivery_against_due_times(figures):
    load(orders="order,product,quantity,due / O,A,60,2027-03-22 07:30 / P,A,60,2027-03-22 09:00")
    with on("2027-03-22 05:00"):
        plan(MONDAY, "edd", "--release")
    report("O,1,1,M,22T06:10,22T07:10,,", "P,1,1,M,22T08:30,22T09:30,,")
    context = figures()
    assert (context["total"].adherence, context["delivery"]) == (0.5, {"share": 0.5, "on_time": 1, "with_due": 2})


@pytest.mark.parametrize("query", ["first=0001-01-01", "first=2027-03-22&last=2020-01-01", "last=9999-12-31&machine=x"])
def test_a_period_that_makes_no_sense_is_named(admin_client, query):
    load_with_shifts("06:00,14:00")
    report("O,1,1,M,22T13:00,,,")
    for page in ("performance", "reports"):
        assert "errorlist" in admin_client.get(f"/floor/{page}/?{query}").text
