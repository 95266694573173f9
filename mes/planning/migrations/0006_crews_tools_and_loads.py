import django.db.models.deletion
from django.db import migrations, models

import mes.common.quantities


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0005_steps_and_materials"),
        ("plant", "0003_crews_tools_and_loads"),
    ]

    operations = [
        migrations.AddField(
            model_name="operation",
            name="is_unbroken",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="operation",
            name="load",
            field=models.PositiveIntegerField(
                help_text="On a batch machine, the number of its load in the plan. Each member has the load's times.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="operation",
            name="needs",
            field=models.JSONField(help_text="The fields of each `PlannedNeed`.", null=True),
        ),
        migrations.AddField(
            model_name="operation",
            name="setting",
            field=models.TextField(blank=True, db_default="", default="", help_text="Its load's, on a batch machine."),
        ),
        migrations.AddField(
            model_name="operation",
            name="setup_end",
            field=models.BigIntegerField(
                help_text="If it needs crews or tools, when its setup is done. That may be well before its start.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="operation",
            name="uses",
            field=models.JSONField(
                help_text="The fields of each `PlannedUse`. Each member has all of its load's.", null=True
            ),
        ),
        migrations.AddField(
            model_name="plannedmachine",
            name="capacity",
            field=mes.common.quantities.QuantityField(
                decimal_places=6, help_text="The units that a load holds, on a batch machine.", max_digits=16, null=True
            ),
        ),
        migrations.AlterField(
            model_name="plannedmachine",
            name="kind",
            field=models.CharField(
                choices=[
                    ("single", "One pallet at a time"),
                    ("unlimited", "Any number at once, such as an outside supplier"),
                    ("batch", "Several pallets in one load, such as an oven"),
                ],
                db_default="single",
                default="single",
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="PlannedResource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("kind", models.CharField(choices=[("crew", "Crew"), ("tool", "Tool")], max_length=10)),
                (
                    "position",
                    models.PositiveIntegerField(help_text="Operations refer to it by this. Crews come first."),
                ),
                (
                    "capacity",
                    models.JSONField(help_text="[from, number] pairs: how many there are, until the next pair."),
                ),
                (
                    "used",
                    models.JSONField(help_text="[from, amount] pairs: how much of it is at work, until the next pair."),
                ),
                ("open_seconds", models.BigIntegerField(help_text="The time for which each one is there, added up.")),
                ("work_seconds", models.BigIntegerField(help_text="The time for which each one is at work, added up.")),
                (
                    "crew",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="plant.crew"
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="resources", to="planning.plan"
                    ),
                ),
                (
                    "tool",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="plant.tool"
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
                "constraints": [
                    models.UniqueConstraint(fields=("plan", "position"), name="plan_has_each_resource_once")
                ],
            },
        ),
    ]
