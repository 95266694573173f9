import io
import re

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.planning.models import Pin
from mes.plant.models import Machine
from tests.helpers.floor import report
from tests.helpers.plants import MONDAY, load, load_sample, on, plan


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("/", "Load the demo plant"),
        ("/", "Start without a file"),
        ("/start/products/", "Add your machines"),
        ("/start/order/", "Add a product"),
        ("/start/plan/", "Enter what is missing"),
        ("/orders/", "Import them"),
        ("/plans/", "Start a run"),
        ("/plans/new/", "Import a plant"),
    ],
)
def test_an_empty_page_says_what_to_do_next(admin_client, path, advice):
    assert advice in admin_client.get(path).text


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
            "/start/hours/",
            "/start/machines/",
            f"/start/products/{order.product_id}/",
            f"/orders/{order.pk}/edit/",
            f"/plans/{made.pk}/",
            f"/terminals/{machine.pk}/",
        ):
            assert admin_client.get(path).status_code == 200
    assert [each for each in queries if re.search("IMMEDIATE|FOR UPDATE|^(INSERT|UPDATE)", each["sql"])] == []
