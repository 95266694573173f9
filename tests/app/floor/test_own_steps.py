"""Reports on an order's own operations and on a product's routing."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from mes.common.refusal import RefusedError
from mes.common.staging import Staging
from mes.floor.entries import entry_of
from mes.floor.models import Report
from mes.floor.own_operations import follow_operations
from mes.orders.models import Order, Pallet
from mes.orders.pallets import add_make_up_pallets, short_orders
from mes.orders.shortfalls import accept_all_closed, unaccepted_short_orders
from mes.orders.staged_pallets import StagedPallets
from mes.planning.floor_link import recorder
from mes.plant.models import MachineGroup, Product, Route, RouteStep
from tests.helpers.floor import give_steps, load_job_shop, load_three_steps, mark, report, steps, try_reports
from tests.helpers.plants import MONDAY, at, clock, plan


def test_steps_go_by_their_numbers_and_take_their_own_times(at_the):
    load_job_shop()
    give_steps("O", {0: "Cut", 20: "Paint", 40_000: "Pack"}, fixed_minutes=15, minutes_per_unit=2)
    plan(MONDAY, "edd", "--release")
    saw, booth, packer = at_the("Saw"), at_the("Booth"), at_the("Packer")
    assert "Step 0 of this pallet is not finished" in booth.start("22 06:00", "O/1", 20)
    assert "The routing of order O has no step 1." in saw.start("22 06:00", "O/1", 1)
    assert saw.start("22 06:00", "O/1", 0) == "Started: O/1, step 0."
    saw.finish("22 06:30", 8, 2)
    assert "Step 20 of this pallet is not finished" in packer.start("22 06:30", "O/1", 40_000)
    assert (booth.queue(), booth.scan("O").step) == (["O/1:20"], 20)
    for terminal, step in ((booth, 20), (packer, 40_000)):
        terminal.start("22 07:00", "O/1", step)
        terminal.finish("22 07:00", 8)
    assert list(Report.objects.order_by("step").values_list("rated_seconds", flat=True)) == [2100, 1860, 1860]
    assert Order.objects.get().status == "closed"
    recorder().record(entry_of(Report.objects.get(step=0), good=10, scrap=0), "Miscounted")
    assert set(Report.objects.values_list("good", "rated_seconds")) == {(10, 2100)}


def test_own_operations_go_before_the_routing_but_a_started_pallet_keeps_its_route():
    load_three_steps(orders="order,product,quantity / O,B,30")
    report("O,1,1,Saw,22T06:00,22T06:10,,")
    routing = give_steps(Product.objects.get(name="B"), {10: "Cut", 20: "Pack"})
    report("O,2,10,Laser,22T06:00,22T06:10,,")  # which has no rate for B
    own = give_steps("O", {10: "Paint"})
    assert mark("O", "22 06:30") == ["Left 2 pallets on the route on which work had already begun: O/1, O/2."]
    assert "needs a machine of group Paint" in try_reports("O,3,10,Saw,22T07:00,22T07:10,,")[0]
    report("O,1,2,Booth,22T07:00,22T07:10,,", "O,2,20,Packer,22T07:00,22T07:10,,", "O,3,10,Booth,22T08:00,22T08:10,,")
    assert set(Report.objects.values_list("pallet", "route")) == {
        (1, Route.objects.get(name="R").pk),
        (2, routing.pk),
        (3, own.pk),
    }


def test_a_step_without_a_time_goes_by_the_rates_if_its_group_has_any():
    load_three_steps(orders="order,product,quantity / O,B,10")
    give_steps("O", {10: "Cut"}, minutes_per_unit=None)
    assert "no rate" in try_reports("O,1,10,Laser,22T06:00,,,")[0]
    report("O,1,10,Saw,22T06:00,,,")
    assert Report.objects.get().rated_seconds == 600


def test_a_complete_step_leaves_the_queue_and_refuses_a_tap_but_keeps_an_imported_report(at_the):
    load_job_shop(orders="order,product,quantity,release / O,A,10,2027-03-22 07:00")
    give_steps("O")
    plan(MONDAY, "edd", "--release")
    assert mark("O", "22 06:00", done=[10]) == []
    saw, booth = at_the("Saw"), at_the("Booth")
    assert (saw.queue(), at_the("Laser").queue(), booth.queue()) == ([], [], ["O/1:20"])
    assert saw.start("22 07:00", "O/1", 10) == "Step 10 of order O is already complete."
    assert "earliest start" in booth.start("22 06:30", "O/1", 20)
    assert booth.start("22 07:00", "O/1", 20) == "Started: O/1, step 20."
    report("O,1,10,Saw,22T05:00,22T05:30,9,1")
    assert list(Report.objects.order_by("step").values_list("step", "quantity")) == [(10, 10), (20, 9)]


def test_running_work_ends_and_a_setup_is_withdrawn_when_their_steps_turn_complete(at_the):
    load_job_shop(products="product,pallet size / A,5")
    give_steps("O")
    at_the("Saw").start("22 06:00", "O/1", 10)
    at_the("Saw").finish("22 06:02", 2, 1, "count")
    at_the("Laser").start("22 06:00", "O/2", 10, "setup")
    ended, withdrawn = mark("O", "22 09:00", done=[10])
    assert ended.startswith("Ended 1 report")
    assert withdrawn.endswith("step 10 of O/2.")
    kept = Report.objects.standing().get()
    assert (clock(kept.end), kept.good, kept.scrap) == ("Mon 09:00", 4, 1)
    assert list(Pallet.objects.order_by("number").values_list("is_started", flat=True)) == [True, False]
    assert [step for step, *_ in steps(plan("2027-03-22 09:00", "edd"))] == [20, 30, 20, 30]


def test_an_order_closes_and_reopens_with_its_steps():
    load_job_shop(products="product,pallet size / A,5")
    give_steps("O")
    report("O,1,10,Saw,22T06:00,22T06:10,,")
    assert mark("O", "23 08:00", done=[10, 20, 30]) == ["Closed 1 order with no step left to do: O."]
    assert {clock(each.through_at) for each in Pallet.objects.all()} == {"Tue 08:00"}
    assert (Report.objects.get().is_last_step, mark("O", "24 08:00")) == (True, [])
    assert clock(Order.objects.get().closed_at) == "Tue 08:00"
    assert mark("O", "24 09:00", reopened=[30]) == ["Reopened 1 order with work to do again: O."]
    assert (Report.objects.get().is_last_step, Pallet.objects.filter(through_at=None).count()) == (False, 2)


def test_a_pallet_goes_on_past_steps_that_have_vanished(at_the):
    load_job_shop()
    give_steps("O")
    plan(MONDAY, "edd", "--release")
    saw, packer = at_the("Saw"), at_the("Packer")
    saw.start("22 06:00", "O/1", 10)
    assert "no longer listed" in mark("O", "22 06:05", gone=[10, 20])[0]
    assert at_the("Booth").queue() == []
    assert "Step 20 is no longer a step" in at_the("Booth").start("22 06:06", "O/1", 20)
    assert "Step 10 of this pallet is not finished" in packer.start("22 06:06", "O/1", 30)
    assert saw.finish("22 06:10", 10).startswith("Finished")
    assert packer.start("22 06:10", "O/1", 30) == "Started: O/1, step 30."
    recorder().record(entry_of(Report.objects.get(step=10), start=at("2027-03-22 05:50")), "Began sooner")
    assert Report.objects.get(step=10).rated_seconds == 600


def test_a_report_is_kept_for_a_finished_step_that_the_export_has_dropped():
    load_job_shop()
    give_steps("O", {20: "Paint", 30: "Pack"})
    assert "has no step 25" in try_reports("O,1,25,Saw,22T06:00,22T06:10,,")[0]
    report("O,1,10,Saw,22T06:00,22T06:10,,")
    assert [step for step, *_ in steps(plan("2027-03-22 07:00", "edd"))] == [20, 30]


@pytest.mark.parametrize(("quantity", "pallets"), [(23, [5, 5, 5, 5, 3]), (3, [3])])
def test_an_order_that_is_all_complete_stays_closed_when_its_quantity_changes(quantity, pallets):
    load_job_shop(products="product,pallet size / A,5")
    give_steps("O")
    mark("O", "22 08:00", done=[10, 20, 30])
    order = Order.objects.get()
    order.quantity = quantity
    order.save()
    assert (
        list(Pallet.objects.exclude(through_at=None).order_by("number").values_list("quantity", flat=True)) == pallets
    )
    staged = StagedPallets(staging := Staging())
    (order,) = staging.load(Order.objects.all())
    order.quantity = 40
    staged.split(order)
    assert (order.status, clock(staged.through_at(order)), len(staged.of(order))) == ("closed", "Mon 08:00", 8)
    with pytest.raises(RefusedError, match="would have nothing to do"):
        add_make_up_pallets(order)


def test_many_new_orders_are_followed_in_a_few_queries_and_split_only_if_complete():
    load_job_shop()
    product, group, pallets = Product.objects.get(), MachineGroup.objects.first(), StagedPallets(staging := Staging())
    orders = [staging.add(Order(name=f"N{number}", product=product, quantity=4)) for number in range(200)]
    for number, order in enumerate(orders):
        route = staging.add(Route(name=order.name, order=order))
        staging.add(RouteStep(route=route, number=10, group=group, is_done=number % 2 == 0))
    with CaptureQueriesContext(connection) as queries:
        notes = follow_operations(orders, pallets, at(MONDAY))
    staging.write()
    assert len(queries) < 3
    assert notes == ["Closed 100 orders with no step left to do: N0, N2, N4 and 97 more orders."]
    assert Pallet.objects.exclude(order__name="O").count() == Order.objects.filter(status="closed").count() == 100


def test_decimal_quantities_add_up_exactly(at_the):
    load_job_shop()
    Product.objects.update(unit="kg", pallet_size=Decimal("0.1"))
    order = Order.objects.get()
    order.quantity = Decimal("0.3")
    order.save()
    give_steps("O", {10: "Cut"}, minutes_per_unit=6)
    saw = at_the("Saw")
    saw.start("22 06:00", "O/1", 10)
    assert "has 0.1 kg; 0.05 good and 0.03 scrap leave 0.02" in saw.finish("22 06:01", "0.05", "0.03")
    assert saw.finish("22 06:01", "0.07", "0.03") == "Finished O/1, step 10: 0.07 good, 0.03 scrap."
    assert (Report.objects.get().rated_seconds, unaccepted_short_orders().get().missing) == (36, Decimal("0.03"))
    assert "0.03 kg" in saw.client.get("/floor/performance/").text
    Order.objects.update(status="closed")
    assert (accept_all_closed(), unaccepted_short_orders().count()) == (1, 0)
    assert [each.quantity for each in add_make_up_pallets(order)] == [Decimal("0.03")]
    assert not short_orders().exists()
