"""Moves, pins, releases and delivery dates in a plant with crews, a mould and an oven."""

import pytest

from mes.common.refusal import RefusedError
from mes.common.times import unix
from mes.planning import release
from mes.planning.analysis.staleness import changes_since
from mes.planning.models import Pin, Plan
from mes.planning.workbench import fit, moves, pinning
from mes.planning.workbench.delivery import earliest_delivery
from mes.planning.workbench.risk import orders_at_risk
from mes.planning.workbench.selection import find_operation, load_of
from mes.plant.models import Crew, Machine, Need, Product, RouteStep, Staffing, Tool
from tests.helpers.floor import report
from tests.helpers.loads import import_ovens, start_load_at
from tests.helpers.plants import at, clock, on, plan, try_import
from tests.helpers.workshop import MORNING, import_workshop

PRESSES = {
    "shifts": "calendar,days,start,end / Days,Mon-Fri,08:00,16:00 / Mornings,Mon-Fri,08:00,12:00",
    "machines": "machine,group,calendar / P1,Presses,Days / P2,Presses,Days / Bench,Benches,Days",
    "routings": (
        "product,step,group,setup minutes,fixed minutes,unbroken"
        " / Lid,10,Presses,,120, / Cup,10,Presses,30,60, / Box,10,Benches,,240,yes / Pin,10,Benches,,60,"
    ),
    "orders": "order,product,quantity,due / A,Lid,1,2027-03-22 10:00 / B,Lid,1,2027-03-22 14:00",
    "crews": "crew,people,calendar,skills / Setters,1,Mornings, / Fitter 1,1,Days,fitting / Fitter 2,1,Days,fitting",
    "tools": "tool,count / Mould,1",
    "needs": (
        "group,resource,during,product / Presses,Mould,,Lid / Presses,Setters,setup,Cup / Benches,fitting,,"
        " / Presses,fitting,processing,Cup"
    ),
}
"""A and B take two hours each, and share one mould."""


def orders(**products):
    rows = (f"{name},{product},1,2027-03-22 {10 + index}:00" for index, (name, product) in enumerate(products.items()))
    return " / ".join(["order,product,quantity,due", *rows])


def presses(**tables):
    import_workshop(**PRESSES | tables)
    return plan(MORNING, "edd")


def ovens(**tables):
    """A and B go in at 08:30, then C at 12:30, and H with another setting at 17:00."""
    listed = "A,Lid,40,2027-03-22 13:00 / B,Cup,50,2027-03-22 14:00 / C,Lid,30,2027-03-23 / H,Pin,10,2027-03-24"
    import_ovens(**{"orders": f"order,product,quantity,due / {listed}"} | tables)
    return plan(MORNING, "edd")


def change(**tables):
    assert list(map(str, try_import(**tables).errors)) == []


def row(made, order, step=10):
    return find_operation(made, f"{order}/1/{step}")


def starts(made, step=10):
    return {each.order.name: clock(each.start)[4:] for each in made.operations.filter(step=step)}


def people(made, order):
    return [made.resources.get(position=need.resource).name for need in row(made, order).planned_needs]


def drag(made, order, time, machine=None, *, step=10, whole=False, tolerance=None):
    selected = row(made, order, step)
    target = moves.Target(machine or selected.machine.name, unix(at(f"2027-03-22 {time}")), tolerance)
    return moves.move(made, list(load_of(selected)) if whole else [selected], target)


def refusal(*arguments, **options):
    with pytest.raises(RefusedError) as caught:
        drag(*arguments, **options)
    return str(caught.value)


def released(made):
    with on(MORNING):
        release.release(made, "a planner", None)
    return made


def test_a_drag_takes_the_mould_from_work_that_began_before_it_and_can_be_undone():
    made = presses()
    other = ({"P1", "P2"} - {row(made, "A").machine.name}).pop()
    moved = drag(made, "B", "09:00", other)
    assert starts(moved) == {"B": "09:00", "A": "11:00"}
    assert moves.undo(moved) == (made, 0)


@pytest.mark.parametrize("tolerance", [None, 600])
def test_a_drag_to_where_it_is_changes_nothing(tolerance):
    assert "would start at Mon 22 Mar 10:00 anyway" in refusal(presses(), "B", "10:00", tolerance=tolerance)


