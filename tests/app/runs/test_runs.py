import os
import sys
from datetime import timedelta
from itertools import count
from threading import Event, get_native_id

import pytest
from django.db import InterfaceError
from django.utils import timezone

from mes.celery import app
from mes.orders.models import Order
from mes.planning.models import Plan, PlannedMachine
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import PlantWork
from mes.plant.models import Machine
from mes.runs import lifecycle
from mes.runs.heartbeat import Heartbeat
from mes.runs.models import Run
from mes.runs.polling import polling
from mes.runs.priority import at_low_priority
from mes.runs.worker import NoPlanError, execute, shut_down, shutting_down
from mes.server import tasks
from scheduler import Progress
from tests.helpers.plants import MONDAY, at, load_sample


def work_on(run, **options):
    return execute(run, PlantWork(run), **options)


def sent():
    """Takes the messages that the broker holds."""
    with app.connection_for_read() as connection:
        channel = connection.default_channel
        return [message.payload[0] for message in iter(lambda: channel.basic_get("runs", no_ack=True), None)]


@pytest.fixture
def run():
    load_sample()
    sent()
    return starting.start_run(method="edd", start=at(MONDAY))


def status():
    return Run.objects.get().status


def go_silent():
    Run.objects.update(heartbeat=timezone.now() - timedelta(minutes=2))


def test_the_message_carries_only_the_id_and_a_second_delivery_does_nothing(run):
    assert sent() == [[run.pk]]
    tasks.run(run.pk)
    tasks.run(run.pk)
    assert (status(), Plan.objects.count(), Run.objects.get().attempt) == ("done", 1, 1)


def test_only_one_worker_gets_the_claim(run):
    assert lifecycle.claim(run.pk).status == "running"
    assert lifecycle.claim(run.pk) is None


def test_the_tick_sends_again_what_is_queued_or_silent_but_not_what_is_alive(run):
    lifecycle.tick()
    assert sent() == [[run.pk]]
    Run.objects.update(sent_at=timezone.now() - timedelta(minutes=2))
    lifecycle.tick()
    assert sent() == [[run.pk]]
    lifecycle.claim(run.pk)
    lifecycle.tick()
    assert (status(), sent()) == ("running", [])
    go_silent()
    lifecycle.tick()
    assert (status(), sent()) == ("queued", [[run.pk]])


def test_a_run_that_loses_every_worker_fails_in_the_end(run):
    for _ in range(lifecycle.MOST_ATTEMPTS):
        assert lifecycle.claim(run.pk)
        go_silent()
        lifecycle.tick()
    assert status() == "failed"
    assert "3 attempts" in Run.objects.get().message


def test_a_worker_that_has_lost_its_claim_is_told_to_stop_and_stores_nothing(run):
    slow = lifecycle.claim(run.pk)
    go_silent()
    lifecycle.tick()
    quick = lifecycle.claim(run.pk)
    heartbeat = Heartbeat(slow)
    heartbeat.beat()
    assert heartbeat.must_stop
    assert (work_on(slow), status()) == (None, "running")
    assert work_on(quick) == Plan.objects.get()


def test_a_heartbeat_writes_progress_and_reads_the_stop_flag(run):
    heartbeat = Heartbeat(lifecycle.claim(run.pk))
    heartbeat.note(Progress("Inserting pallets", 0.5, 1.0, {"makespan": 60}, {"makespan": 50}))
    heartbeat.beat()
    assert Run.objects.values_list("stage", "fraction", "best").get() == ("Inserting pallets", 0.5, [["makespan", 60]])
    assert Run.objects.get().trace == [[1.0, 60, 50]]
    assert not heartbeat.must_stop
    lifecycle.request_stop(run.pk)
    heartbeat.beat()
    assert (heartbeat.must_stop, status()) == (True, "running")


@pytest.mark.parametrize("state", ["queued", "silent"])
def test_stopping_a_run_that_no_worker_is_on_cancels_it(run, state):
    if state == "silent":
        lifecycle.claim(run.pk)
        go_silent()
    lifecycle.request_stop(run.pk)
    tasks.run(run.pk)
    assert (status(), Plan.objects.count()) == ("cancelled", 0)


def test_a_stopped_run_keeps_its_best_plan(run):
    made = work_on(lifecycle.claim(run.pk), stop=lambda: True)
    assert (status(), made.notes) == ("done", ["The run was stopped; this is its best plan so far."])


@pytest.mark.parametrize("has_plan", [True, False])
def test_a_worker_that_shuts_down_hands_its_run_back_before_the_search_has_stopped(run, request, has_plan):
    request.addfinalizer(shutting_down.clear)
    claimed, seen = lifecycle.claim(run.pk), []

    class Interrupted(PlantWork):
        def solve(self, stop, progress):
            result = super().solve(stop, progress)
            shut_down()
            seen.append((status(), stop()))
            if not has_plan:
                raise NoPlanError("It was stopped.")
            return result

    assert (execute(claimed, Interrupted(claimed)), seen) == (None, [("queued", True)])
    assert Run.objects.values_list("status", "attempt").get() == ("queued", 0)


def test_a_failure_while_storing_leaves_no_part_of_the_plan(run, monkeypatch):
    monkeypatch.setattr(PlannedMachine.objects, "bulk_create", lambda *arguments, **options: 1 / 0)
    tasks.run(run.pk)
    assert (status(), Plan.objects.count()) == ("failed", 0)
    assert "ZeroDivisionError" in Run.objects.get().message


def test_rows_that_are_deleted_during_the_run_do_not_spoil_the_plan(run):
    def delete(progress):
        if progress.stage == "Storing the plan":
            Order.objects.all().delete()
            Machine.objects.all().delete()

    made = work_on(lifecycle.claim(run.pk), show=delete)
    assert (made.orders.filter(order=None).count(), made.machines.filter(machine=None).count()) == (7, 7)


def test_polling_goes_on_after_the_database_has_failed_once():
    turns, is_back = count(), Event()

    def work():
        if next(turns) == 0:
            raise InterfaceError("The connection is closed")
        is_back.set()

    with polling(work, "A test"):
        assert is_back.wait(60)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux gives a thread a priority of its own")
def test_only_the_search_of_a_task_gives_way():
    def niceness():
        return os.getpriority(os.PRIO_PROCESS, get_native_id())

    @app.task(shared=False)
    def search_and_store():
        return at_low_priority(niceness), niceness()

    usual = niceness()
    assert search_and_store.apply().get() == (max(usual, 10), usual)
    assert at_low_priority(niceness) == usual
