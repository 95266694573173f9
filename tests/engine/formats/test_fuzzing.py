"""A damaged file must be refused with a clear message, or else be solved without any kernel overrunning an array."""

import json
from contextlib import suppress
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import (
    InputError,
    Job,
    LineProblem,
    Machine,
    Problem,
    Step,
    check,
    format_problem,
    format_schedule,
    generate_line,
    read_problem,
    read_schedule,
    solve,
)
from scheduler.hoist.track import _propagate_starts, index_line
from scheduler.methods import LINE_METHODS, METHODS
from tests.engine.problems import line_and_pack, press_shop

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2.5,
    10**11,
    10**12,
    10**19,
    -(10**12),
    1e400,
    float("nan"),
    "",
    "A",
    "Line",
    "T1",
    "in",
    "\ud800",
    [],
    [[]],
    [0],
    {},
    {"": 0},
    {"Line": 0},
]
PINNED = json.loads(format_problem(line_and_pack()))
PINNED["jobs"][1] |= {"deadline": 400, "pins": [{"step": 1, "machine": "Line", "start": 140}]}
PINNED["routes"]["main"][1]["max_wait"] = 50
LINKED = json.loads(format_problem(line_and_pack()))
LINKED["jobs"][0]["after"], LINKED["machines"][1]["kind"] = ["O2/1"], "unlimited"
LINKED["routes"]["main"][0]["setting"] = "B"
DOCUMENTS = [format_problem(line_and_pack()), json.dumps(PINNED), json.dumps(LINKED), format_problem(generate_line(3))]
DOCUMENTS.append(format_problem(press_shop()))
TEXTS = {".txt": "2 2\n0 3 1 2\n1 4 0 1\n", ".fjs": "2 2 1.5\n2 2 1 3 2 4 1 2 5\n1 1 1 7\n", ".json": DOCUMENTS[0]}
ODD_TEXTS = [
    "",
    " ",
    "\n",
    "0",
    "1",
    "2",
    "-1",
    "9" * 12,
    "9" * 30,
    "1.5",
    "x",
    "#",
    "\0",
    "\N{ARABIC-INDIC DIGIT THREE}",
    "{",
    "]",
    '"',
    ",",
]
many = settings(max_examples=max(200, settings().max_examples))


def damaged(text, random):
    document = json.loads(text)
    for _ in range(random.randint(1, 2)):
        parent, key = document, random.choice(list(document))
        while isinstance(child := parent[key], dict | list) and child and random.random() < 0.85:
            parent, key = child, random.choice(list(child) if isinstance(child, dict) else range(len(child)))
        if random.random() < 0.15:
            del parent[key]
        else:
            parent[key] = json.loads(json.dumps(random.choice(ODD_VALUES)))
    return json.dumps(document)


def assert_refused_or_solved(path, random):
    try:
        problem = read_problem(path)
    except InputError as error:
        refusal = str(error)
    else:
        refusal, polls = None, count()
        method = random.choice(list(LINE_METHODS if isinstance(problem, LineProblem) else METHODS))
        result = solve(problem, method, workers=1, stop=lambda: next(polls) > 30)
        assert result.notes if result.schedule is None else check(problem, result.schedule, result.objective) == []
    assert refusal is None or (refusal.startswith(str(path)) and len(refusal) < 600)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


@many
@given(text=st.sampled_from(DOCUMENTS), random=st.randoms(use_true_random=True))
def test_problem_files_with_odd_values(folder, text, random):
    (folder / "problem.json").write_text(damaged(text, random))
    assert_refused_or_solved(folder / "problem.json", random)


@many
@given(suffix=st.sampled_from(list(TEXTS)), random=st.randoms(use_true_random=True))
def test_each_format_with_odd_text(folder, suffix, random):
    letters = list(TEXTS[suffix])
    for _ in range(random.randint(1, 3)):
        letters[random.randrange(len(letters))] = random.choice(ODD_TEXTS)
    (path := folder / f"problem{suffix}").write_bytes(
        "".join(letters).encode(random.choice(["utf-8", "utf-8", "utf-16-le"]))
    )
    assert_refused_or_solved(path, random)


@many
@given(random=st.randoms(use_true_random=True))
def test_a_damaged_schedule_is_refused_or_judged_and_is_a_safe_start(folder, random):
    problem = random.choice([line_and_pack(), generate_line(2)])
    method = "basic" if isinstance(problem, LineProblem) else "edd"
    (folder / "schedule.json").write_text(damaged(format_schedule(solve(problem, method)), random))
    with suppress(InputError):
        claimed = read_schedule(folder / "schedule.json")
        check(problem, claimed.schedule or [], claimed.objective)
        assert check(problem, solve(problem, method, start=claimed.schedule).schedule) == []


def test_input_beyond_a_size_limit_is_refused_and_the_message_gives_the_limit(folder, monkeypatch):
    jobs = [Job(str(number), ["r"]) for number in range(20_001)]
    with pytest.raises(InputError, match="the limit is 200,000,000"):
        Problem([Machine(f"M{number}") for number in range(10_000)], {"r": [Step({"M0": 1})]}, jobs)
    with pytest.raises(InputError, match="at most 1,024"):
        solve(line_and_pack(), workers=10**6)
    monkeypatch.setattr("scheduler.formats.MAX_BYTES", 2**20)
    (folder / "large.json").write_bytes(b" " * (2**20 + 1))
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_problem(folder / "large.json")


def test_these_tests_run_with_bounds_checks_on():
    with pytest.raises(IndexError):
        _propagate_starts(index_line(generate_line(1)), np.array([99]), np.zeros(9, np.int64))
