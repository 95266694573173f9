"""Whatever a run stores reads back equal, so a run that starts from a stored problem plans as the first would have."""

import io
import random
from dataclasses import replace

import pytest
from django.core.management import call_command

from mes.common.times import unix
from mes.orders.models import Order
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.inputs.what_if import Supposition, suppositions_of
from mes.planning.models import Plan
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import PlantWork
from mes.plant.models import Product
from mes.plating.models import Line, LineSchedule
from mes.plating.work import LineWork, line_problem
from mes.runs import lifecycle
from mes.runs.heartbeat import Heartbeat
from mes.runs.models import Run, StoredProblem
from mes.runs.worker import NoPlanError, execute
from mes.server import tasks
from scheduler import Conflict, Progress, Result, format_schedule
from scheduler.formats.schedule_file import parse_schedule
from tests.helpers.floor import load_three_steps, report, steps
from tests.helpers.plants import LINE, MONDAY, at, load, on, plan

NAMES = ["O", "Łódź 7", "a/1", '5" pipe', "12", "null"]
WAITS = "route,step,group,min wait minutes,max wait minutes / R,1,Cut,, / R,2,Paint,{},{} / R,3,Pack,,"


def solved(work, run):
    """Carries the run out. Returns the engine's result and the row that was stored."""
    results, prepare = [], work.prepare
    work.prepare = lambda result: results.append(result) or prepare(result)
    stored = execute(run, work)
    return results[0], stored


@pytest.mark.parametrize("seed", range(8))
def test_a_random_replanning_run_reads_back_what_it_stored(seed):
    pick = random.Random(seed)
    load_three_steps(
        routes=WAITS.format(pick.choice(["", 30]), pick.choice(["", 900])),
        shifts=f"calendar,days,start,end / Days,Mon-Fri,06:00,{pick.randint(14, 22)}:00",
        machines="machine,group,calendar / Saw,Cut, / Laser,Cut,Days / Booth,Paint,Days / Packer,Pack,",
        products="product,pallet size,family / A,100,F / B,10, / No route,5,",
    )
    for name in pick.sample(NAMES[1:], 3):
        Order.objects.create(
            name=name,
            product=pick.choice(list(Product.objects.all())),
            quantity=pick.randint(1, 40),
            weight=pick.choice([0, 1, 2.5]),
            due=pick.choice([None, at("2027-03-22 12:00")]),
            deadline=pick.choice([None, at("2027-04-22 12:00")]),
        )
    plan(MONDAY, "edd", "--release")
    report(pick.choice(["O,1,1,Saw,22T06:00,,40,", "O,1,1,Saw,22T06:00,22T06:50,97,3"]))
    noon = unix(at("2027-03-22 12:00"))
    supposed = pick.sample(
        [
            Supposition("Down.", ["Laser"], False, noon, noon + 600),
            Supposition("Sooner.", order="O", values={"due": noon, "weight": "1.5", "status": Order.Status.OPEN}),
            Supposition("New.", order="New", values={"product": "B", "quantity": 15}),
        ],
        seed % 4,
    )
    run = starting.create_claimed(method="edd", start=at("2027-03-22 07:00"), what_if=[s.as_json() for s in supposed])
    result, made = solved(work := PlantWork(run), run)

    assert work.snapshot.frozen
    assert Snapshot.stored_as(Run.objects.get(pk=run.pk).problem_id) == work.snapshot
    assert suppositions_of(Run.objects.get(pk=run.pk)) == supposed
    assert parse_schedule(format_schedule(result)) == replace(result, seconds=round(result.seconds, 3))
    ahead = {each for each in result.schedule if each.step > work.snapshot.pallets[each.job].is_fixed}
    assert {each for each in work.snapshot.schedule_of(made) if each.start >= 0} == ahead
    for name in ("values", "figures", "bounds", "notes"):
        assert getattr(Plan.objects.get(pk=made.pk), name) == getattr(made, name)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_plating_line_and_its_schedule_read_back_equal(seed):
    pick = random.Random(seed)
    loads = " / ".join(f"{name},R" for name in pick.sample(["x", "Łódź", "12", "a/1"], 3))
    recipes = f"recipe,step,tank,min seconds,max seconds / R,1,Acid,20,{pick.choice(['', 40])} / R,2,Zinc,50,"
    load(**LINE | {"loads": f"load,recipe / {loads}", "recipes": recipes})
    run = starting.create_claimed(line="L", objective="makespan", time_limit=0.1, start=at(MONDAY))
    result, _ = solved(LineWork(run), run)
    stored = LineSchedule.objects.get()
    assert (stored.problem, stored.recipes) == line_problem(Line.objects.get(), at(MONDAY))
    assert stored.moves == list(result.schedule)
    assert parse_schedule(format_schedule(Result("feasible", stored.moves, is_of_a_line=True))).schedule == stored.moves


