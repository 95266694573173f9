"""An import is checked with no lock, while terminals go on, and is written only if what it rests on is still so."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta
from random import Random

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from mes.common.locks import writing_alone
from mes.common.refusal import RefusedError
from mes.exchange.options import Options
from mes.floor import taps
from mes.floor.entries import Entry
from mes.floor.models import Downtime, Report
from mes.orders.models import Order, Pallet
from mes.planning.floor_link import recorder
from mes.plant.models import Machine, Product
from tests.helpers.floor import THREE_STEPS, load_three_steps
from tests.helpers.plants import MONDAY, ONE_MACHINE, at, everything, load, on, plan, try_import

_PATIENCE = 30
_HEADER = "order,pallet,step,machine,start,end,good,scrap"
_DONE = f"{_HEADER} / O,1,1,Saw,2027-03-22 06:00,2027-03-22 07:00,100,0"


@pytest.fixture
def elsewhere():
    """Calls a function on another connection, and gives its future."""

    def call(function):
        try:
            return function()
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        yield lambda function: pool.submit(call, function)


def start(machine, order, pallet):
    return taps.begin(recorder(), Machine.objects.get(name=machine), Order.objects.get(name=order), pallet, 1, False)


def done(elsewhere, function, *arguments, **options):
    """An action that waits until the call has ended on another connection."""
    return lambda: elsewhere(lambda: function(*arguments, **options)).result(_PATIENCE)


def meanwhile(stage, *actions, **options):
    """Options for an import that does the next of the actions each time it begins that stage."""
    left = list(actions)
    return Options(progress=lambda now, count, total: (now, count) == (stage, 0) and left and left.pop(0)(), **options)


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_tap_is_stored_while_reports_are_checked(elsewhere, dry_run):
    load_three_steps(orders="order,product,quantity / O,A,200")
    plan(MONDAY, "edd", "--release")
    with on("2027-03-22 08:00"):
        outcome = try_import(
            meanwhile("Checking reports", done(elsewhere, start, "Saw", "O", 2), dry_run=dry_run), reports=_DONE
        )
    assert (outcome.errors, outcome.counts()) == ([], ["reports: 1 added"])
    assert sorted(Report.objects.values_list("pallet", flat=True)) == ([2] if dry_run else [1, 2])


def test_work_that_begins_while_its_step_is_imported_as_complete_is_ended(elsewhere):
    header = "order,product,quantity,step,group,minutes per unit,step status"
    try_import(export=f"{header} / O,A,10,1,Saw,1, / O,A,10,2,Mill,1,")
    plan(MONDAY, "edd", "--release")
    with on("2027-03-22 08:00"):
        options = meanwhile("Checking order operations", done(elsewhere, start, "Saw", "O", 1))
        outcome = try_import(options, export=f"{header} / O,A,10,1,Saw,1,complete / O,A,10,2,Mill,1,")
    assert outcome.errors == []
    assert Report.objects.get().end == at("2027-03-22 08:00")


@pytest.mark.parametrize("replace", [True, False])
def test_a_preview_needs_no_lock_and_shows_what_the_import_then_does(elsewhere, replace):
    load_three_steps()
    tables = THREE_STEPS | {
        "products": "product,pallet size,family / A,100,New / B,5,New",
        "orders": "order,product,quantity / O,A,100 / P,B,10",
        "reports": f"{_DONE} / P,2,1,Saw,2027-03-22 07:00,,,",
        "downtime": "machine,start,reason / Laser,2027-03-22 07:00,Belt",
    }
    before = everything()
    with writing_alone():
        preview = elsewhere(lambda: try_import(Options(dry_run=True, replace=replace), **tables)).result(_PATIENCE)
    assert (preview.errors, everything()) == ([], before)
    assert try_import(Options(replace=replace), **tables) == preview
    assert (Report.objects.count(), Downtime.objects.count(), Product.objects.get(name="B").family.name) == (
        2,
        1,
        "New",
    )


@pytest.mark.parametrize(
    ("stage", "tables", "why"),
    [
        ("Checking reports", {"reports": _DONE}, "Saw is taken by O/2"),
        ("Checking orders", {"orders": "order,quantity / O,50"}, "cannot go below the 100 units"),
        ("Checking routes", {"routes": "route,step,group / R,1,Paint / R,2,Pack"}, "pallet O/2 is under way"),
    ],
)
def test_an_import_is_checked_again_if_a_tap_changes_what_it_rests_on(elsewhere, stage, tables, why):
    load_three_steps(orders="order,product,quantity / O,A,200")
    with on("2027-03-22 06:30"):
        [error] = try_import(meanwhile(stage, done(elsewhere, start, "Saw", "O", 2)), **tables).errors
    assert why in error.message
    assert (Report.objects.get().pallet, Order.objects.get().quantity) == (2, 200)


def test_a_route_is_not_cut_short_behind_a_step_that_ends_meanwhile(elsewhere):
    load_three_steps(reports=f"{_DONE} / O,1,2,Booth,2027-03-22 07:00,,,")
    finish = done(elsewhere, taps.count, recorder(), Report.objects.get(step=2), 100, 0, "", True)
    with on("2027-03-22 08:00"):
        outcome = try_import(meanwhile("Checking routes", finish), routes="route,step,group / R,1,Cut / R,2,Paint")
    assert ["one must follow them" in error.message for error in outcome.errors] == [True]


def test_an_order_is_split_by_a_pallet_size_that_changes_meanwhile(elsewhere):
    load_three_steps()
    other = done(elsewhere, try_import, products="product,pallet size / A,50")
    assert try_import(meanwhile("Checking orders", other), orders="order,quantity / O,200").errors == []
    assert list(Pallet.objects.values_list("quantity", flat=True)) == [50] * 4


def test_the_same_new_order_from_two_imports_at_once_is_stored_once(elsewhere):
    load()
    orders = "order,product,quantity / O,A,5"
    other = done(elsewhere, try_import, orders=orders)
    assert try_import(meanwhile("Checking orders", other), orders=orders).counts() == ["orders: 1 unchanged"]
    assert Pallet.objects.count() == 1


def test_an_import_ends_although_every_check_is_overtaken_and_the_waiting_tap_is_stored_too(elsewhere):
    load_three_steps(orders="order,product,quantity / O,A,400")
    started = []

    def overtake():
        started.append(elsewhere(lambda: start("Laser", "O", 2)))
        wait(started, _PATIENCE)

    def finish():
        started.append(elsewhere(lambda: taps.count(recorder(), started[0].result(), 0, 100, "Handling", True)))
        wait(started, _PATIENCE)

    def under_the_lock():
        started.append(elsewhere(lambda: start("Laser", "O", 3)))
        assert wait(started, 0.3).not_done == {started[2]}

    with on("2027-03-22 08:00"):
        assert try_import(meanwhile("Checking reports", overtake, finish, under_the_lock), reports=_DONE).errors == []
        assert [each.result(_PATIENCE).pallet for each in started] == [2, 2, 3]
    assert Report.objects.count() == 3


def test_a_tap_and_an_import_that_changes_its_order_and_reports_on_its_machine_are_both_stored(elsewhere):
    load_three_steps(orders="order,product,quantity / O,A,200")
    waiting = []

    def tap_once_the_order_is_written(stage, count, total):
        if stage == "Storing reports" and not waiting:
            waiting.append(elsewhere(lambda: start("Saw", "O", 2)))
            wait(waiting, 0.5)  # long enough for the tap to take whatever locks it can

    with on("2027-03-22 08:00"):
        options = Options(progress=tap_once_the_order_is_written)
        assert try_import(options, orders="order,due / O,2027-03-26", reports=_DONE).errors == []
        assert waiting[0].result(_PATIENCE).pallet == 2
    assert (Report.objects.count(), Order.objects.get().due) == (2, at("2027-03-27"))


def test_the_number_of_queries_does_not_grow_with_each_report():
    load_three_steps(orders="order,product,quantity" + "".join(f" / O{number},B,20" for number in range(100)))
    plan(MONDAY, "edd", "--release")
    rows, time = [_HEADER], at("2027-03-22 06:00")
    for order, pallet in ((order, pallet) for order in range(100) for pallet in (1, 2)):
        for step, machine in enumerate(("Saw", "Booth", "Packer"), start=1):
            rows.append(f"O{order},{pallet},{step},{machine},{time},{(time := time + timedelta(minutes=5))},,1")
    with CaptureQueriesContext(connection) as queries:
        assert try_import(reports=" / ".join(rows)).counts() == ["reports: 600 added"]
    assert len(queries) < 120
    assert set(Order.objects.values_list("status", flat=True)) == {"closed"}
    assert Report.history.filter(history_change_reason="Imported").count() == 600


def _state():
    columns = "order__name pallet step machine__name route__name start end quantity good scrap rated_seconds"
    return (
        sorted(Report.objects.values_list(*columns.split())),
        sorted(Pallet.objects.values_list("order__name", "number", "is_started", "scrap", "through_at"), key=str),
        list(Order.objects.values_list("name", "status", "closed_at")),
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_file_of_reports_is_taken_and_refused_as_its_rows_would_be_one_by_one(seed):
    load_three_steps(
        orders="order,product,quantity / O,A,300 / P,B,20",
        downtime="machine,start,end,reason / Booth,2027-03-22 09:00,2027-03-22 09:40,Belt",
    )
    random, entries = Random(seed), []
    for pallet in Pallet.objects.order_by("order__name", "number"):
        time = at("2027-03-22 06:00") + timedelta(minutes=random.randrange(300))
        for step, name in enumerate((random.choice(["Saw", "Saw", "Laser"]), "Booth", "Packer"), start=1):
            first = time + timedelta(minutes=random.randrange(-3, 30), seconds=len(entries))
            time = first + timedelta(minutes=random.randrange(40))
            machine, scrap = Machine.objects.get(name=name), random.choice([0, 0, 0, 1, 2, 10])
            entries.append(Entry(pallet.order, pallet.number, step, machine, None, first, time, None, scrap))
    entries.sort(key=lambda entry: entry.start)
    taken, refusals = [], {}
    with transaction.atomic():
        for entry in entries:
            try:
                if (entry.order, entry.pallet) not in refusals:
                    recorder().record(entry)
                    taken.append(entry)
            except RefusedError as refusal:
                refusals[entry.order, entry.pallet] = str(refusal)
        one_by_one = _state()
        transaction.set_rollback(True)

    def errors_of(some):
        rows = [f"{e.order},{e.pallet},{e.step},{e.machine},{e.start},{e.end},,{e.scrap}" for e in some]
        return [error.message for error in try_import(reports=" / ".join([_HEADER, *rows])).errors]

    assert len(taken) > 2
    assert errors_of(entries) == list(refusals.values()) != []
    assert (errors_of(taken), _state()) == ([], one_by_one)


@pytest.fixture
def _usual_limit():
    """Of the values in one statement. Some builds of SQLite allow more."""
    connection.ensure_connection()
    if connection.vendor != "sqlite":
        yield
        return
    former = connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 32_766)
    yield
    connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, former)


@pytest.mark.usefixtures("_usual_limit")
def test_33000_products_can_change_and_as_many_orders_can_be_replaced():
    numbers = range(33_000)
    products = "product,pallet size / A,10" + "".join(f" / P{number},10" for number in numbers)
    load(products=products, orders="order,product,quantity" + "".join(f" / Ö{n},P{n},10" for n in numbers))
    assert try_import(products=products.replace(",10", ",5")).counts() == ["products: 33,001 changed"]
    assert Pallet.objects.count() == 66_000
    assert Order.objects.filter(name__in=[f"Ö{number}" for number in range(1, 40_000)]).count() == 32_999
    assert try_import(Options(replace=True), **ONE_MACHINE).errors == []
    assert (Order.objects.count(), Pallet.objects.count(), Product.objects.get().name) == (0, 0, "A")
    assert Order.history.filter(history_type="-").count() == 33_000
