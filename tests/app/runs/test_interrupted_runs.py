"""The database is busy or away at each write of a run or a night in turn, or the process is interrupted."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta
from itertools import count

import pytest
from django.db import connection
from django.utils import timezone

from mes.nightly import job
from mes.nightly.models import Night, NightlyJob
from mes.planning.models import Plan
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import PlantWork, plan_for_a_command
from mes.plating.models import Line
from mes.plating.work import start_line_run
from mes.runs import lifecycle
from mes.runs.heartbeat import Heartbeat
from mes.runs.models import Run
from mes.runs.polling import polling
from mes.runs.worker import execute, shutting_down
from mes.server import tasks
from tests.helpers.floor import load_three_steps, report
from tests.helpers.plants import LINE, MONDAY, at, load, on, plan, try_import


@contextmanager
def outage_at_write(number):
    """On SQLite another connection holds the write lock, and PostgreSQL drops the connection. Yields a list, which
    gets the statement that was hit."""
    writes, hit = count(), []

    def execute_sql(execute, sql, *more):
        is_sqlite = connection.vendor == "sqlite"
        is_write = sql.startswith(("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE"))
        if not is_write or (is_sqlite and connection.connection.in_transaction) or next(writes) != number:
            return execute(sql, *more)
        hit.append(sql)
        if not is_sqlite:
            return execute("SELECT pg_terminate_backend(pg_backend_pid())", None, False, more[-1])
        connection.connection.execute("PRAGMA busy_timeout = 10")
        with closing(sqlite3.connect(connection.settings_dict["NAME"], 60)) as other:
            other.execute("BEGIN IMMEDIATE")
            return execute(sql, *more)

    with connection.execute_wrapper(execute_sql):
        yield hit


def at_each_write(start, work):
    """Yields what `start` made, after `work` on it has met an outage."""
    for number in count():
        started = start()
        with outage_at_write(number) as hit:
            work(started)
        if not hit:
            assert number >= 3
            return
        started.refresh_from_db()
        yield started


def test_a_run_stores_one_whole_plan_whichever_write_fails():
    load_three_steps()
    plan(MONDAY, "edd", "--release")
    report("O,1,1,Saw,22T06:00,22T07:00,100,0")
    steps = plan("2027-03-22 07:00", "edd").operations.count()
    for run in at_each_write(
        lambda: starting.create_run(method="edd", start=at("2027-03-22 07:00")), lambda run: tasks.run(run.pk)
    ):
        assert (run.status, run.attempt, run.plans.get().operations.count()) == ("done", 1, steps)


def test_the_run_of_a_line_stores_its_schedule_whichever_write_fails():
    try_import(**LINE)
    for run in at_each_write(lambda: start_line_run(Line.objects.get(), time_limit=0.05), lambda r: tasks.run(r.pk)):
        assert (run.status, run.line_schedules.get().load_count) == ("done", 2)


def test_a_run_without_a_plan_keeps_its_own_reason_whichever_write_fails():
    load(orders="order,product,quantity,deadline / O,A,600,2027-03-22 07:00")
    for run in at_each_write(
        lambda: starting.create_run(method="edd", start=at(MONDAY)), lambda run: tasks.run(run.pk)
    ):
        assert (run.status, "cannot honour deadline" in run.message) == ("failed", True)


def test_a_night_makes_and_releases_one_plan_whichever_write_fails():
    load_three_steps()
    NightlyJob(method="edd", releases=True).save()

    def do(night):
        for _ in range(2):
            tasks.night(night.pk)
            for run in Run.objects.filter(status="queued"):
                tasks.run(run.pk)

    with on(MONDAY):
        for done, night in enumerate(
            at_each_write(lambda: Night.objects.create(date="2027-03-22", is_scheduled=False), do), start=1
        ):
            assert (night.failure, night.plan, Run.objects.count()) == ("", Plan.objects.released(), done)
            assert [each for each in night.summary if "is released" in each] == [f"{night.plan} is released."]


@pytest.fixture
def claimed():
    load_three_steps()
    return starting.create_claimed(method="edd", start=at(MONDAY))


@pytest.mark.parametrize("look", [lambda run: lifecycle.tick(), lambda run: lifecycle.request_stop(run.pk)])
def test_a_live_worker_keeps_a_run_whose_heartbeat_could_not_be_saved_for_minutes(claimed, look):
    Run.objects.update(heartbeat=timezone.now() - timedelta(minutes=2))
    with polling(Heartbeat(claimed).beat, "A worker"):
        look(claimed)
    assert lifecycle.claimed_row(claimed).exists()


def test_an_error_that_waiting_cannot_mend_fails_the_run_at_once(claimed):
    class Broken(PlantWork):
        def prepare(self, result):
            return lambda: connection.cursor().execute("SELECT * FROM nowhere")

    assert execute(claimed, Broken(claimed)) is None
    assert ("nowhere" in Run.objects.get().message, Run.objects.get().status) == (True, "failed")


def test_a_night_is_given_up_if_its_process_shuts_down_while_the_database_is_away(request):
    request.addfinalizer(shutting_down.clear)
    load_three_steps()
    night = Night.objects.create(date="2027-03-22", is_scheduled=False)

    def shut_down_after_the_claim(execute, sql, *more):
        if sql.startswith("UPDATE"):
            shutting_down.set()
        return execute(sql, *more)

    with outage_at_write(1), connection.execute_wrapper(shut_down_after_the_claim):
        job.advance(night.pk)
    assert Night.objects.values_list("claimed_at", "attempts", "ended_at").get() == (None, 0, None)


def test_a_worker_that_has_handed_its_run_back_cannot_end_the_next_attempt(claimed):
    lifecycle.hand_back(claimed)
    following = lifecycle.claim(claimed.pk)
    lifecycle.hand_back(claimed)
    assert execute(claimed, PlantWork(claimed)) is None
    assert execute(following, PlantWork(following)) == Plan.objects.get()


@pytest.mark.parametrize(("interruption", "status"), [(SystemExit, "queued"), (KeyboardInterrupt, "cancelled")])
def test_an_exit_queues_the_run_again_and_a_second_ctrl_c_cancels_it(claimed, monkeypatch, interruption, status):
    def interrupt(*arguments):
        raise interruption

    monkeypatch.setattr(PlantWork, "solve", interrupt)
    with pytest.raises(interruption):
        plan_for_a_command(claimed)
    assert Run.objects.values_list("status", "attempt").get() == (status, 0)
