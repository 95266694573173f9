from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from mes.common.roles import Role
from mes.orders.models import Order
from mes.planning import release
from mes.planning.models import Plan
from tests.helpers.floor import THREE_STEPS, Terminal, load_three_steps, report
from tests.helpers.plants import MONDAY, load, on, plan

ORDERS = "order,product,quantity,due / O,A,100,2027-03-22 / P,B,10,2027-03-23"


@pytest.fixture
def draft():
    """The saw has O from 06:20 to 08:00, and then P."""
    load_three_steps(orders=ORDERS)
    return plan(MONDAY, "edd")


def url(made):
    return f"{made.get_absolute_url()}release/"


def test_a_release_is_on_record_and_supersedes_the_one_before(draft, signed_in):
    anna, second = signed_in("anna", Role.PLANNER), plan(MONDAY, "spt")
    assert "It fits the present orders" in anna.get(url(draft)).text
    anna.post(url(draft))
    anna.post(url(second), {"replaces": draft.pk})
    assert list(Plan.objects.values_list("status", "released_by")) == [("released", "anna"), ("superseded", "anna")]
    assert list(anna.get("/history/").context["page"]) == [second, draft]
    assert "has been superseded" in anna.post(url(draft), {"replaces": second.pk}).text


def changed(**tables):
    return lambda client: load(**THREE_STEPS | {"orders": ORDERS} | tables)


@pytest.mark.parametrize(
    ("change", "time", "why"),
    [
        (changed(orders="order,product,quantity / New,B,5"), "06:00", "New has been added, changed or taken out"),
        (lambda client: Order.objects.filter(name="P").update(status="held"), "06:00", "P has been added, changed or"),
        (
            changed(rates="machine,product,minutes per unit / Saw,A,0.9"),
            "06:00",
            "takes 1 h 30 min now, not 1 h 40 min",
        ),
        (changed(rates="machine,product,setup minutes / Saw,B,25"), "06:00", "would end 5 min later"),
        (changed(machines="machine,group,components / Saw,Cut,steel"), "06:00", "P can no longer be planned"),
        (
            changed(closures="machine,from,to / Saw,2027-03-22 07:00,2027-03-22 07:05"),
            "06:00",
            "Saw is closed or down for 5 min",
        ),
        (lambda client: Terminal(client, "Booth").down("22 06:00"), "06:00", "Booth is closed or down"),
        (
            lambda client: report("O,1,1,Laser,22T06:00,,,"),
            "06:10",
            "has begun step 1 of pallet O/1 on Laser, not on Saw",
        ),
        (lambda client: report("O,1,1,Saw,22T06:20,22T08:00,90,10"), "08:00", "O/1 has 90 units now, not 100"),
        (lambda client: None, "07:00", "6 operations can no longer be done at the planned time"),
    ],
)
def test_a_draft_that_no_longer_fits_says_why_and_is_retimed_in_one_click(draft, admin_client, change, time, why):
    change(admin_client)
    with on(f"2027-03-22 {time}"):
        assert why in " ".join(admin_client.post(url(draft)).context["reasons"])
        assert Plan.objects.released() is None
        page = admin_client.post(f"{draft.get_absolute_url()}retime/", follow=True)
        assert page.context["reasons"] == []
        admin_client.post(url(page.context["plan"]))
    assert Plan.objects.released().parent == draft


def test_a_draft_that_the_floor_is_following_still_fits(draft, admin_client):
    report("O,1,1,Saw,22T06:20,22T08:03,,", "O,1,2,Booth,22T08:04,,,")
    with on("2027-03-22 08:05"):
        admin_client.post(url(draft))
    assert Plan.objects.released() == draft


@pytest.mark.parametrize("has_a_former", [False, True])
def test_case_20_of_two_releases_at_once_one_wins_and_the_other_is_told(draft, signed_in, monkeypatch, has_a_former):
    former = plan(MONDAY, "edd", "--release").pk if has_a_former else ""
    tries = [(signed_in("anna", Role.PLANNER), draft), (signed_in("bert", Role.PLANNER), plan(MONDAY, "spt"))]
    both_checked, check = Barrier(2), release.misfits
    monkeypatch.setattr(release, "misfits", lambda *arguments: [check(*arguments), both_checked.wait(30)][0])

    def post(client, made):
        try:
            return client.post(url(made), {"replaces": former})
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        answers = sorted(pool.map(post, *zip(*tries, strict=True)), key=lambda answer: answer.status_code)
    winner = Plan.objects.get(status="released")
    assert [answer.status_code for answer in answers] == [200, 302]
    assert f"{winner} was released by {winner.released_by} on" in answers[0].text
    assert Plan.objects.filter(status="draft").count() == 1


def test_a_plan_that_had_to_give_up_a_running_wait_can_be_released():
    routes = "route,step,group,max wait minutes / R,1,Cut, / R,2,Paint,30 / R,3,Pack,"
    load_three_steps(routes=routes, orders="order,product,quantity / O,A,100 / P,A,100")
    report("O,1,1,Saw,22T05:00,22T06:00,,", "P,1,1,Laser,22T05:00,22T06:00,,")
    made = plan(MONDAY, "auto", "--release")
    assert (made.status, made.change) == ("released", "")
    assert "may have to wait longer" in " ".join(made.notes)


def test_a_large_plans_page_opens_before_its_check_and_releasing_checks_it_anyway(admin_client, monkeypatch):
    monkeypatch.setattr("mes.planning.views.release._OPERATIONS_CHECKED_AT_ONCE", 0)
    load(orders="order,product,quantity / O,A,10")
    url = f"{plan().get_absolute_url()}release/"
    load(orders="order,product,quantity / New,A,10")
    assert "Checking whether it fits" in admin_client.get(url).text
    assert "no longer fits" in admin_client.get(url, headers={"HX-Request": "true"}).text
    assert "no longer fits" in admin_client.post(url).text