def test_progress_and_a_conflict_read_back_equal():
    load(orders="order,product,quantity,deadline / O,A,120,2027-03-22 07:00")
    run = starting.create_claimed(start=at(MONDAY), time_limit=0.1)
    heartbeat, pick = Heartbeat(run), random.Random(0)
    for seconds in range(20):
        best = {"makespan": pick.randrange(2**53), "mean-flow-time": pick.random()}
        heartbeat.note(Progress("Searching", 0.5, seconds / 3, best, {"makespan": pick.randrange(100)}))
    heartbeat.beat()
    assert list(dict(Run.objects.get().best).items()) == list(best.items())
    assert list(map(tuple, Run.objects.get().trace)) == list(map(tuple, heartbeat.trace))

    execute(run, PlantWork(run))
    assert Conflict(**Run.objects.get().conflict) == Conflict(["O"], True, ["O"])
    assert Run.objects.get().conflict == NoPlanError("", Conflict(["O"], True, ["O"])).conflict


def release_and_begin():
    load_three_steps(orders="order,product,quantity / O,A,100 / P,B,20")
    plan(MONDAY, "edd", "--release")
    report("O,1,1,Saw,22T06:00,,40,")


def test_five_methods_are_compared_after_a_release_with_work_under_way(admin_client):
    release_and_begin()
    with on("2027-03-22 07:00"):
        form = {"method": "auto", "objective": "makespan", "time_limit": 0.1, "workers": 1, "seed": 0, "contest": "on"}
        address = admin_client.post("/plans/new/", form).url
        for run in Run.objects.filter(status="queued"):
            tasks.run(run.pk)
        plans = admin_client.get(address).context["plans"]
    assert len(plans) == 5
    assert all(each.operations.filter(hold="frozen").exists() for each in plans)


def interrupted_and_not(start):
    """The plans of a run that loses its worker after solving and is taken up again, and of one that does not."""
    run = starting.create_claimed(method="auto", time_limit=0.2, start=at(start))
    PlantWork(run).solve(lambda: False, lambda progress: None)
    lifecycle.hand_back(run)
    tasks.run(run.pk)
    assert Run.objects.get(pk=run.pk).message == ""
    return run.plans.original(), plan(start)


def test_a_run_that_is_taken_up_again_keeps_the_frozen_window():
    release_and_begin()
    again, first = interrupted_and_not("2027-03-22 07:00")
    assert "Work in the next 8 h keeps its order" in again.notes[-1]
    assert (again.notes, steps(again)) == (first.notes, steps(first))


@pytest.mark.parametrize(
    ("more", "start", "note"),
    [
        ("Rush,A,60,2027-03-22 07:00", MONDAY, "The frozen window was not kept"),
        ("Rush,A,60,", "2027-03-22 08:00", "still keeps the deadlines and pins of O"),
    ],
)
def test_a_run_that_is_taken_up_again_says_what_it_had_given_up(more, start, note):
    load(orders="order,product,quantity,deadline / O,A,120,2027-03-22 09:00")
    plan(MONDAY, "edd", "--release")
    load(orders=f"order,product,quantity,deadline / {more}")
    again, first = interrupted_and_not(start)
    assert note in " ".join(again.notes)
    assert again.notes == first.notes


def test_a_problem_stored_without_the_later_fields_is_read():
    call_command("generate_plant", "--pallets", 20, "--start", "2027-03-22", stdout=io.StringIO())
    plan(MONDAY, "edd", "--release")
    stored = plan(MONDAY, "edd").run.problem
    first = ("zero", "span", "orders", "machines", "pallets", "route_names", "notes", "waiting", "frozen", "loosened")
    old = StoredProblem.objects.create(text=stored.text, legend={name: stored.legend[name] for name in first})
    run = starting.create_claimed(method="edd", start=at(MONDAY), problem=old)
    assert execute(run, PlantWork(run)).operations.filter(hold="frozen").count() == len(stored.legend["frozen"]) > 0
