from django.db import connection

from mes.celery import app
from mes.nightly import job


@app.task(name="flowline.night")  # type: ignore[untyped-decorator]
def night(night_id: int) -> None:
    try:
        job.advance(night_id)
    finally:
        connection.close()


@app.task(name="flowline.nightly-tick")  # type: ignore[untyped-decorator]
def tick() -> None:
    try:
        job.tick()
    finally:
        connection.close()
