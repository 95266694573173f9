import json
import subprocess
import sys

import pytest

from scheduler import format_problem, read_schedule, solve
from scheduler.cli.commands import main
from tests.engine.problems import job_shop, line_and_pack, one_machine, press_shop


@pytest.fixture
def problem(tmp_path):
    path = tmp_path / "problem.json"
    path.write_text(format_problem(line_and_pack()))
    return str(path)


def test_solve_prints_only_the_schedule_to_standard_output(problem):
    done = subprocess.run([sys.executable, "-m", "scheduler", "solve", problem], capture_output=True, check=True)
    schedule = json.loads(done.stdout)
    assert schedule["objective"] == {"order-tardiness": 10, "setup-time": 50, "makespan": 185}
    assert schedule["operations"][2] == {
        "job": "O2/1", "route": "main", "step": 1, "machine": "Line", "setup_start": 60, "start": 80, "end": 170,
    }  # fmt: skip


def test_check_passes_what_solve_wrote_and_fails_it_once_changed(problem, tmp_path, capsys):
    out = tmp_path / "schedule.json"
    assert main(["solve", problem, "--method", "hia", "--objective", "makespan", "--out", str(out)]) == 0
    assert main(["check", problem, str(out)]) == 0
    out.write_text(out.read_text().replace('"end": 170', '"end": 169'))
    assert main(["check", problem, str(out)]) == 1
    assert "duration: Job O2/1, step 1 on Line" in capsys.readouterr().out


def test_the_seed_the_options_and_the_schedule_to_start_from_reach_the_method(tmp_path):
    shop, path, first, second = job_shop(8, 8, seed=1), *(tmp_path / f"{name}.json" for name in "abc")
    path.write_text(format_problem(shop))
    expected = solve(shop, "isp", seed=5, workers=1, options={"restarts": 3, "alpha": 0.3})
    arguments = ["--seed", "5", "--workers", "1", "--option", "restarts=3", "--option", "alpha=0.3"]
    assert main(["solve", str(path), "--method", "isp", *arguments, "--out", str(first)]) == 0
    assert read_schedule(first).schedule == expected.schedule
    assert main(["solve", str(path), "--method", "lpt", "--start-from", str(first), "--out", str(second)]) == 0
    assert read_schedule(second).objective == expected.objective != solve(shop, "lpt").objective


def test_no_schedule_is_exit_1(tmp_path, capsys):
    path, out = tmp_path / "p.json", tmp_path / "s.json"
    path.write_text(format_problem(one_machine((10, {"deadline": 5}))))
    assert main(["solve", str(path), "--method", "edd", "--out", str(out)]) == 1
    assert "cannot honour deadline" in capsys.readouterr().err
    assert main(["check", str(path), str(out)]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json: No such file"),
        (["solve", "{}", "--method", "best"], 'no method "best"'),
        (["solve", "{}", "--objective", "speed"], 'no objective "speed"'),
        (["solve", "{}", "--out", "no/such/folder.json"], "folder that exists"),
        (["solve", "{}", "--out", "{}"], "would be lost"),
        (["check", "{}", "{}"], 'has no "operations"'),
    ],
)
def test_bad_input_is_exit_2_with_the_cause(problem, capsys, arguments, message):
    assert main([argument.format(problem) for argument in arguments]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("name", "optimum"), [("jobshop/ft10.txt", 930), ("jobshop/bel00.txt", 766329)])
def test_public_instances_solve(reference_data, tmp_path, name, optimum):
    instance, out = str(reference_data / "benchmarks" / name), tmp_path / "s.json"
    assert main(["solve", instance, "--time-limit", "2", "--out", str(out)]) == 0
    assert main(["check", instance, str(out)]) == 0
    assert json.loads(out.read_text())["objective"]["makespan"] >= optimum


def test_the_chosen_resources_are_written_and_checked(tmp_path, capsys):
    problem, out = tmp_path / "problem.json", tmp_path / "schedule.json"
    problem.write_text(format_problem(press_shop()))
    assert main(["solve", str(problem), "--method", "edd", "--out", str(out)]) == 0
    assert main(["check", str(problem), str(out)]) == 0
    out.write_text(out.read_text().replace('["Late"]', '["Early"]'))
    assert main(["check", str(problem), str(out)]) == 1
    assert "step 2 on Oven takes Early where it needs Late" in capsys.readouterr().out
