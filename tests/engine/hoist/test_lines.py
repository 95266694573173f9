"""Tests every line method against the checker, and `auto` against brute force."""

import json
from dataclasses import replace
from itertools import count, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import (
    Bath,
    InputError,
    Line,
    LineJob,
    LineProblem,
    Move,
    check,
    format_problem,
    generate_line,
    read_problem,
    solve,
)
from scheduler.cli.commands import main
from scheduler.formats.problem_file import parse_problem
from scheduler.methods import LINE_METHODS

LINE = Line(["in", "A", "B", "out"], [[4 * abs(one - other) for other in range(4)] for one in range(4)], 3, 3)
TWO_JOBS = LineProblem(LINE, [LineJob("x", [Bath("A", 20, 40), Bath("B", 50)]), LineJob("y", [Bath("A", 5, 6)], 30)])
VALID = [
    Move("x", "in", "A", 0, 10),
    Move("x", "A", "B", 30, 40),
    Move("y", "in", "A", 48, 58),
    Move("y", "A", "out", 63, 77),
    Move("x", "B", "out", 90, 100),
]


def random_line(rng, most_jobs, most_baths):
    """Returns a line with awkward cases: any travel times, moves of zero length, tanks in any order and visited twice,
    identical jobs, and jobs without a bath.
    """
    tanks = [f"T{number}" for number in range(rng.randint(1, 4))]
    size, longest = len(tanks) + 2, rng.choice([0, 3, 9, 30])
    travel = [[rng.randint(0, longest) * (one != other) for other in range(size)] for one in range(size)]

    def bath():
        least = rng.choice([0, rng.randint(0, 10), rng.randint(10, 60)])
        return Bath(rng.choice(tanks), least, rng.choice([None, least, least + rng.randint(0, 30)]))

    recipes = [[bath() for _ in range(rng.choice([*range(most_baths + 1), most_baths]))] for _ in range(6)]
    jobs = [
        LineJob(f"J{number}", rng.choice(recipes), rng.choice([0, 0, rng.randint(0, 80)]))
        for number in range(rng.randint(1, most_jobs))
    ]
    return LineProblem(Line(["in", *tanks, "out"], travel, rng.randint(0, 2), rng.randint(0, 2)), jobs)


def lines(most_jobs, most_baths):
    return st.randoms(use_true_random=True).map(lambda rng: random_line(rng, most_jobs, most_baths))


def brute_force(problem):
    """Returns the least makespan over every order of moves that never puts two jobs in one tank."""
    line, last = problem.line, len(problem.line.stations) - 1
    stops = [[0, *(line.stations.index(bath.tank) for bath in job.baths), last] for job in problem.jobs]

    def orders(done):
        if done == [len(each) - 1 for each in stops]:
            yield []
        for job, step in enumerate(done):
            others = [stops[other][at] for other, at in enumerate(done) if other != job]
            if step < len(stops[job]) - 1 and (stops[job][step + 1] == last or stops[job][step + 1] not in others):
                yield from ([(job, step), *rest] for rest in orders([*done[:job], step + 1, *done[job + 1 :]]))

    def lasts(job, step):
        return line.load + line.travel[stops[job][step]][stops[job][step + 1]] + line.unload

    def makespan(order):
        lags, starts = [], {move: problem.jobs[move[0]].release for move in order}
        for (one, step), (other, later) in pairwise(order):
            lags.append(
                ((one, step), (other, later), lasts(one, step) + line.travel[stops[one][step + 1]][stops[other][later]])
            )
        for job, each in enumerate(problem.jobs):
            for step, bath in enumerate(each.baths):
                lags.append(((job, step), (job, step + 1), lasts(job, step) + bath.min))
                lags += [((job, step + 1), (job, step), -lasts(job, step) - bath.max)] if bath.max is not None else []
        for _ in range(len(order) + 1):
            before = dict(starts)
            for source, target, lag in lags:
                starts[target] = max(starts[target], starts[source] + lag)
            if starts == before:
                return starts[order[-1]] + lasts(*order[-1])
        return float("inf")

    return min(map(makespan, orders([0] * len(stops))))


@pytest.mark.parametrize("method", LINE_METHODS)
@given(problem=lines(most_jobs=25, most_baths=5))
def test_every_method_passes_the_checker_and_is_no_better_than_the_bound(method, problem):
    polls = count()
    result = solve(problem, method, stop=lambda: next(polls) > 400)
    assert check(problem, result.schedule, result.objective) == []
    assert result.bound["makespan"] <= result.objective["makespan"]


