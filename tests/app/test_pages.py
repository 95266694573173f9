import io
import re

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.accounts.first_administrator import setup_path
from mes.common.wording import duration
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.planning.models import Pin
from mes.plant.models import Machine
from mes.runs.models import Run
from tests.floor import report
from tests.plants import MONDAY, at, load, load_sample, on, plan

PASSWORDS = {"username": "planner", "password1": "a long pass phrase", "password2": "a long pass phrase"}


def test_the_one_time_link_creates_one_administrator_and_then_no_more(client):
    path = setup_path()
    assert client.post("/accounts/setup/guess/", PASSWORDS).status_code == 404
    assert "too short" in client.post(path, PASSWORDS | {"password1": "x", "password2": "x"}).text
    assert client.post(path, PASSWORDS).url == "/"
    assert client.get("/admin/").status_code == 200
    assert client.post(path, PASSWORDS | {"username": "second"}).status_code == 404
    assert (User.objects.count(), setup_path(), Order.objects.count()) == (1, None, 0)


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("/", "Load the demo plant"),
        ("/orders/", "Import them"),
        ("/plans/", "Start a run"),
        ("/plans/new/", "Import a plant"),
    ],
)
def test_an_empty_page_says_what_to_do_next(admin_client, path, advice):
    assert advice in admin_client.get(path).text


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


def test_orders_can_be_searched_and_sorted(admin_client):
    load_sample()

    def names(query):
        return [row.record.name for row in admin_client.get(f"/orders/?{query}").context["table"].page]

    assert names("q=export") == ["B-104", "B-106"]
    assert names("sort=-quantity")[:2] == ["B-103", "B-106"]
    assert names("sort=due")[-1] == names("sort=-due")[-1] == "B-107"
    assert names("sort=product&q=trail") == ["B-102", "B-106", "B-104"]


def test_the_run_form_queues_what_was_asked_and_offers_it_again(admin_client):
    load_sample()
    request = {"method": "hia", "objective": "makespan", "second_objective": "late-jobs", "start": "2027-03-22T06:00"}
    assert "greater than or equal to 0" in admin_client.post("/plans/new/", request | {"time_limit": "-1"}).text
    assert "Queued" in admin_client.post("/plans/new/", request | {"time_limit": "3"}, follow=True).text
    run = Run.objects.get()
    assert (run.method, run.objective, run.time_limit, run.start) == ("hia", "makespan,late-jobs", 3, at(MONDAY))
    assert admin_client.get("/plans/new/").context["form"]["second_objective"].value() == "late-jobs"
    assert "The run was cancelled" in admin_client.post(f"/runs/{run.pk}/stop/", follow=True).text


def test_the_plan_page_gives_the_key_figures(admin_client):
    load(
        rates="machine,product,minutes per unit,setup minutes / M,A,1,60",
        orders="order,product,quantity,due,weight / Late,A,120,2027-03-22 07:30,2 / Fine,A,60,2027-03-23,1",
    )
    response = admin_client.get(plan(MONDAY, "edd").get_absolute_url())
    assert [(kpi.title, kpi.value) for kpi, _ in response.context["kpis"]] == [
        ("Orders on time", "50%"),
        ("Weighted delay", "3 h"),
        ("Length of the plan", "4 h"),
        ("Setup time", "1 h"),
        ("Average flow time", "3 h 30 min"),
        ("Highest load", "100%"),
    ]
    late_orders = admin_client.get(response.context["kpis"][0][0].link).text
    assert "1 h 30 min late" in late_orders
    assert "Fine" not in late_orders


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 min"), (59, "59 s"), (119, "1 min"), (3600, "1 h"), (187_300, "2 d 4 h"), (-5400, "-1 h 30 min")],
)
def test_durations_are_said_in_two_units(seconds, text):
    assert duration(seconds) == text