def test_a_drag_says_which_pinned_or_running_work_holds_the_mould():
    made = presses()
    pinning.pin(made, [row(made, "A")])
    other = ({"P1", "P2"} - {row(made, "A").machine.name}).pop()
    later = drag(made, "B", "13:00", other)
    assert "Mould is held by A/1, which is pinned and ends Mon 22 Mar 10:00." in drag(later, "B", "09:00").change
    Pin.objects.all().delete()
    report(f"A,1,10,{row(made, 'A').machine.name},22T08:00,,,")
    later = drag(plan("2027-03-22 08:30", "edd"), "B", "13:00", other)
    assert "Mould is held by A/1, which is running" in drag(later, "B", "09:00").change


def test_a_drag_names_the_skill_for_which_nobody_is_there():
    absent = "crew,from,to / Fitter 1,2027-03-22 08:00,2027-03-22 11:00 / Fitter 2,2027-03-22 08:00,2027-03-22 11:00"
    made = presses(orders=orders(A="Pin"), closures=absent)
    assert "It needs someone for fitting, not there until Mon 22 Mar 11:00." in refusal(made, "A", "09:00")


def test_a_drag_says_who_is_not_there_and_what_may_not_pause():
    made = presses(orders=orders(A="Cup", B="Box"), shifts=PRESSES["shifts"].replace("08:00,12:00", "11:00,12:00"))
    assert "anyway. It needs Setters, not there until Mon 22 Mar 11:00." in refusal(made, "A", "09:00")
    moved = drag(made, "B", "13:00")
    assert clock(row(moved, "B").start) == "Tue 08:00"
    assert moved.change.endswith("It may not pause, and takes 4 h.")


def test_a_drag_takes_a_free_person_and_leaves_the_others_theirs():
    made = presses(orders=orders(A="Cup", B="Pin"))
    apart = drag(made, "B", "14:00")
    moved = drag(apart, "B", "08:45")
    assert starts(moved) == {"A": "08:30", "B": "08:45"}
    assert people(moved, "A") == people(made, "A")
    assert people(moved, "B")[0] not in people(moved, "A")


def test_a_load_moves_as_a_whole_and_a_pallet_leaves_or_joins_one():
    made = ovens()
    assert starts(made) == {"A": "08:30", "B": "08:30", "C": "12:30", "H": "17:00"}
    swapped = drag(made, "A", "12:30", whole=True, tolerance=300)
    assert starts(swapped) == {"C": "08:30", "A": "12:30", "B": "12:30", "H": "17:00"}
    assert "Moved 2 pallets of A, B to Oven" in swapped.change
    assert "the load would hold 120 of 100" in swapped.change
    joined = drag(made, "A", "13:00", tolerance=300)
    assert starts(joined) == {"B": "08:30", "A": "12:30", "C": "12:30", "H": "17:00"}
    assert "into the load of C" in joined.change
    assert starts(drag(made, "A", "22:00")) == starts(made) | {"A": "22:00"}
    assert "another setting: harden, not anneal" in refusal(made, "A", "17:00")
    assert "in that load already" in refusal(made, "A", "09:00", tolerance=300)
    assert starts(drag(joined, "B", "08:45"))["A"] == "12:45"


def test_nothing_is_dragged_into_a_load_that_has_begun():
    made = released(ovens())
    start_load_at("22 08:30", "B")
    assert "that load has begun" in refusal(drag(made, "A", "12:30"), "A", "08:30")
    again = plan("2027-03-22 09:00", "edd")
    assert starts(again)["B"] == "09:00"
    assert "that load has begun" in drag(again, "C", "10:00", tolerance=300).change


@pytest.mark.parametrize(("time", "expected"), [("08:10", "same load"), ("13:00", "next load")])
def test_a_load_waits_for_a_pallet_that_is_a_little_late_and_goes_without_one_that_is_later(time, expected):
    routing = "product,step,group,fixed minutes,setting / Lid,10,Benches,60, / Lid,20,Ovens,240,anneal"
    machines = "machine,group,kind,capacity / Oven,Ovens,batch,100 / B1,Benches,, / B2,Benches,,"
    made = ovens(machines=machines, routings=routing, orders=orders(A="Lid", B="Lid"))
    assert starts(made, 20) == {"A": "09:00", "B": "09:00"}
    assert starts(drag(made, "B", time), 20) == (
        {"A": "09:10", "B": "09:10"} if expected == "same load" else {"A": "09:00", "B": "14:00"}
    )


