"""A report knew its planned machine only by name. The plan that was released at the time knows which one that was."""

from bisect import bisect_right
from collections import defaultdict
from typing import Any

from django.db import migrations

_AT_ONCE = 500


def find_planned_machines(apps: Any, schema_editor: Any) -> None:
    reports, machines = apps.get_model("floor", "Report").objects, apps.get_model("plant", "Machine").objects
    existing = set(machines.values_list("pk", flat=True))
    former = apps.get_model("plant", "HistoricalMachine").objects.order_by("history_id").values_list("name", "id")
    by_name = {name: pk for name, pk in former if pk in existing} | dict(machines.values_list("name", "pk"))
    in_plans: dict[int, dict[str, int | None]] = defaultdict(dict)
    planned = apps.get_model("planning", "PlannedMachine").objects.exclude(plan__released_at=None)
    for time, name, pk in planned.order_by("plan__released_at").values_list("plan__released_at", "name", "machine"):
        in_plans[int(time.timestamp())][name] = pk
    releases, found = sorted(in_plans), defaultdict(list)
    rows = reports.exclude(planned_machine="").values_list("pk", "planned_machine", "start", "setup_start")
    for pk, name, start, setup_start in rows.iterator():
        count = bisect_right(releases, int((start or setup_start).timestamp()))
        names = in_plans[releases[count - 1]] if count else {}
        found[names.get(name, by_name.get(name))].append(pk)
    for machine, ids in found.items():
        for first in range(0, len(ids), _AT_ONCE):
            reports.filter(pk__in=ids[first : first + _AT_ONCE]).update(planned_on=machine)


class Migration(migrations.Migration):
    dependencies = [("floor", "0002_planned_machine_by_id"), ("planning", "0001_initial")]

    operations = [migrations.RunPython(find_planned_machines, migrations.RunPython.noop)]
