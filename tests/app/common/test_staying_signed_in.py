from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.common.roles import Role
from mes.floor.models import Report
from tests.helpers.floor import Terminal, load_three_steps
from tests.helpers.plants import MONDAY, at


@pytest.fixture
def clock(settings):
    settings.SESSION_COOKIE_AGE = 14 * 86400
    with time_machine.travel(at(MONDAY).timestamp(), tick=False) as travelling:
        yield travelling


@pytest.fixture
def saw(clock, signed_in):
    load_three_steps()
    return Terminal(signed_in("otto", Role.OPERATOR), "Saw")


@pytest.mark.parametrize("path", ["", "/floor/"], ids=["terminal", "board"])
def test_a_screen_that_polls_stays_signed_in_with_a_write_a_day_at_most(clock, saw, path):
    statuses, writes, cookies = set(), 0, 0
    for _ in range(20 * 4):
        clock.shift(timedelta(hours=6))
        with CaptureQueriesContext(connection) as queries:
            answer = saw.client.get(path or saw.url, headers={"HX-Request": "true"})
        statuses.add(answer.status_code)
        writes += any(query["sql"].startswith(("UPDATE", "INSERT")) for query in queries)
        cookies += "sessionid" in answer.cookies
    assert statuses == {200}
    assert 0 < writes == cookies <= 20
    clock.shift(timedelta(days=15))
    assert saw.client.get(path or saw.url).status_code == 302


def test_a_form_sent_when_signed_out_leads_back_to_its_page_which_says_so(clock, saw, admin_user):
    clock.shift(timedelta(days=15))
    tap = {"tap": "start", "pallet": 1, "step": 1}
    answer = saw.client.post(f"{saw.url}tap/", tap, headers={"Referer": f"http://testserver{saw.url}"})
    assert (answer.url, Report.objects.count()) == (f"/accounts/login/?next={saw.url}", 0)
    saw.client.force_login(admin_user)
    assert "what you sent was not saved" in saw.client.get(saw.url).text


@pytest.mark.parametrize("page", ["https://example.com/", "http://testserver//example.com/", "javascript:alert(1)"])
def test_only_a_page_of_flowline_is_led_back_to(client, page):
    assert client.post("/plans/new/", headers={"Referer": page}).url == "/accounts/login/?next=/plans/new/"


@pytest.mark.parametrize("path", ["/at-risk/", "/runs/1/progress/", "/plans/1/details/"])
def test_a_part_of_a_page_is_not_answered_with_the_sign_in_page(client, path):
    answer = client.get(path, headers={"HX-Request": "true"})
    assert (answer.status_code, answer.headers["HX-Refresh"]) == (403, "true")