def test_a_pinned_load_is_kept_by_runs_and_unpinned_as_a_whole():
    moved = drag(ovens(), "A", "22:00", whole=True)
    members = list(load_of(row(moved, "A")))
    pinning.pin(moved, members)
    assert {starts(plan(MORNING, "spt"))[name] for name in "AB"} == {"22:00"}
    pinning.unpin(members)
    assert not Pin.objects.exists()


def test_a_second_pin_that_needs_the_one_mould_is_refused():
    made = presses()
    other = ({"P1", "P2"} - {row(made, "A").machine.name}).pop()
    moved = drag(made, "B", "09:00", other)
    pinning.pin(made, [row(made, "A")])
    with pytest.raises(RefusedError, match="pinned work needs 2 of Mould"):
        pinning.pin(moved, [row(moved, "B")])
    assert Pin.objects.count() == 1


def test_a_pin_gives_way_to_running_work_that_has_its_mould():
    made = presses()
    pinning.pin(made, [row(made, "B")])
    other = ({"P1", "P2"} - {row(made, "B").machine.name}).pop()
    report(f"A,1,10,{other},22T09:00,,,")
    again = plan("2027-03-22 09:30", "edd")
    assert starts(again)["B"] == "11:00"
    assert "it needs Mould, which is taken by A/1, running until Mon 22 Mar 11:00" in " ".join(again.notes)


@pytest.mark.parametrize(
    ("absent", "why"), [(["Setters"], "cannot be set up by"), (["Fitter 1", "Fitter 2"], "not available at")]
)
def test_a_pin_whose_crew_is_absent_is_dropped_with_the_cause(absent, why):
    made = presses(orders=orders(A="Cup"))
    pinning.pin(made, [row(made, "A")])
    change(closures=" / ".join(["crew,from,to", *(f"{name},2027-03-22 08:00,2027-03-22 11:00" for name in absent)]))
    again = plan(MORNING, "edd")
    assert starts(again)["A"] >= "11:00"
    assert why in " ".join(again.notes)


def edit(model, name=None, **values):
    def apply():
        found = model.objects.get(name=name) if name else model.objects.order_by("pk").first()
        for field, value in values.items():
            setattr(found, field, value)
        found.save()

    return apply


def make_unbroken():
    for step in RouteStep.objects.filter(number=10):
        step.is_unbroken = True
        step.save()


@pytest.mark.parametrize(
    ("apply", "table", "why"),
    [
        (edit(Crew, "Setters", skills="welding"), "crews", None),
        (edit(Staffing, people=0), "staffing", "can no longer be planned"),
        (edit(Tool, count=2), "tools", None),
        (edit(Need, amount=1), "needs", "crews or tools that step 10 of pallet"),
        (edit(Machine, "Oven", capacity=55), "machines", "of 55"),
        (
            lambda: change(closures="crew,from,to / Setters,2027-03-22 08:00,2027-03-22 09:00"),
            "closures",
            "At Mon 22 Mar 08:00, 1 of Setters that the plan needs will not be there.",
        ),
    ],
)
def test_a_change_to_the_plant_makes_a_plan_stale_and_retiming_mends_it(apply, table, why):
    import_workshop()
    made = plan(MORNING, "edd")
    assert not changes_since(made)
    assert fit.misfits(made, at(MORNING)) == []
    apply()
    assert changes_since(made).tables == [table]
    reasons = " ".join(fit.misfits(made, at(MORNING)))
    assert why in reasons if why else not reasons
    if why and table != "staffing":
        assert fit.misfits(fit.retime(made, now=at(MORNING)), at(MORNING)) == []


def test_a_step_that_pauses_no_longer_fits_once_it_may_not():
    made = drag(presses(), "B", "15:00")
    make_unbroken()
    assert changes_since(made).tables == ["route steps"]
    assert fit.misfits(made, at(MORNING)) == ["In the plan, step 10 of pallet B/1 pauses, but it may not."]
    assert clock(row(fit.retime(made, now=at(MORNING)), "B").start) == "Tue 08:00"


