"""The rules that reports must meet, and what reports do to their orders."""

import pytest

from mes.floor.entries import entry_of
from mes.floor.models import Report
from mes.orders.models import Order, Pallet
from mes.orders.pallets import add_make_up_pallets
from mes.planning.floor_link import recorder
from tests.helpers.floor import THREE_STEPS, load_three_steps, report, try_reports
from tests.helpers.plants import clock, on, plan, try_import


@pytest.mark.parametrize(
    ("row", "column", "why"),
    [
        ("O,2,3,Packer,22T09:00,,,", "step", "Step 1 of this pallet is not finished"),
        ("O,1,2,Booth,22T07:59,,,", "start", "step 1 ends then"),
        ("O,1,2,Packer,22T09:00,,,", "machine", "needs a machine of group Paint"),
        ("O,1,4,Packer,22T09:00,,,", "step", "has no step 4"),
        ("O,1,0,Saw,22T09:00,,,", "step", "Route R has no step 0"),
        ("O,3,1,Saw,22T09:00,,,", "pallet", "has no pallet 3"),
        ("Q,1,1,Saw,22T09:00,,,", "order", 'no order "Q"'),
        ("O,2,1,Saw,22T07:00,22T09:00,,", "machine", "Saw is taken by O/1, step 1"),
        ("O,2,1,Saw,22T10:00,22T09:00,,", "end", "is before the start"),
        ("O,1,2,Booth,22T09:00,22T10:00,100,1", "good", "has only 100 units"),
        ("O,1,1,Saw,22T06:00,22T08:01,,", "order", "Row 2 has the same order, pallet and step"),
    ],
)
def test_imported_reports_meet_the_same_rules_and_one_error_saves_nothing(row, column, why):
    load_three_steps(orders="order,product,quantity / O,A,200")
    [error] = try_reports("O,1,1,Saw,22T06:00,22T08:00,,", row)
    assert error.startswith(f'reports.csv, row 3, column "{column}": ')
    assert why in error
    assert not Report.objects.exists()
    assert not Pallet.objects.filter(is_started=True).exists()


def test_reports_import_in_any_order_twice_and_as_they_grow():
    load_three_steps()
    first, running, finished = (
        "O,1,1,Saw,22T06:00,22T08:00,97,",
        "O,1,2,Booth,22T08:00,,40,",
        "O,1,2,Booth,22T08:00,22T09:00,,1",
    )
    for rows in ((running, first), (running, first), (first, finished), (running,), (finished,)):
        report(*rows)
    assert list(Report.objects.order_by("step").values_list("good", "scrap")) == [(97, 3), (96, 1)]
    assert Report.history.count() == 3


def test_a_route_is_told_from_the_machines_unless_it_was_named():
    routes = "route,step,group / R,1,Cut / R,2,Paint / R,3,Pack / Bare,1,Cut / Bare,2,Pack"
    load_three_steps(
        routes=routes, product_routes="product,route / A,R / A,Bare", orders="order,product,quantity / O,A,200"
    )
    columns = "order,pallet,step,machine,start,end,route"
    report(
        "O,1,1,Saw,22T06:00,22T07:00,",
        "O,1,2,Packer,22T07:00,22T08:00,",
        "O,2,1,Saw,22T07:00,22T08:00,R",
        columns=columns,
    )
    assert Pallet.objects.get(number=1).through_at
    assert "of route R needs a machine of group Paint" in try_reports("O,2,2,Packer,22T08:00,,", columns=columns)[0]


def test_an_order_closes_with_its_last_pallet_and_opens_if_it_gets_more_work():
    load_three_steps(orders="order,product,quantity / O,B,20")
    report("O,1,1,Saw,22T06:00,22T06:10,0,10", "O,2,1,Saw,22T06:10,22T06:20,,", "O,2,2,Booth,22T07:00,22T07:10,,")
    assert Order.objects.get().status == "open"
    report("O,2,3,Packer,22T08:00,22T08:10,,")
    order = Order.objects.get()
    assert (order.status, clock(order.closed_at), order.shortfall()) == ("closed", "Mon 08:10", 10)
    assert not try_import(orders="order,product,quantity / O,B,20").tables["orders"].changed
    load_three_steps(orders="order,product,quantity / O,B,25")
    assert (Order.objects.get().status, {each.pallet for each in plan().operations.all()}) == ("open", {3})


