"""Steps with settings of their own."""

import pytest

from scheduler import InputError, Job, Machine, Pin, Problem, Setup, Step, check, format_problem, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import METHODS
from scheduler.objectives import parse_objectives
from scheduler.scoring.instance import Instance
from scheduler.search.relinking import suits_tabu_search
from scheduler.timing.shop import index_shop


def twice_on_the_lathe(max_wait=None, first=("Lathe",), **job):
    route = [Step(dict.fromkeys(first, 60), setting="rough"), Step({"Lathe": 10}, max_wait=max_wait, setting="fine")]
    machines = [Machine("Lathe", setups=[Setup("rough", 30), Setup("fine", 15)]), Machine("Spare", available_from=500)]
    return Problem(machines, {"r": route}, [Job("a", ["r"], **job)])


def times(result):
    return [(each.setup_start, each.start, each.end) for each in result.schedule]


@pytest.mark.parametrize("method", METHODS)
def test_a_second_visit_to_a_machine_has_its_own_setup(method):
    result = solve(twice_on_the_lathe(), method, "makespan,setup-time", time_limit=0.05)
    assert times(result) == [(0, 30, 90), (90, 105, 115)]
    assert result.objective == {"makespan": 115, "setup-time": 45}


@pytest.mark.parametrize(
    ("machine", "setup"),
    [
        ({"setups": [Setup("fine", 1), Setup("a", 9)]}, 1),
        ({"setups": [Setup("fine", 1)], "initial_product": "fine"}, 0),
        ({"setups": [Setup("fine", 1), Setup("G", 2, "F")], "initial_product": "rough"}, 2),
        ({"setups": [Setup("G", 2, "F"), Setup("fine", 3, "rough")], "initial_product": "rough"}, 3),
    ],
)
def test_a_setting_takes_the_products_place_in_setups_families_and_the_first_state(machine, setup):
    routes, families = {"r": [Step({"M": 5}, setting="fine")]}, {"rough": "F", "fine": "G", "a": "F"}
    problem = Problem([Machine("M", **machine)], routes, [Job("a", ["r"])], families)
    assert times(solve(problem, "edd")) == [(0, setup, setup + 5)]


def test_different_products_with_one_setting_share_a_setup():
    routes = {"set": [Step({"M": 5}, setting="p")], "plain": [Step({"M": 5})]}
    jobs = [Job("a", ["set"]), Job("b", ["set"]), Job("p", ["plain"])]
    assert solve(Problem([Machine("M", setups=[Setup("p", 7)])], routes, jobs), "edd").objective == {"makespan": 22}


@pytest.mark.parametrize("method", METHODS)
def test_a_setup_that_is_longer_than_the_maximum_wait_before_it_gives_no_schedule(method):
    assert times(solve(twice_on_the_lathe(15), method, time_limit=0.05))[1] == (90, 105, 115)
    result = solve(twice_on_the_lathe(14), method, time_limit=0.2)
    assert result.schedule is None
    assert "max_wait is 14" in result.notes[0]


def test_that_such_a_setup_rules_out_every_schedule_is_proved():
    assert solve(twice_on_the_lathe(14), "pcp").status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "pcp", "multi-pcp", "isp"])
def test_another_machine_is_found_for_the_step_before_such_a_setup(method):
    result = solve(twice_on_the_lathe(14, first=("Lathe", "Spare")), method, time_limit=0.5)
    assert [each.machine for each in result.schedule] == ["Spare", "Lathe"]


def test_a_pin_leaves_its_machine_with_its_steps_setting():
    problem = twice_on_the_lathe(pins=[Pin(1, "Lathe", 40)])
    assert times(solve(problem, time_limit=0.05)) == [(10, 40, 100), (100, 115, 125)]


def test_the_checker_wants_the_setup_between_a_jobs_own_steps():
    without = Problem([Machine("Lathe", setups=[Setup("rough", 30)])], twice_on_the_lathe().routes, [Job("a", ["r"])])
    assert [each.kind for each in check(twice_on_the_lathe(), solve(without, "edd").schedule)] == ["setup"]


def each_step_with_its_own_setting(jobs, steps, machines, has_setups):
    routes, setups = {}, {f"M{number}": [] for number in range(machines)}
    for job in range(jobs):
        names = [f"M{(job * steps + step) % machines}" for step in range(steps)]
        routes[f"J{job}"] = [Step({name: 5}, setting=f"J{job}, {step}") for step, name in enumerate(names)]
        for step, name in enumerate(names):
            setups[name] += [Setup(f"J{job}, {step}", 1 + job % 7)] * has_setups
    return Problem([Machine(name, setups=own) for name, own in setups.items()], routes, [Job(n, [n]) for n in routes])


@pytest.mark.parametrize("steps", [1, 10])
def test_the_table_of_setups_is_only_as_wide_as_one_machines_settings(steps):
    problem = each_step_with_its_own_setting(20_000 // steps, steps, 200, has_setups=True)
    assert sum(table.nbytes for table in index_shop(problem).setups) < 500_000
    expected = sum(setup.time for machine in problem.machines for setup in machine.setups)
    assert solve(problem, "edd", "setup-time").objective == {"setup-time": expected}


def test_settings_without_setups_leave_the_fast_path_open():
    problem = each_step_with_its_own_setting(792, 3, 20, has_setups=False)
    assert problem.rules == set()
    assert suits_tabu_search(Instance(problem, parse_objectives("makespan")))


def test_a_setting_is_written_only_if_it_is_set():
    problem = Problem([Machine("M")], {"r": [Step({"M": 1}, setting="fine"), Step({"M": 1})]}, [])
    assert format_problem(problem).count('"setting"') == 1
    assert parse_problem(format_problem(problem)) == problem


@pytest.mark.parametrize("setting", ["", 7, ["fine"]])
def test_a_setting_must_be_a_name(setting):
    with pytest.raises(InputError, match="Route r, step 1: setting must be text"):
        Problem([Machine("M")], {"r": [Step({"M": 1}, setting=setting)]}, [])
