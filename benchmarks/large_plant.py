"""`python -m benchmarks.large_plant PALLETS SECONDS [FLAGS]`: one whole run on a generated plant, in a database of its
own.

The flags are those of `generate_plant`.
"""

import io
import os
import resource
import sys
import tempfile
from time import perf_counter

import django
from django.core.management import call_command

from scheduler import Progress
from scheduler.warm_up import warm_up


def measure(pallets: str, seconds: float, flags: list[str]) -> None:
    from mes.planning.plant_runs import starting
    from mes.planning.plant_runs.work import PlantWork
    from mes.runs.worker import execute

    call_command("migrate", verbosity=0)
    call_command("generate_plant", "--pallets", pallets, *flags, stdout=io.StringIO())
    warm_up()
    run = starting.create_claimed(time_limit=seconds)
    reports: list[Progress] = []
    began = perf_counter()
    plan = execute(run, PlantWork(run), show=reports.append)
    assert plan is not None
    print(f"{next(report.seconds for report in reports if report.objective):.2f} s")
    print(f"{plan.seconds:.2f} s")
    print(f"{perf_counter() - began - plan.seconds:.1f} s")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(DJANGO_SETTINGS_MODULE="mes.settings", MES_DATA_DIR=folder, DATABASE_URL="", REDIS_URL="")
        django.setup()
        measure(sys.argv[1], float(sys.argv[2]), sys.argv[3:])
