from typing import Any

from django.db import migrations, models
from django.db.models import Exists, F, OuterRef


def retire_runs_of_former_plants(apps: Any, schema_editor: object) -> None:
    """Replacing the plant deletes every product, which their history shows. The runs that had ended by then are of the
    former plant, and so is any whose plan has none of its machines left."""
    Run, Plan = apps.get_model("planning", "Run"), apps.get_model("planning", "Plan")
    machines = apps.get_model("planning", "PlannedMachine").objects.filter(plan__run=OuterRef("pk"))
    schedules = apps.get_model("plating", "LineSchedule").objects.filter(run=OuterRef("pk"))
    former = Run.objects.filter(
        ~Exists(machines.exclude(machine=None)), ~Exists(schedules.exclude(line=None)), retired_at=None
    )
    versions = apps.get_model("plant", "HistoricalProduct").objects.order_by("history_id")
    products: set[int] = set()
    for pk, kind, time in list(versions.values_list("id", "history_type", "history_date")):
        if kind == "-":
            products.discard(pk)
        else:
            products.add(pk)
        if not products:
            former.filter(ended_at__lte=time).update(retired_at=time)
    former.filter(Exists(machines)).update(retired_at=F("ended_at"))
    Plan.objects.filter(status="released", run__retired_at__isnull=False).update(status="superseded")


class Migration(migrations.Migration):
    dependencies = [("planning", "0001_initial"), ("plating", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="run",
            name="retired_at",
            field=models.DateTimeField(blank=True, help_text="When its plant was replaced by another.", null=True),
        ),
        migrations.RunPython(retire_runs_of_former_plants, migrations.RunPython.noop),
    ]