def test_a_draft_still_fits_a_few_minutes_later_though_a_step_would_then_miss_the_shift():
    made = presses(orders=orders(A="Box", B="Box"))
    assert starts(made) == {"A": "08:00", "B": "12:00"}
    assert fit.misfits(made, at("2027-03-22 08:05")) == []
    assert "can no longer be done at the planned time" in fit.misfits(made, at("2027-03-22 08:20"))[0]
    report("A,1,10,Bench,22T08:05,,,")
    assert fit.misfits(made, at("2027-03-22 08:20")) == []


def test_retiming_gives_the_work_of_someone_absent_to_another_and_leaves_no_order_at_risk():
    made = released(presses(orders=orders(A="Pin")))
    [absent] = people(made, "A")
    change(closures=f"crew,from,to / {absent},2027-03-22,2027-03-26")
    with on(MORNING):
        assert orders_at_risk(made) == []
        again = fit.retime(made)
    assert starts(again) == {"A": "08:00"}
    assert people(again, "A") != [absent]


def test_retiming_follows_a_load_that_was_started_with_other_members():
    made = released(ovens())
    start_load_at("22 08:30", "A", "C")
    with on("2027-03-22 09:00"):
        assert fit.misfits(made)
        again = fit.retime(made)
        assert [risk.order.name for risk in orders_at_risk(made)] == ["B"]
        release.release(again, "a planner", made.pk)
    assert starts(again) == {"A": "09:00", "C": "09:00", "B": "12:30", "H": "17:00"}
    assert Plan.objects.released() == again


def test_the_frozen_window_keeps_loads_and_people():
    import_workshop()
    made = released(plan(MORNING, "edd"))
    again = plan(MORNING, "spt")
    frozen = again.operations.filter(hold="frozen")
    assert frozen.count() == made.operations.filter(start__lt=unix(at("2027-03-22 16:00"))).count()
    for each in frozen:
        old = find_operation(made, each.key)
        assert (each.setup_start, each.start, each.needs) == (old.setup_start, old.start, old.needs)


def test_the_frozen_window_waits_for_the_mould_of_work_that_was_begun_without_a_plan():
    made = released(presses())
    change(orders="order,product,quantity / Rush,Lid,1")
    other = ({"P1", "P2"} - {row(made, "A").machine.name}).pop()
    report(f"Rush,1,10,{other},22T08:00,,,")
    again = plan("2027-03-22 08:10", "spt")
    assert starts(again) == {"Rush": "08:10", "A": "10:00", "B": "12:00"}
    assert {row(again, name).hold for name in "AB"} == {"frozen"}


def test_a_delivery_date_uses_room_in_a_planned_load_and_waits_for_the_mould():
    made = ovens(orders="order,product,quantity,due / A,Lid,40,2027-03-22 12:40 / H,Pin,10,2027-03-22 17:00")
    with on(MORNING):
        small, large = (earliest_delivery(made, Product.objects.get(name="Cup"), units) for units in (60, 61))
    assert (clock(small.end), small.slipped) == ("Mon 12:30", [])
    assert clock(large.end) == "Mon 21:30"


def test_a_delivery_date_takes_the_mould_only_from_an_order_that_can_spare_it():
    made = presses()
    with on(MORNING):
        answer = earliest_delivery(made, Product.objects.get(name="Lid"), 1)
    assert (clock(answer.end), answer.slipped) == ("Mon 12:00", ["B"])


def test_a_late_start_that_would_cost_an_unbroken_step_its_day_puts_no_order_at_risk():
    """The day is full: P, Q and then B, which may not pause. After a late start, B must go ahead of Q."""
    made = presses(
        orders="order,product,quantity,due / P,Pin,1,2027-03-22 12:00 / Q,Pin,1,2027-03-23 12:00"
        " / B,Box,1,2027-03-23 12:01 / R,Pin,1,2027-03-23 12:02",
        routings="product,step,group,fixed minutes,unbroken / Box,10,Benches,300,yes / Pin,10,Benches,90,",
        needs="group,resource / Benches,fitting",
    )
    assert starts(released(made))["B"] == "11:00"
    with on("2027-03-22 08:10"):
        assert orders_at_risk(made) == []
        again = fit.retime(made)
        assert fit.misfits(again) == []
    assert starts(again) == {"P": "08:10", "B": "09:40", "Q": "14:40", "R": "08:10"}
