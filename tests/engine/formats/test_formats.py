import json
from dataclasses import replace

import pytest
from hypothesis import given

from scheduler import (
    Conflict,
    InputError,
    Job,
    Machine,
    Operation,
    Problem,
    Step,
    format_problem,
    format_schedule,
    read_problem,
    read_schedule,
    solve,
)
from scheduler.formats.problem_file import parse_problem
from tests.engine.problems import BEST_OF_LINE_AND_PACK, line_and_pack, problems


def read(tmp_path, name, text, encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding=encoding)
    return read_problem(tmp_path / name)


def test_only_the_required_keys_are_needed():
    problem = parse_problem(
        '{"version": 1, "machines": [{"name": "M"}], "routes": {"r": [{"machines": {"M": 3.0}, "max_wait": null}]},'
        '"jobs": [{"name": "J", "routes": ["r"]}]}'
    )
    [job] = problem.jobs
    assert (job.product, job.order, job.weight, job.release, job.due) == ("J", "J", 1, 0, None)
    assert problem.routes == {"r": (Step({"M": 3}),)}


@given(problems(limits=True))
def test_a_problem_survives_being_written_and_read(problem):
    again = parse_problem(format_problem(problem))
    assert (again.jobs, again.routes, again.families) == (problem.jobs, problem.routes, problem.families)
    for machine, same in zip(problem.machines, again.machines, strict=True):
        assert vars(same) == vars(machine) | {"breaks": tuple(machine.breaks), "setups": tuple(machine.setups)}


def test_a_schedule_survives_being_written_and_read(tmp_path):
    result = solve(line_and_pack(), "edd")
    (tmp_path / "s.json").write_text(format_schedule(result))
    again = read_schedule(tmp_path / "s.json")
    assert again.schedule == BEST_OF_LINE_AND_PACK
    assert replace(again, seconds=0) == replace(result, seconds=0)


def test_a_schedule_from_another_program_needs_only_its_operations(tmp_path):
    row = {"job": "J", "route": "r", "step": 1, "machine": "M", "start": 4, "end": 9, "colour": "red"}
    (tmp_path / "s.json").write_text(json.dumps({"operations": [row]}))
    result = read_schedule(tmp_path / "s.json")
    assert (result.status, result.schedule) == ("feasible", [Operation("J", "r", 1, "M", 4, 4, 9)])


