import io
import json

import pytest
from django.core.management import call_command

from mes.common.times import DAY
from mes.planning.inputs.problem import PlantProblem
from scheduler import Operation, check, read_problem
from scheduler.formats.problem_file import parse_problem
from tests.helpers.plants import MONDAY, at, load, plan


def build():
    return PlantProblem(at(MONDAY)).snapshot(7 * DAY).problem


def test_an_order_becomes_jobs_in_seconds_from_the_start():
    load(
        products="product,pallet size / A,10",
        machines="machine,group,available from / M,G,2027-03-22 07:00",
        orders="order,product,quantity,release,due,deadline,weight / O,A,15,2027-03-01,2027-03-21,2027-03-29 06:00,2.5",
    )
    problem = build()
    assert [job.name for job in problem.jobs] == ["O/1", "O/2"]
    job = problem.jobs[1]
    assert (job.release, job.due, job.deadline, job.weight) == (0, -6 * 3600, 7 * DAY - 3600, 2.5)
    assert problem.routes[job.routes[0]][0].machines == {"M": 300}
    assert problem.machines[0].available_from == 3600


def test_a_route_is_offered_by_the_later_of_the_start_and_the_release():
    load(
        routes="route,step,group / Old,1,G / New,1,G",
        product_routes="product,route,valid from,valid to / A,Old,,2027-03-23 / A,New,2027-03-24,",
        orders="order,product,quantity,release / Now,A,1,2020-01-01 / Edge,A,1,2027-03-23 23:59 / Later,A,1,2027-03-24",
    )
    assert dict(plan().operations.values_list("order__name", "route")) == {"Now": "Old", "Edge": "Old", "Later": "New"}


def test_a_family_may_share_its_name_with_a_product():
    load(
        products="product,pallet size,family / A,1,B / B,1,F / C,1,F",
        changeovers="machine,from,to,minutes / M,B,F,7",
        orders="order,product,quantity / O,A,1",
    )
    problem = build()
    assert [problem.machines[0].setup_time(previous, "C", problem.families) for previous in "AB"] == [420, 0]


@pytest.mark.parametrize("size", [120, 500, 2000])
def test_the_reference_plants_give_their_problem_files_and_plans_that_pass_on_them(reference_data, size):
    call_command("import_plant", reference_data / "plants" / f"lamps-{size}", stdout=io.StringIO())
    twin = read_problem(reference_data / "plants" / f"lamps-{size}.json")
    for method in ("hia", "multi-pcp"):
        made = plan(MONDAY, method)
        assert check(twin, list(as_schedule(made))) == []
    built = parse_problem(made.run.problem.text)
    assert essence(built) == essence(twin)
    for ours, theirs in zip(built.machines, twin.machines, strict=True):
        common = min(len(ours.breaks), len(theirs.breaks) - 1)
        assert bool(ours.breaks) == bool(theirs.breaks)
        assert ours.breaks[:common] == theirs.breaks[:common]


def as_schedule(made):
    for each in made.operations.select_related("order", "machine"):
        seconds = (time - int(made.start.timestamp()) for time in (each.setup_start, each.start, each.end))
        route = f"{each.order.product}/{each.quantity}/{each.route}"
        yield Operation(f"{each.order}/{each.pallet}", route, each.step, each.machine.name, *seconds)


def essence(problem):
    def steps(route):
        return json.dumps([vars(step) for step in problem.routes[route]], sort_keys=True)

    return (
        problem.families,
        [(each.name, each.available_from, each.initial_product, set(each.setups)) for each in problem.machines],
        [vars(job) | {"routes": sorted(map(steps, job.routes))} for job in problem.jobs],
    )
