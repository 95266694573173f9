"""Celery tasks. A message carries only a run's id, and no result comes back: the run's row holds everything."""

from django.db import connection

from mes.celery import app
from mes.planning import runs
from mes.planning.execute import execute, shutting_down


@app.task(name="flowline.run")  # type: ignore[untyped-decorator]
def run(run_id: int) -> None:
    try:
        if not shutting_down.is_set() and (claimed := runs.claim(run_id)):
            execute(claimed)
    finally:
        connection.close()


@app.task(name="flowline.tick")  # type: ignore[untyped-decorator]
def tick() -> None:
    try:
        runs.tick()
    finally:
        connection.close()
