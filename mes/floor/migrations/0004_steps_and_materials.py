import django.db.models.expressions
import django.db.models.functions.math
from django.db import migrations, models

import mes.common.quantities


class Migration(migrations.Migration):
    dependencies = [
        ("floor", "0003_find_planned_machines"),
        ("orders", "0003_steps_and_materials"),
        ("plant", "0002_steps_and_materials"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="report",
            name="machine_does_one_thing",
        ),
        migrations.RemoveConstraint(
            model_name="report",
            name="every_unit_is_accounted_for",
        ),
        migrations.AddField(
            model_name="historicalreport",
            name="takes_machine",
            field=models.BooleanField(
                db_default=True,
                default=True,
                help_text="Nothing else can run there meanwhile. Not so on an unlimited machine.",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="takes_machine",
            field=models.BooleanField(
                db_default=True,
                default=True,
                help_text="Nothing else can run there meanwhile. Not so on an unlimited machine.",
            ),
        ),
        migrations.AlterField(
            model_name="historicalreport",
            name="good",
            field=mes.common.quantities.QuantityField(
                blank=True, decimal_places=6, help_text="Until the end, those so far.", max_digits=16, null=True
            ),
        ),
        migrations.AlterField(
            model_name="historicalreport",
            name="quantity",
            field=mes.common.quantities.QuantityField(
                decimal_places=6, help_text="The units that went in.", max_digits=16
            ),
        ),
        migrations.AlterField(
            model_name="historicalreport",
            name="rated_seconds",
            field=models.BigIntegerField(help_text="What the quantity takes by the step's time or the machine's rate."),
        ),
        migrations.AlterField(
            model_name="historicalreport",
            name="scrap",
            field=mes.common.quantities.QuantityField(decimal_places=6, default=0, max_digits=16),
        ),
        migrations.AlterField(
            model_name="historicalreport",
            name="step",
            field=models.PositiveIntegerField(),
        ),
        migrations.AlterField(
            model_name="report",
            name="good",
            field=mes.common.quantities.QuantityField(
                blank=True, decimal_places=6, help_text="Until the end, those so far.", max_digits=16, null=True
            ),
        ),
        migrations.AlterField(
            model_name="report",
            name="quantity",
            field=mes.common.quantities.QuantityField(
                decimal_places=6, help_text="The units that went in.", max_digits=16
            ),
        ),
        migrations.AlterField(
            model_name="report",
            name="rated_seconds",
            field=models.BigIntegerField(help_text="What the quantity takes by the step's time or the machine's rate."),
        ),
        migrations.AlterField(
            model_name="report",
            name="scrap",
            field=mes.common.quantities.QuantityField(decimal_places=6, default=0, max_digits=16),
        ),
        migrations.AlterField(
            model_name="report",
            name="step",
            field=models.PositiveIntegerField(),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.UniqueConstraint(
                condition=models.Q(("end", None), ("is_withdrawn", False), ("takes_machine", True)),
                fields=("machine",),
                name="machine_does_one_thing",
            ),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("end", None),
                    models.Q(
                        ("good__isnull", False),
                        (
                            "quantity",
                            django.db.models.functions.math.Round(
                                django.db.models.expressions.CombinedExpression(
                                    models.F("good"), "+", models.F("scrap")
                                ),
                                6,
                            ),
                        ),
                    ),
                    _connector="OR",
                ),
                name="every_unit_is_accounted_for",
            ),
        ),
    ]