def test_case_21_an_order_cannot_be_lowered_below_what_has_been_started():
    load_three_steps(orders="order,product,quantity / O,A,350")
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,3,1,Saw,22T07:00,,,")
    [error] = try_import(orders="order,quantity / O,199").errors
    assert (
        str(error)
        == 'orders.csv, row 2, column "quantity": Order O cannot go below the 200 units that have been started.'
    )
    assert "its product cannot change" in str(try_import(orders="order,product / O,B").errors[0])
    load_three_steps(orders="order,quantity / O,230", products="product,pallet size / A,20 / B,10")
    assert list(Pallet.objects.order_by("number").values_list("quantity", flat=True)) == [100, 20, 100, 10]
    assert Report.objects.standing().count() == 2


@pytest.mark.parametrize(
    ("groups", "is_taken"),
    [("Cut,Pack,Paint,Pack", False), ("Paint,Pack", False), ("Cut,Paint", False), ("Cut,Paint,Cut,Pack", True)],
)
def test_a_route_changes_only_ahead_of_the_pallets_on_it(groups, is_taken):
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,1,2,Booth,22T07:00,22T08:00,,")
    rows = [f"R,{number},{group}" for number, group in enumerate(groups.split(","), start=1)]
    errors = try_import(routes=" / ".join(["route,step,group", *rows])).errors
    assert ["pallet O/1 is under way" in str(error) for error in errors] == [True] * (not is_taken)


def test_a_pallet_that_is_through_stays_so_when_its_route_grows_and_its_report_is_corrected():
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,", "O,1,2,Booth,22T07:00,22T08:00,,", "O,1,3,Packer,22T08:00,22T09:00,,")
    assert not try_import(routes=THREE_STEPS["routes"] + " / R,4,Cut").errors
    report("O,1,3,Packer,22T08:00,22T09:00,,3")
    assert Order.objects.get().status == "closed"


def test_work_from_before_a_hold_is_taken_and_work_from_after_it_is_not():
    load_three_steps()
    with on("2027-03-22 12:00"):
        order = Order.objects.get()
        order.status = "held"
        order.save()
    report("O,1,1,Saw,22T06:00,22T07:00,,")
    assert "on hold" in try_reports("O,1,2,Booth,22T13:00,22T14:00,,")[0]


def test_a_file_may_shift_several_reports_that_only_fit_together():
    load_three_steps(orders="order,product,quantity / O,A,200")
    report("O,1,1,Saw,22T08:00,22T08:30,,", "O,2,1,Saw,22T08:30,22T09:00,,", "O,1,2,Booth,22T08:30,22T09:00,,")
    later = ["O,1,1,Saw,22T08:00,22T08:40,,", "O,1,2,Booth,22T08:40,22T09:00,,"]
    assert "is taken by O/1" in try_reports(*later, "O,2,1,Saw,22T08:35,22T09:10,,")[0]
    report(*later, "O,2,1,Saw,22T08:40,22T09:10,,")
    assert sorted(clock(each.start) for each in Report.objects.all()) == ["Mon 08:00", "Mon 08:40", "Mon 08:40"]


def test_a_make_up_pallet_follows_a_correction_of_the_scrap():
    load_three_steps()
    report("O,1,1,Saw,22T06:00,22T07:00,,10")
    add_make_up_pallets(Order.objects.get())
    for scrap, quantities in ((4, [100, 4]), (0, [100])):
        report(f"O,1,1,Saw,22T06:00,22T07:00,,{scrap}")
        assert list(Pallet.objects.order_by("number").values_list("quantity", flat=True)) == quantities


def test_the_same_file_again_undoes_neither_a_correction_nor_a_withdrawal():
    load_three_steps(orders="order,product,quantity / O,A,200")
    rows = "O,1,1,Saw,22T06:00,22T07:00,100,0", "O,2,1,Saw,22T07:00,22T08:00,100,0"
    report(*rows)
    first, second = Report.objects.order_by("pallet")
    recorder().record(entry_of(first, good=97, scrap=3), "Miscounted")
    recorder().withdraw(second, "Never happened")
    report(*rows)
    assert list(Report.objects.standing().values_list("pallet", "good")) == [(1, 97)]