def test_no_page_makes_more_queries_for_a_larger_plant(admin_client):
    def queries(pallets):
        size = ["--pallets", pallets, "--machines", pallets // 100 + 2]
        call_command("generate_plant", *size, "--start", "2027-03-22", "--replace", stdout=io.StringIO())
        made, other = plan("2028-01-03 06:00", "edd"), plan("2028-01-03 06:00", "spt")
        url, late = made.get_absolute_url(), made.orders.filter(lateness__gt=0).last()
        first, *_, last = made.operations.filter(step=1).order_by("start")
        for each in made.operations.filter(step=1).order_by("start")[: pallets // 20]:
            admin_client.post(f"{url}pin/", {"selected": each.key})
        assert Pin.objects.count() == pallets // 20
        pages = ["/", "/orders/", f"/orders/{late.order_id}/", "/data-check/", "/plans/pins/", late.get_absolute_url()]
        pages += [f"/plans/compare/?plan={made.pk}&plan={other.pk}", "/plans/", first.get_absolute_url()]
        own = ["gantt.json", f"gantt.json?by=order&selected={first.key}", "plan.csv", "figures/", "orders/", "pallets/"]
        own += ["operations/", "dispatch/", "what-if/", f"delivery/?product={late.order.product_id}&quantity=900"]
        counts = {}
        for number, path in enumerate([*pages, *(url + page for page in own)]):
            with CaptureQueriesContext(connection) as captured:
                assert admin_client.get(path).status_code == 200
            counts[number] = len(captured)
        with CaptureQueriesContext(connection) as captured:
            move = {"selected": last.key, "machine": last.machine.name, "start": "2028-01-20T10:00"}
            assert admin_client.post(f"{url}move/", move).url != url
        return counts, sum(not query["sql"].startswith("INSERT") for query in captured)

    assert queries(20) == queries(300)


def test_no_page_of_the_floor_makes_more_queries_for_more_work(admin_client):
    def queries(count):
        Report.objects.all().delete()
        Order.objects.all().delete()
        machines = [f"M{number}" for number in range(count)]
        load(
            machines=" / ".join(["machine,group", *(f"{name},G" for name in machines)]),
            rates=" / ".join(["machine,product,minutes per unit", *(f"{name},A,1" for name in machines)]),
            products="product,pallet size / A,10",
            orders=" / ".join(["order,product,quantity", *(f"O{name},A,200" for name in machines)]),
        )
        plan(MONDAY, "edd", "--release")
        report(
            *(
                f"O{name},{row}".replace("@", name)
                for name in machines
                for row in ("1,1,@,22T06:00,22T06:10,,1", "2,1,@,22T06:10,,,")
            )
        )
        draft, pallet, machine = plan("2027-03-22 06:15", "edd"), Pallet.objects.first(), Machine.objects.first()
        pages = [
            "/floor/",
            "/floor/performance/",
            "/floor/reports/",
            "/at-risk/",
            "/history/?table=floor.report",
            f"/terminals/{machine.pk}/",
        ]
        pages += [pallet.get_absolute_url(), f"/orders/{pallet.order_id}/labels/", f"/plans/{draft.pk}/release/"]
        with on("2027-03-22 06:15"), CaptureQueriesContext(connection) as captured:
            assert {admin_client.get(path).status_code for path in pages} == {200}
        return len(captured)

    queries(1)  # so that both have deleted reports in their history
    assert queries(2) == queries(9)


def test_reading_a_page_takes_no_lock_that_an_import_would_hold(admin_client):
    load_sample()
    made, order, machine = plan(method="edd"), Order.objects.first(), Machine.objects.first()
    with CaptureQueriesContext(connection) as queries:
        for path in (
            "/",
            "/data-check/",
            f"/orders/{order.pk}/edit/",
            f"/plans/{made.pk}/",
            f"/terminals/{machine.pk}/",
        ):
            assert admin_client.get(path).status_code == 200
    assert [each for each in queries if re.search("IMMEDIATE|FOR UPDATE|^(INSERT|UPDATE)", each["sql"])] == []
