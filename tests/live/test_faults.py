"""Processes are killed, frozen and restarted. Nothing may be half stored, lost, stuck or done twice."""

import signal
from contextlib import suppress
from http.client import HTTPException

import psycopg
import pytest
from redis import Redis

from tests.live.erp import Erp
from tests.live.processes import PATIENCE, Installation, stop, wait_for

QUICK = {"MES_SILENCE_SECONDS": "6"}
REPORT = {
    "order": "B-101",
    "pallet": 1,
    "step": 1,
    "machine": "Saw",
    "start": "2027-03-22T06:00",
    "end": "2027-03-22T06:30",
}


@pytest.fixture
def embedded(processes):
    return Erp(Installation(processes, **QUICK))


@pytest.fixture
def servers(processes, postgresql_url, redis):
    """An installation with no worker started yet."""
    erp = Erp(Installation(processes, DATABASE_URL=postgresql_url, REDIS_URL=redis.url, **QUICK))
    erp.server.serve()
    erp.sql = lambda query: _ask(postgresql_url, query)
    return erp


@pytest.fixture
def plant(servers):
    """The documented set-up, with no worker for runs started yet."""
    servers.server.start_beat()
    servers.server.start_worker("--queues", "short")
    return servers


def _ask(url, query):
    with psycopg.connect(url) as connection:
        return connection.execute(query).fetchall()


def die_in(erp, statement, act):
    """`serve` is killed inside the request, and then started again."""
    healthy, erp.server = erp.server, erp.server.dying_after(statement)
    erp.server.serve()
    with suppress(OSError, HTTPException):
        act()
    assert erp.server.server.wait(PATIENCE) == -signal.SIGKILL
    erp.server = healthy
    healthy.serve()


def test_serve_killed_while_it_stores_a_plan_keeps_the_report_and_does_the_run_once(embedded):
    def report_and_plan():
        embedded("reports", [REPORT])
        embedded.start()

    die_in(embedded, "INSERT INTO planning_operation", report_and_plan)
    assert embedded.ended(1)["status"] == "done"
    assert [embedded(rows)["count"] for rows in ("reports", "runs", "plans")] == [1, 1, 1]
    assert embedded("plans/1/operations?order=B-101")["count"] > 0


def test_serve_killed_while_it_solves_takes_the_run_up_again(embedded):
    embedded.server.serve()
    run = embedded.start_long()
    stop(embedded.server.server, signal.SIGKILL)
    embedded.server.serve()
    wait_for(lambda: "gone silent" in embedded.open(f"/runs/{run}/")[1], "the page to say so")
    wait_for(
        lambda: (
            "as the search goes on" in (page := embedded.open(f"/runs/{run}/")[1])
            and "silent" not in page
            and "Queued" not in page
        ),
        "the second attempt",
    )
    embedded(f"runs/{run}/cancel", {})
    embedded.assert_one_whole_plan(run)


def test_serve_killed_in_a_run_after_a_plan_was_released_plans_when_it_is_started_again(embedded):
    embedded.server.manage("plan", "--method", "edd", "--start", "2099-03-23T06:00", "--release")
    die_in(embedded, "INSERT INTO planning_operation", lambda: embedded.start(start="2099-03-23T06:00"))
    assert embedded.ended(2)["status"] == "done"
    assert [plan["status"] for plan in embedded("plans")["items"]] == ["draft", "released"]
    assert embedded("plans/2/operations")["count"] == embedded("plans/1/operations")["count"] > 0


def test_serve_killed_in_an_import_saves_none_of_it(embedded):
    rows = [{"order": f"N{number}", "product": "CITY-BLUE", "quantity": 25} for number in range(3000)]
    die_in(embedded, "INSERT INTO orders_pallet", lambda: embedded("orders", rows))
    assert embedded("orders")["count"] == 7
    assert embedded("orders", rows)["tables"]["orders"]["added"] == 3000


def test_serve_killed_in_a_release_leaves_the_former_plan_released(embedded):
    for more in (["--release"], []):
        embedded.server.manage("plan", "--method", "edd", "--start", "2099-03-23T06:00", *more)
    die_in(embedded, 'UPDATE "planning_plan" SET "status"', lambda: embedded("plans/2/release", {}))
    assert [plan["status"] for plan in embedded("plans")["items"]] == ["draft", "released"]
    assert embedded("plans/2/release", {})["status"] == "released"


