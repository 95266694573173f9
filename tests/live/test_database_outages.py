"""The database is locked or away as a run ends, for longer than a worker may be silent."""

import sqlite3
from contextlib import closing

import psycopg

from tests.live.erp import Erp
from tests.live.processes import PATIENCE, Installation, wait_for

QUICK = {"MES_SILENCE_SECONDS": "4"}


def start_search(erp):
    erp.server.serve()
    run = erp.start(method="isp", objective="max-lateness,setup-time", time_limit=8, options={"restarts": 10**9})
    wait_for(lambda: erp(f"runs/{run}")["best"], "the search")
    return run


def logs(processes):
    return "".join(log.read_text() for log in processes.folder.glob("*.log"))


def wait_until_storing_and_the_tick_have_failed(processes):
    wait_for(lambda: logs(processes).count("Waiting for the database") > 1, "the search to end")
    wait_for(lambda: "The tick failed" in logs(processes), "the tick")


def assert_stored_by_the_first_attempt(erp, run):
    erp.assert_one_whole_plan(run)
    assert "attempt 2" not in logs(erp.server.processes)
    assert (erp.ended(erp.start())["status"], erp.health()["status"]) == ("done", "ok")


def test_a_plan_is_stored_when_the_write_lock_of_sqlite_is_free_again(processes):
    erp = Erp(Installation(processes, DJANGO_SETTINGS_MODULE="tests.live.impatient", **QUICK))
    run = start_search(erp)
    with closing(sqlite3.connect(processes.folder / "data" / "flowline.sqlite3", PATIENCE)) as other:
        other.execute("BEGIN IMMEDIATE")
        wait_until_storing_and_the_tick_have_failed(processes)
    assert_stored_by_the_first_attempt(erp, run)


def test_a_plan_is_stored_when_postgresql_is_back(processes, postgresql_url):
    erp = Erp(Installation(processes, DATABASE_URL=postgresql_url, **QUICK))
    run = start_search(erp)
    server, _, name = postgresql_url.rpartition("/")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        connection.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name])
        wait_until_storing_and_the_tick_have_failed(processes)
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert_stored_by_the_first_attempt(erp, run)