def test_a_conflict_survives_being_written_and_read_and_a_damaged_one_is_named(tmp_path):
    result = solve(Problem([Machine("M")], {"r": [Step({"M": 5})]}, [Job("J", ["r"], deadline=4)]))
    (path := tmp_path / "s.json").write_text(text := format_schedule(result))
    assert (read_schedule(path).status, read_schedule(path).schedule) == ("infeasible", None)
    assert read_schedule(path).conflict == result.conflict == Conflict(["J"], True, ["J"])
    for old, new, message in (("true", "1", "true or false"), ('["J"]', '"J"', "a list"), ('["J"]', "[7]", "text")):
        path.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=f"conflict.* must be {message}"):
            read_schedule(path)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "version 2"),
        (["version"], True, "version True"),
        (["jobs"], {}, "jobs must be a list"),
        (["jobs", 0, "deadine"], 5, 'Job O1/1 has the unknown key "deadine". Did you mean "deadline"'),
        (["jobs", 0, "name"], None, 'Job number 1 has no "name"'),
        (["jobs", 0, "name"], "O2/1", 'Two jobs are named "O2/1"'),
        (["jobs", 0, "name"], 7, "must be text"),
        (["jobs", 0, "routes"], ["mian"], 'Job O1/1: there is no route "mian". Did you mean "main"'),
        (["jobs", 0, "routes"], [], "at least one route"),
        (["jobs", 0, "due"], 1.5, "due must be a whole number"),
        (["jobs", 0, "release"], True, "release must be a whole number"),
        (["jobs", 0, "release"], 10**19, "release must be at most"),
        (["jobs", 0, "weight"], -1, "weight must be a number from 0"),
        (["jobs", 0, "weight"], float("nan"), "weight must be a number from 0"),
        (["routes", "main"], [], "Route main has no steps"),
        (["routes", "main", 0, "machines"], {}, "step 1 has no machines"),
        (["routes", "main", 0, "machines"], {"Lime": 1}, 'no machine "Lime". Did you mean "Line"'),
        (["routes", "main", 0, "machines"], {"Line": -1}, "processing time on Line must be at least 0"),
        (["routes", "main", 1, "min_wait"], -1, "min_wait must be at least 0"),
        (["routes", "main", 1, "max_wait"], 4, r"max_wait \(4\) is less than min_wait \(5\)"),
        (["machines", 1, "name"], "Line", 'Two machines are named "Line"'),
        (["machines", 0, "available_from"], -1, "available_from must be at least 0"),
        (["machines", 0, "setups"], [{"to": "A", "time": -1}], "setup to A must be at least 0"),
        (["machines", 0, "breaks"], [[5, 5]], "must end after it starts"),
        (["machines", 0, "breaks"], [[5, 9], [8, 12]], "sorted and disjoint"),
        (["machines", 0, "breaks"], [[5]], "a break is a pair"),
        (["machines", 0, "setups"], [{"to": "tube", "time": 1}], 'needs a "from" family'),
        (["machines", 0, "setups"], [{"from": "A", "to": "tube", "time": 1}], "two products or two families"),
        (["machines", 0, "setups"], [{"to": "A", "time": 1}, {"to": "A", "time": 2}], "2 different times"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(path, value, message):
    document = place = json.loads(format_problem(line_and_pack()))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match=message):
        parse_problem(json.dumps(document))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_shop_may_have_a_title_comments_and_jobs_of_any_length(tmp_path, encoding):
    problem = read(tmp_path, "shop.TXT", "instance tiny\n+++\n# note\n2 2\r\n 0 3  1 4\n\n1 5\n+++\n", encoding)
    assert problem.routes == {"R1": (Step({"M0": 3}), Step({"M1": 4})), "R2": (Step({"M1": 5}),)}
    assert [job.name for job in problem.jobs] == ["J1", "J2"]


def test_a_flexible_job_shop_counts_machines_from_one(tmp_path):
    problem = read(tmp_path, "shop.fjs", "1\t2\t1.5\n2  2 1 5 2 6  1 2 7\n")
    assert problem.routes == {"R1": (Step({"M1": 5, "M2": 6}), Step({"M2": 7}))}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "", "number of jobs"),
        ("a.txt", "2 2\n0 1\n", "announces 2 jobs, but 1 lines follow"),
        ("a.txt", "1 2\n0 1 1\n", "Line 2: the last machine has no processing time"),
        ("a.txt", "1 2\n2 1\n", "Line 2: there is no machine 2; they count from 0 to 1"),
        ("a.txt", "1 2\n0 -1\n", 'Line 2: "-1" is not a whole number'),
        ("a.fjs", "1 2\n2 1 1 5 2 1 4\n", "ends inside step 2 of 2"),
        ("a.fjs", "1 2\n1 1 1 5 9\n", "left over"),
        ("a.fjs", "1 2\n1 2 1 5 1 6\n", "names a machine twice"),
        ("a.json", '{"version": 1,}', "line 1, column 1"),
        ("a.json", '{"version": 1, "version": 1}', "appears twice"),
        ("a.json", "[]", "must be a JSON object"),
        pytest.param("a.json", "[" * 100_000, "nested too deeply", id="deep"),
        ("a.csv", "", "must end in .json"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path, name, text)


def test_a_problem_of_more_than_a_million_operations_is_refused():
    with pytest.raises(InputError, match="1,001,000 operations; the limit is 1,000,000"):
        Problem([Machine("M")], {"r": [Step({"M": 1})] * 1000}, [Job(str(number), ["r"]) for number in range(1001)])
