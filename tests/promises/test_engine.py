"""The engine reads a release's files, and knows its methods, options and objectives."""

import json
import shutil
import subprocess
import sys

import pytest

from scheduler import check, evaluate, format_problem, format_schedule, read_problem, read_schedule, solve
from tests.live.processes import ROOT
from tests.promises.comparing import differences


@pytest.fixture
def files(version):
    """Each problem file with its schedule file."""
    problems = sorted((version.folder / "engine" / "problems").iterdir())
    assert {file.suffix for file in problems} == {".json", ".txt", ".fjs"}
    return {file.stem: (file, file.parent.with_name("schedules") / f"{file.stem}.json") for file in problems}


def test_files_are_written_as_they_were_read(files):
    for name in ("plant", "line"):  # the others were not written by the engine
        written = format_problem(read_problem(files[name][0]))
        assert list(differences(json.loads(files[name][0].read_bytes()), json.loads(written), name)) == []
    for name, (_, schedule) in files.items():
        written = format_schedule(read_schedule(schedule))
        assert list(differences(json.loads(schedule.read_bytes()), json.loads(written), name)) == []


def test_schedules_are_still_valid_and_every_objective_has_the_same_value(files):
    assert len(read_schedule(files["plant"][1]).objective) > 25
    del files["conflict"]
    for problem_file, schedule_file in files.values():
        problem, result = read_problem(problem_file), read_schedule(schedule_file)
        assert check(problem, result.schedule) == []
        assert evaluate(problem, result.schedule, ",".join(result.objective)) == pytest.approx(result.objective)


def test_every_method_takes_each_value_of_its_options(version, files):
    for kind, name in (("shop", "flexible"), ("line", "line")):
        problem = read_problem(files[name][0])
        for method, options in version.load("engine/methods.json")[kind].items():
            for given in [{}, *({option: value} for option, values in options.items() for value in values)]:
                result = solve(problem, method, time_limit=0.1, options=given, workers=1)
                assert check(problem, result.schedule) == [], (method, given)


def test_the_command_line_has_the_same_output_and_exit_status(files, tmp_path):
    def scheduler(*arguments):
        return subprocess.run([sys.executable, "-m", "scheduler", *arguments], capture_output=True, cwd=ROOT)

    (problem, schedule), out = files["plant"], tmp_path / "better.json"
    assert scheduler("solve", problem, "--start-from", schedule, "--time-limit", "0.2", "--out", out).returncode == 0
    assert json.loads(out.read_bytes()).keys() >= {"status", "objective", "seconds", "bound", "operations"}
    assert scheduler("check", problem, out).returncode == 0
    assert scheduler("check", files["example"][0], out).returncode == 1
    assert scheduler("check", tmp_path / "missing.json", out).returncode == 2

    refused, recorded = scheduler("solve", files["conflict"][0]), json.loads(files["conflict"][1].read_bytes())
    answer = json.loads(refused.stdout)
    assert (refused.returncode, answer["status"]) == (1, recorded["status"])
    assert answer["conflict"].keys() >= recorded["conflict"].keys()
    assert sorted(answer["conflict"]["orders"]) == sorted(recorded["conflict"]["orders"])


def test_the_examples_of_the_manual_run(version, files, tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    shutil.copy(files["example"][0], tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    examples = version.load("engine/examples.json")
    assert examples
    for example in examples:
        assert "assert" in example
        exec(example, {})
