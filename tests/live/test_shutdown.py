"""A process that is told to stop during a run puts the run back into the queue, and ends."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.helpers.plants import SAMPLE
from tests.live.erp import Erp
from tests.live.processes import PATIENCE, Installation, wait_for

ENDLESS = ["--method", "isp", "--objective", "max-lateness,setup-time", "--time-limit", "3600"]
ENDLESS += ["--option", "restarts=1000000000", "--start", "2027-03-22T06:00"]


@pytest.fixture(autouse=True)
def _signals_are_heard():
    """Tests in a shell's background or under `nohup` ignore these, and the processes that they start would too."""
    for each in (signal.SIGQUIT, signal.SIGHUP):
        if signal.getsignal(each) == signal.SIG_IGN:
            signal.signal(each, lambda *arguments: None)


@pytest.fixture
def sql(processes):
    def ask(query):
        with closing(sqlite3.connect(processes.folder / "data" / "flowline.sqlite3", PATIENCE)) as database, database:
            return database.execute(query).fetchall()

    return ask


@pytest.fixture
def erp(processes, redis):
    """With no beat, so that nothing but the stopped worker can queue a run again or send it."""
    erp = Erp(Installation(processes, REDIS_URL=redis.url))
    erp.server.serve()
    return erp


def wait_for_search(sql):
    sql("UPDATE planning_run SET best = '[]'")
    wait_for(lambda: sql("SELECT 1 FROM planning_run WHERE status = 'running' AND best != '[]'"), "the search")


def state(sql):
    return sql("SELECT status, attempt FROM planning_run")


def start_command(flowline, *arguments):
    command = [sys.executable, "manage.py", *arguments]
    return flowline.processes.start(command, "", signal.SIGKILL, **flowline.options)[0]


@pytest.mark.parametrize("pool", ["prefork", "solo", "threads"])
def test_a_stopped_worker_hands_its_run_to_the_next_however_often_that_happens(erp, sql, pool):
    worker = erp.server.start_worker("--pool", pool)
    run = erp.start_long()
    for send, how in [
        (os.killpg, signal.SIGTERM),
        (os.kill, signal.SIGTERM),
        (os.killpg, signal.SIGINT),
        (os.killpg, signal.SIGQUIT),
    ]:
        send(worker.pid, how)
        worker.wait(PATIENCE)
        assert state(sql) == [("queued", 0)], (send, how)
        worker = erp.server.start_worker("--pool", pool)
        wait_for_search(sql)
    erp(f"runs/{run}/cancel", {})
    erp.assert_one_whole_plan(run)


def test_a_spread_run_outlives_a_stopped_helper_and_is_queued_again_when_its_own_worker_is_stopped(erp, sql):
    own = erp.server.start_worker()
    erp.start_long(workers=2)
    helper = erp.server.start_worker()
    wait_for(lambda: sql("SELECT 1 FROM planning_search WHERE is_claimed"), "the helper")
    os.killpg(helper.pid, signal.SIGTERM)
    helper.wait(PATIENCE)
    assert (state(sql), sql("SELECT id FROM planning_search WHERE result = ''")) == ([("running", 1)], [])
    os.killpg(own.pid, signal.SIGTERM)
    own.wait(PATIENCE)
    assert (state(sql), sql("SELECT id FROM planning_search")) == ([("queued", 0)], [])


def test_a_worker_that_is_stopped_while_the_engine_compiles_does_not_wait_for_that(processes, erp, sql, redis):
    cold = Installation(processes, REDIS_URL=redis.url, NUMBA_CACHE_DIR=str(processes.folder / "kernels"))
    holder = "from scheduler.warm_up import *\nwith compiling_alone(): print('compiling', flush=True); input()"
    processes.start([sys.executable, "-c", holder], "compiling", stdin=subprocess.PIPE, **cold.options)
    worker = cold.start_worker()
    run = erp.start()
    wait_for(lambda: erp(f"runs/{run}")["stage"] == "Preparing the engine", "the run")
    os.killpg(worker.pid, signal.SIGTERM)
    worker.wait(PATIENCE)
    assert state(sql) == [("queued", 0)]


def test_the_run_of_a_plating_line_is_queued_again_too(erp, sql):
    baths = [{"recipe": f"R{r}", "step": s + 1, "tank": f"T{s}", "min_seconds": 20 + (r * 37 + s * r * 11) % 90}
             for r in range(8) for s in range(8)]  # fmt: skip
    erp("lines", [{"line": "L", "load_seconds": 3, "unload_seconds": 3, "output_position": 40}])
    erp("tanks", [{"tank": f"T{number}", "line": "L", "position": 4 + 4 * number} for number in range(8)])
    erp("recipes", baths)
    erp("loads", [{"load": f"N{number}", "recipe": f"R{number % 8}"} for number in range(60)])
    worker = erp.server.start_worker()
    erp.start(line="L", method="auto", time_limit=3600)
    wait_for_search(sql)
    os.killpg(worker.pid, signal.SIGTERM)
    worker.wait(PATIENCE)
    assert state(sql) == [("queued", 0)]


def test_a_worker_that_is_stopped_during_a_night_ends_the_stage_first(processes, erp, sql):
    (drop := processes.folder / "drop").mkdir()
    rows = "".join(f"N{number},CITY-BLUE,25\n" for number in range(3000))
    (drop / "orders.csv").write_text(f"order,product,quantity\n{rows}")
    worker = erp.server.start_worker("--queues", "short")
    begin = f"""
from mes.nightly import job, models
models.NightlyJob(drop_folder={str(drop)!r}).save()
models.Night.objects.create(date="2027-03-22", is_scheduled=False)
job.tick()
"""
    start_command(erp.server, "shell", "-c", begin)
    wait_for(lambda: sql("SELECT 1 FROM nightly_night WHERE claimed_at IS NOT NULL OR run_id"), "the night")
    os.killpg(worker.pid, signal.SIGTERM)
    worker.wait(PATIENCE)
    assert sql("SELECT claimed_at, attempts, failure FROM nightly_night") == [(None, 0, "")]
    assert (state(sql), erp("orders")["count"]) == ([("queued", 0)], 3007)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGHUP])
def test_a_stopped_plan_command_leaves_its_run_in_the_queue(processes, sql, how):
    flowline = Installation(processes)
    flowline.manage("import_plant", SAMPLE)
    command = start_command(flowline, "plan", *ENDLESS)
    wait_for_search(sql)
    command.send_signal(how)
    assert (command.wait(PATIENCE), state(sql)) == (-how, [("queued", 0)])


def test_a_stopped_serve_leaves_its_run_in_the_queue(processes, sql):
    erp = Erp(Installation(processes))
    erp.server.serve()
    erp.start_long()
    for how in (signal.SIGTERM, signal.SIGQUIT):
        erp.server.server.send_signal(how)
        assert (erp.server.server.wait(PATIENCE), state(sql)) == (0, [("queued", 0)])
        erp.server.serve()
        wait_for_search(sql)