@settings(max_examples=max(150, settings().max_examples))
@given(st.one_of(lines(most_jobs=3, most_baths=2), lines(most_jobs=4, most_baths=1), lines(most_jobs=2, most_baths=4)))
def test_auto_finds_and_proves_the_optimum_of_a_tiny_line(problem):
    result, least = solve(problem, time_limit=60), brute_force(problem)
    assert (result.status, result.objective["makespan"]) == ("optimal", least)
    assert solve(problem, "basic").bound["makespan"] <= least


@pytest.mark.parametrize(
    ("index", "change", "kind"),
    [
        (0, {"job": "z"}, "unknown-job"),
        (0, {"target": "C"}, "unknown-station"),
        (1, {"target": "out"}, "wrong-route"),
        (4, {"end": 101}, "duration"),
        (4, {"end": 99}, "duration"),
        (4, {"start": 89, "end": 99}, "min-soak"),
        (3, {"start": 65, "end": 79}, "max-soak"),
        (2, {"start": 47, "end": 57}, "hoist"),
        (2, {"start": 14, "end": 24}, "tank"),
        (2, {"start": 29, "end": 39}, "release"),
    ],
)
def test_the_checker_names_each_broken_rule(index, change, kind):
    assert check(TWO_JOBS, VALID, {"makespan": 100}) == []
    broken = [*VALID[:index], replace(VALID[index], **change), *VALID[index + 1 :]]
    assert kind in {violation.kind for violation in check(TWO_JOBS, broken)}


def test_the_checker_finds_a_missing_job_and_a_false_claim():
    assert [each.kind for each in check(TWO_JOBS, [move for move in VALID if move.job == "x"])] == ["missing-job"]
    for claim in ({"makespan": 99}, {"makespan": 101}, {"late-jobs": 0}):
        assert [each.kind for each in check(TWO_JOBS, VALID, claim)] == ["objective"]


@pytest.mark.parametrize(
    ("recipes", "bound"),
    [
        ([[Bath("A", 20), Bath("B", 50)]], 100),  # the job: three moves of 10, and its soaks
        ([[], [], []], 78),  # the hoist: three moves of 18, and twice 12 back
        ([[Bath("A", 100)]] * 2, 260),  # the tank: twice (10 in, 100 soaking, 14 out), and 12 back in between
    ],
)
def test_the_bound_is_that_of_the_longest_job_the_hoist_or_the_busiest_tank(recipes, bound):
    problem = LineProblem(LINE, [LineJob(str(number), baths) for number, baths in enumerate(recipes)])
    assert solve(problem, "basic").bound == {"makespan": bound}


def test_basic_takes_jobs_by_release_and_uses_a_gap_that_the_hoist_just_has_time_for():
    # After x is in B, the hoist needs 8 back, 10 to take y to A and 4 on to B: exactly x's soak.
    problem = LineProblem(LINE, [LineJob("y", [Bath("A", 50)], release=1), LineJob("x", [Bath("B", 22)])])
    assert [(move.job, move.start) for move in solve(problem, "basic").schedule] == [
        ("x", 0),
        ("y", 22),
        ("x", 36),
        ("y", 82),
    ]


def test_a_search_that_is_stopped_before_it_has_tried_every_order_proves_nothing():
    problem = generate_line(9, gamma=15, seed=3)
    least = solve(problem, "basic").bound
    polls = count()
    result = solve(problem, time_limit=60, workers=1, stop=lambda: next(polls) > 30)
    assert (result.status, result.bound) == ("feasible", least)


def test_basic_keeps_every_soak_at_its_shortest_and_yih_stretches_one_to_get_round_the_hoist():
    problem = LineProblem(LINE, [LineJob("x", [Bath("B", 40)]), LineJob("y", [Bath("A", 15, 60)])])
    moves = {method: [move.start for move in solve(problem, method).schedule] for method in ("basic", "yih94")}
    assert moves == {"basic": [0, 54, 76, 101], "yih94": [0, 22, 54, 72]}


def test_the_basic_algorithm_gives_the_published_benchmark_values(reference_data):
    files = (reference_data / f"benchmarks/hoist/gamma{gamma}.json" for gamma in (5, 15, 25, 50))
    found = [solve(read_problem(file), "basic").objective["makespan"] for file in files]
    assert found == [12_770, 15_252, 18_968, 30_340]


def test_the_methods_rank_as_they_should_on_cheng_and_smiths_lines():
    problem, polls = generate_line(40, gamma=15, seed=1), count()
    found = [solve(problem, method).objective["makespan"] for method in ("basic", "yih94", "multi-pcp")]
    found.append(solve(problem, time_limit=60, stop=lambda: next(polls) > 500).objective["makespan"])
    assert found == sorted(set(found), reverse=True)


