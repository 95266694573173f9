"""Crews, tools, ovens and unbroken steps, from the tables to a stored plan. Work starts on Monday at 08:00."""

import pytest

from mes.planning.data_check import check_data
from mes.planning.inputs.problem import PlantProblem
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import Supposition
from mes.plant.models import Crew, Machine, Product
from mes.plant.needs import Needs
from scheduler import Need, format_problem
from tests.helpers.plants import at, clock, load, plan, times, try_import
from tests.helpers.workshop import MORNING, import_workshop

METHODS = pytest.mark.parametrize("method", ["auto", "edd", "hia", "multi-pcp"])
HOURS = "calendar,days,start,end / Days,Mon-Fri,08:00,16:00 / Early,Mon-Fri,06:00,14:00 / Late,Mon-Fri,14:00,22:00"
TWO_MACHINES = "machine,group / M1,G1 / M2,G2"
OVEN = "machine,group,kind,capacity / Oven,Ovens,batch,100"


def shop(*operations, columns="fixed minutes", **tables):
    """Each operation is "order,quantity,step,group" and the `columns`. An order makes a product of its own name."""
    rows = [f"{each.split(',')[0]},{each}" for each in operations]
    sheet = " / ".join([f"product,order,quantity,step,group,{columns}", *rows])
    assert list(map(str, try_import(shifts=HOURS, order_operations=sheet, **tables).errors)) == []


def ends(made):
    return sorted(clock(each.end) for each in made.orders.exclude(end=None))


def cause_of(order):
    """Returns why a run leaves the order out, which the data check must say too."""
    cause = plan(MORNING, "edd").orders.get(name=order).cause
    assert cause in [each.cause for each in check_data(at(MORNING)) if each.stops]
    return cause


@METHODS
@pytest.mark.parametrize(("amount", "done"), [(1, ["Mon 10:00", "Mon 12:00"]), (0.5, ["Mon 10:00", "Mon 10:00"])])
def test_one_operator_runs_one_machine_or_tends_two(method, amount, done):
    needs = f"group,resource,amount / G1,Operators,{amount} / G2,Operators,{amount}"
    shop("A,1,1,G1,120", "B,1,1,G2,120", machines=TWO_MACHINES, crews="crew,people / Operators,1", needs=needs)
    made = plan(MORNING, method)
    assert (ends(made), made.resources.get().load) == (done, 100)


@METHODS
def test_a_setter_is_needed_only_for_the_setups(method):
    needs = "group,resource,during / G1,Setters,setup / G2,Setters,setup"
    tables = {"machines": TWO_MACHINES, "crews": "crew,people / Setters,1", "needs": needs}
    shop("A,1,1,G1,60,180", "B,1,1,G2,60,180", columns="setup minutes,fixed minutes", **tables)
    assert ends(plan(MORNING, method)) == ["Mon 12:00", "Mon 13:00"]


@METHODS
def test_two_presses_take_turns_with_one_mould(method):
    tables = {"tools": "tool,count / Mould,1", "needs": "group,resource / G,Mould"}
    shop("A,1,1,G,120", "B,1,1,G,120", machines="machine,group / P1,G / P2,G", **tables)
    assert times(plan(MORNING, method)) == [("Mon 08:00", "Mon 10:00"), ("Mon 10:00", "Mon 12:00")]


@METHODS
def test_an_oven_works_in_loads_of_one_setting(method):
    orders = ["A,40,1,Ovens,240,hot", "B,50,1,Ovens,240,hot", "C,30,1,Ovens,240,hot", "D,10,1,Ovens,240,warm"]
    shop(*orders, "E,120,1,Ovens,240,hot", columns="fixed minutes,setting", machines=OVEN)
    made = plan(MORNING, method)
    assert (clock(made.end), made.machines.get().load) == ("Mon 20:00", 100)
    assert sorted(set(made.operations.values_list("load", flat=True))) == [1, 2, 3]
    assert cause_of("E").startswith("A pallet of 120 units is too large for Oven, which holds 100 units.")


