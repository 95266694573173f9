import re

from django.utils import timezone

from mes.accounts.first_administrator import setup_path
from mes.floor.models import Report
from mes.orders.models import Order
from mes.planning.data_check import check_data
from mes.runs.models import Run
from tests.app.accounts.test_first_administrator import PASSWORDS
from tests.helpers.plants import on


def test_the_demo_is_due_from_today_is_never_mixed_into_a_plant_and_labels_its_history(admin_client):
    assert admin_client.post("/exchange/import/demo/").url == Run.objects.get(line="").get_absolute_url()
    dues = [
        (due - Run.objects.get(line="").start).days
        for due in Order.objects.filter(status="open").exclude(due=None).values_list("due", flat=True)
    ]
    assert 0 <= min(dues) <= max(dues) < 10
    assert "already is a plant" in admin_client.post("/exchange/import/demo/", follow=True).text
    assert list(Run.objects.values_list("line", flat=True)) == ["", "Plating 1"]

    page = admin_client.get("/floor/performance/")
    assert "generated for the demo" in page.text
    assert sum(own.production > 0 for _, own, _ in page.context["by_period"]) >= 2
    assert min(len(page.context["downtime"]), len(page.context["scrap"])) > 1
    assert 0.5 < page.context["total"].adherence < 1
    assert "Scrap has left" not in admin_client.get("/").text
    assert not re.search(r"\b(crew|oven|tool)", admin_client.get("/").text, re.IGNORECASE)


def test_the_machine_shop_is_the_second_demo_and_its_history_has_loads(client):
    with on("2027-03-24 09:00"):
        client.post(setup_path(), PASSWORDS | {"demo": "machine-shop"})
        assert check_data(timezone.now()) == []
        assert "5 crews" in client.get("/").text
        assert 0 < client.get("/floor/performance/").context["total"].adherence < 1
    baked = Report.objects.filter(machine__kind="batch").values_list("start", "end")
    assert 0 < len(set(baked)) < len(baked)
    assert all(start.date() == end.date() for start, end in baked)
    assert Run.objects.get().line == ""