def test_the_run_of_a_killed_worker_goes_to_another_and_a_long_run_holds_up_no_tick(plant):
    assert plant.health()["worker"] == "down"
    first = plant.server.start_worker("--queues", "runs", "--pool", "solo")
    run = plant.start_long()
    plant.server.start_worker("--queues", "runs")
    stop(first, signal.SIGKILL)
    wait_for(lambda: plant.sql("SELECT attempt FROM planning_run") == [(2,)], "the second attempt")

    waiting = plant.start()
    sent = lambda: plant.sql(f"SELECT sent_at FROM planning_run WHERE id = {waiting}")  # noqa: E731
    before = sent()
    wait_for(lambda: sent() != before, "the tick, while the only worker for runs is busy")
    assert plant.health() == {
        "status": "ok",
        "database": "ok",
        "broker": "ok",
        "worker": "ok",
        "tick": "ok",
        "nightly": {"state": "off", "last_run": None},
    }
    for each in (waiting, run):
        plant(f"runs/{each}/cancel", {})
    plant.assert_one_whole_plan(run)


def test_a_message_that_is_delivered_again_and_again_makes_one_plan(servers, redis):
    run = servers.start(method="auto", time_limit=2)
    broker = Redis(port=redis.port, host="127.0.0.1")
    for _ in range(3):
        broker.lpush("runs", broker.lindex("runs", 0))
    servers.server.start_worker("--queues", "runs", "--concurrency", "2")
    servers.ended(run)
    wait_for(lambda: not broker.llen("runs"), "the last message")
    servers.assert_one_whole_plan(run)
    assert servers.sql("SELECT attempt FROM planning_run") == [(1,)]


def test_without_beat_health_and_the_page_of_a_silent_run_say_so(servers):
    servers.server.dying_after('INSERT INTO "planning_storedproblem"').start_worker()
    run = servers.start()
    wait_for(lambda: "has not run for a minute" in servers.open(f"/runs/{run}/")[1], "the page to say so")
    wait_for(lambda: {"status": "warning", "tick": "late"}.items() <= servers.health().items(), "health to say so")


def test_a_run_that_always_crashes_its_worker_fails_and_says_so(plant):
    plant.server.dying_after('INSERT INTO "planning_storedproblem"').start_worker("--queues", "runs")
    run = plant.start()
    assert plant.ended(run)["status"] == "failed"
    assert "stopped answering in each of 3 attempts" in plant.open(f"/runs/{run}/")[1]
    assert (plant("plans")["count"], plant.health()["worker"]) == (0, "ok")


def test_with_redis_frozen_and_then_stopped_pages_answer_and_runs_wait_for_it(plant, redis):
    plant.server.start_worker("--queues", "runs")
    for count, (fail, mend) in enumerate(
        [
            (lambda: redis.process.send_signal(signal.SIGSTOP), lambda: redis.process.send_signal(signal.SIGCONT)),
            (lambda: stop(redis.process, signal.SIGKILL), redis.start),
        ],
        start=1,
    ):
        fail()
        try:
            run = plant.start()
            plant(
                "reports",
                [REPORT | {"pallet": count, "start": f"2027-03-0{count}T06:00", "end": f"2027-03-0{count}T07:00"}],
            )
            wait_for(lambda run=run: "Redis does not answer" in plant.open(f"/runs/{run}/")[1], "the page to say so")
            assert (plant.open("/")[0], plant.open("/health/")[0], plant.health()["broker"]) == (200, 503, "down")
        finally:
            mend()
        assert plant.ended(run)["status"] == "done"
        assert [plant(rows)["count"] for rows in ("plans", "reports")] == [count, count]
        wait_for(lambda: plant.health()["status"] == "ok", "health")


def test_a_worker_goes_on_when_redis_would_not_take_its_acknowledgement(plant, redis):
    with Redis.from_url(redis.url) as client:
        client.execute_command("ACL", "SETUSER", "default", "-zrem")  # fails as an acknowledgement that times out does
    plant.server.start_worker("--queues", "runs")
    assert [plant.ended(plant.start())["status"] for _ in range(2)] == ["done", "done"]


def test_without_its_database_the_server_says_so_and_recovers(processes, postgresql_url):
    erp = Erp(Installation(processes, DATABASE_URL=postgresql_url))
    erp.server.serve()
    server, _, name = postgresql_url.rpartition("/")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        connection.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name])
        status, page = erp.open("/")
        assert (status, "The database does not answer" in page) == (503, True)
        assert (erp.health()["database"], erp.open("/api/v1/me")[0]) == ("down", 503)
        connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    erp.assert_one_whole_plan(erp.start())


def test_a_run_is_spread_over_the_workers_that_are_free(servers):
    servers.server.start_worker("--queues", "runs", "--concurrency", "2")
    run = servers.start_long(workers=3)
    wait_for(
        lambda: servers.sql("SELECT count(*) FROM planning_search WHERE is_claimed") == [(1,)], "the second worker"
    )
    wait_for(lambda: servers(f"runs/{run}")["fraction"] > 8 / 3600, "it to have loaded the engine")
    servers(f"runs/{run}/cancel", {})
    notes = servers(f"plans/{servers.assert_one_whole_plan(run)}")["notes"]
    assert "This is the best result from 2 of 3 workers." in notes
    assert servers.sql("SELECT * FROM planning_search") == []