@METHODS
def test_an_unbroken_step_waits_for_a_whole_stretch(method):
    machines = "machine,group,calendar / M,G,Days"
    operations = ["A,1,1,G,240,yes,2027-03-22 13:00", "B,1,1,G,540,yes,"]
    shop(*operations, columns="fixed minutes,unbroken,release", machines=machines)
    assert times(plan(MORNING, method)) == [("Tue 08:00", "Tue 12:00")]
    assert cause_of("B") == "Step 1 takes 9 h and may not pause, so it never fits: M works for 8 h at most."


@pytest.mark.parametrize(
    ("crews", "amount", "cause"),
    [
        ("Operators,1,Late", 1, "Work on M1 needs Operators, but their working hours never meet."),
        ("Operators,2,Early", 3, "Work on M1 needs 3 of Operators, but the plant has 2."),
        (
            "Operators,1,Early / Operators,1,Late",
            2,
            "Work on M1 needs 2 of Operators, but so many are never there while it works.",
        ),
        (
            "Operators,1,Early / Operators,1,Days",
            2,
            "Step 1 takes 7 h, so it never fits: M1 with 2 of Operators works for 6 h at most.",
        ),
    ],
)
def test_an_order_whose_need_can_never_be_met_is_listed_with_the_cause(crews, amount, cause):
    tables = {"crews": f"crew,people,calendar / {crews}", "needs": f"group,resource,amount / G1,Operators,{amount}"}
    shop("A,1,1,G1,420", "B,1,1,G2,60", machines="machine,group,calendar / M1,G1,Early / M2,G2,", **tables)
    assert cause_of("A") == cause


def test_a_skill_that_no_crew_has_any_more_stops_its_orders():
    import_workshop(order_operations="order,product,quantity,step,group,fixed minutes / E,Pin,1,10,Presses,5")
    Crew.objects.update(skills="")
    assert cause_of("A") == "Work on Bench needs the skill checking, which no crew has."


def test_a_machine_that_cannot_be_staffed_is_passed_over_and_found_by_the_data_check():
    tables = {"crews": "crew,people,calendar / Operators,1,Late / Spare,1,", "needs": "group,resource / G,Operators"}
    shop("A,1,1,G,60", machines="machine,group,calendar / M1,G,Early / M2,G,Late", **tables)
    assert plan(MORNING).operations.get().machine.name == "M2"
    assert [(each.cause, each.stops) for each in check_data(at(MORNING))] == [
        ("Work on M1 needs Operators, but their working hours never meet.", False),
        ("No work needs Spare.", False),
    ]


def test_the_data_check_finds_a_need_for_a_step_that_no_route_has():
    import_workshop(needs="group,resource,step / Presses,Operators,10 / Presses,Setters,20 / Ovens,Lid mould,20")
    assert [each.cause for each in check_data(at(MORNING))] == [
        "A need for Setters names step 20, but no route has that step in Presses."
    ]


def test_the_data_check_finds_a_need_for_the_setup_of_an_unlimited_machine():
    tables = {"crews": "crew,people / Setters,1", "needs": "group,resource,during / G,Setters,setup"}
    shop("A,1,1,G,60", machines="machine,group,kind / Plater,G,unlimited", **tables)
    causes = [each.cause for each in check_data(at(MORNING))]
    assert "A need for Setters is for setups, but Plater is unlimited and has none." in causes


def test_a_pallet_goes_to_the_oven_that_is_large_enough():
    shop("A,120,1,Ovens,60", machines=f"{OVEN} / Large oven,Ovens,batch,120")
    assert plan(MORNING).operations.get().machine.name == "Large oven"


def test_steps_of_one_setting_share_a_load_and_the_longest_setup():
    columns = "setup minutes,fixed minutes,setting"
    shop("A,12.5,1,Ovens,10,60,hot", "B,87.5,1,Ovens,30,120,hot", columns=columns, machines=OVEN)
    made = plan(MORNING)
    assert times(made) == [("Mon 08:30", "Mon 10:30")] * 2
    assert made.machines.values_list("setup_seconds", "work_seconds").get() == (1800, 7200)


def test_work_pauses_for_a_crews_hours_holidays_and_absences():
    closures = "calendar,crew,people,from,to / Days,,,2027-03-23,2027-03-23 / ,Operators,,2027-03-24,2027-03-24 12:00"
    tables = {"crews": "crew,people,calendar / Operators,2,Days", "needs": "group,resource / G,Operators"}
    shop("A,1,1,G,600", closures=closures, **tables)
    [operation] = plan(MORNING).operations.all()
    worked = [(clock(each.start), clock(each.end)) for each in operation.planned_uses]
    assert worked == [("Mon 08:00", "Mon 16:00"), ("Wed 12:00", "Wed 14:00")]