def test_a_result_is_no_worse_than_its_start_and_a_stop_leaves_a_whole_schedule():
    problem = generate_line(20, seed=2)
    good = solve(problem, "multi-pcp")
    assert solve(problem, "basic", start=good.schedule).objective["makespan"] <= good.objective["makespan"]
    assert "was not used" in solve(problem, "basic", start=good.schedule[1:]).notes[0]
    for method in LINE_METHODS:
        assert check(problem, solve(problem, method, stop=lambda: True).schedule) == []


def test_a_job_is_delayed_by_just_the_one_unit_that_keeps_its_maximum_soak():
    problem = LineProblem(LINE, [LineJob("x", [Bath("B", 40)]), LineJob("y", [Bath("A", 39, 39)])])
    moves = solve(problem, "basic").schedule
    assert [move.start for move in moves] == [0, 23, 54, 72]
    assert solve(problem, "basic", start=moves).schedule == moves


def test_the_search_works_with_a_clock_too_coarse_to_move(monkeypatch):
    monkeypatch.setattr("scheduler.runtime.stopwatch.read", lambda: 0.0)
    problem, polls = generate_line(6, gamma=15), count()
    result = solve(problem, workers=1, stop=lambda: next(polls) > 100)
    assert result.objective["makespan"] < solve(problem, "basic").objective["makespan"]


def test_more_jobs_may_be_on_a_line_than_the_search_has_room_for():
    names = [f"S{number}" for number in range(42)]
    jobs = [LineJob(name, [Bath(name, 10_000)]) for name in names[1:-1]]
    problem, polls = LineProblem(Line(names, [[0] * 42] * 42, 1, 1), jobs), count()
    assert solve(problem, stop=lambda: next(polls) > 200).objective["makespan"] < 10_200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file["jobs"][0]["baths"][0].update(max=19), r"Job x, bath 1: in A, min \(20\) is above max"),
        (lambda file: file["jobs"][1]["baths"][0].update(tank="a"), 'Job y, bath 1: there is no tank "a". Did you'),
        (lambda file: file["jobs"][1]["baths"][0].update(tank="out"), "is a buffer"),
        (lambda file: file["jobs"][1].update(name="x"), "Two jobs"),
        (lambda file: file["jobs"][1].update(due=5), 'unknown key "due"'),
        (lambda file: file["line"]["travel"].pop(), "a row for each of the 4 stations"),
        (lambda file: file["line"]["travel"][1].pop(), "travel from A must have 4"),
        (lambda file: file["line"]["travel"].reverse(), "travel from in to itself must be 0"),
        (lambda file: file["line"].update(load=1.5), "whole number"),
    ],
)
def test_an_invalid_line_is_refused_with_its_cause(change, message):
    file = json.loads(format_problem(TWO_JOBS))
    assert parse_problem(json.dumps(file)) == TWO_JOBS
    change(file)
    with pytest.raises(InputError, match=message):
        parse_problem(json.dumps(file))


def test_a_line_is_generated_solved_and_checked_on_the_command_line(tmp_path, capsys):
    problem, schedule = tmp_path / "line.json", tmp_path / "schedule.json"
    assert main(["generate-line", "--jobs", "4", "--rho", "0.5"]) == 0
    problem.write_text(capsys.readouterr().out)
    assert main(["solve", str(problem), "--out", str(schedule)]) == 0
    written = json.loads(schedule.read_text())
    assert list(written["moves"][0]) == ["job", "from", "to", "start", "end"]
    assert main(["check", str(problem), str(schedule)]) == 0
    written["moves"].pop()
    schedule.write_text(json.dumps(written))
    assert main(["check", str(problem), str(schedule)]) == 1
    assert main(["check", "docs/example.json", str(schedule)]) == 2
    assert main(["solve", str(problem), "--method", "hia"]) == 2
    assert main(["solve", str(problem), "--objective", "late-jobs"]) == 2


def test_the_generator_follows_cheng_and_smiths_design():
    problem = generate_line(300, gamma=10, rho=0.5, seed=1)
    baths = [bath for job in problem.jobs for bath in job.baths]
    assert {len(job.baths) for job in problem.jobs} == {1, 2, 3, 4, 5}
    assert {bath.min for bath in baths} == set(range(30, 51, 2))
    assert all(bath.max == 1.5 * bath.min for bath in baths)