def test_two_people_with_a_skill_may_come_from_two_crews():
    crews = "crew,people,skills / Fitters,1,Lifting;welding / Drivers,1,lifting;welding"
    shop("A,1,1,G,60", "A,1,2,H,60", crews=crews, needs="group,resource,amount / G,lifting,2 / H,welding,1")
    needs = plan(MORNING).operations.get(step=1).planned_needs
    assert sorted((each.resource, each.amount, each.name.lower()) for each in needs) == [
        (0, 1, "lifting"),
        (1, 1, "lifting"),
    ]


def test_the_most_specific_need_for_a_resource_wins():
    rows = "Presses,,Operators,1,,, / ,Press 2,Operators,0.5,processing,, / Presses,,Operators,2,,Cup,10"
    import_workshop(needs=f"group,machine,resource,amount,during,product,step / {rows} / Presses,,Setters,,setup,,")

    def needs(machine, product):
        found = Needs().of(Machine.objects.get(name=machine), Product.objects.get(name=product).pk, 10)
        return [(row.resource, row.amount, during) for row, during in found if row.resource == "Operators"], len(found)

    assert needs("Press 1", "Lid") == ([("Operators", 1, "both")], 2)
    assert needs("Press 2", "Lid") == ([("Operators", 1, "setup"), ("Operators", 0.5, "processing")], 3)
    assert needs("Press 2", "Cup") == ([("Operators", 2, "both")], 2)


def test_a_need_of_one_machine_applies_only_there():
    import_workshop(needs="machine,resource / Press 2,Operators")
    [press, *_] = next(iter(PlantProblem(at(MORNING)).snapshot().problem.routes.values()))
    assert (press.needs_on("Press 1"), press.needs) == ((), (Need(["Operators"], machines=["Press 2"]),))


def test_more_people_join_a_crews_shifts_and_add_no_working_time():
    import_workshop()
    start, crew = int(at(MORNING).timestamp()), Crew.objects.get(name="Operators").pk
    supposing = [
        Supposition("", start=start, crew_id=crew, more=2),
        Supposition("", start=start + 3600, end=start + 7200, crew_id=crew, more=-1),
    ]
    [operators, *_] = PlantProblem(at(MORNING), supposing=supposing).snapshot().problem.resources
    assert [(time // 3600, people) for time, people in operators.steps[:5]] == [(0, 3), (1, 2), (2, 3), (8, 0), (24, 3)]


def test_calendars_are_listed_for_as_long_as_a_small_crew_needs():
    orders = [f"O{number},1,1,G{number},4800" for number in range(12)]
    needs = " / ".join(["group,resource", *(f"G{number},Operators" for number in range(12))])
    shop(*orders, crews="crew,people,calendar / Operators,1,Days", needs=needs)
    made = plan(MORNING, "edd")
    assert made.end == at("2027-09-03 16:00")  # 24 weeks of five days
    assert PlantProblem(at(MORNING)).likely_span() > (made.end - made.start).total_seconds()


def test_a_stored_problem_and_its_plan_read_back_whole():
    import_workshop()
    made = plan(MORNING)
    stored, fresh = Snapshot.stored_as(made.run.problem_id), PlantProblem(at(MORNING)).snapshot()
    assert stored == fresh
    assert stored.schedule_of(made) == fresh.schedule_of(made)
    assert {each.resources for each in stored.schedule_of(made) if each.machine.startswith("Press")} == {
        ("Operators", "Setters"),
        ("Operators", "Setters", "Lid mould"),
    }


def test_a_plain_plants_problem_and_plan_have_no_trace_of_them():
    load(orders="order,product,quantity / O,A,10")
    made = plan()
    text = format_problem(Snapshot.stored_as(made.run.problem_id).problem)
    assert not [word for word in ("resources", "needs", "size", "capacity", "unbroken") if word in text]
    assert not made.resources.exists()
    assert made.operations.values_list("load", "needs", "uses", "setup_end").get() == (None,) * 4
