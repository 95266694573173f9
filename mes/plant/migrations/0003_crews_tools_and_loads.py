import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import mes.common.quantities
import mes.plant.models.base


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0002_steps_and_materials"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Crew",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
                ("skills", models.CharField(blank=True, help_text="Separated by commas.", max_length=500)),
            ],
            options={
                "ordering": ["name"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HistoricalCrew",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                ("name", models.CharField(db_index=True, max_length=100)),
                ("skills", models.CharField(blank=True, help_text="Separated by commas.", max_length=500)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical crew",
                "verbose_name_plural": "historical crews",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalNeed",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                ("skill", models.CharField(blank=True, help_text="Any crew that has it will do.", max_length=100)),
                (
                    "amount",
                    mes.plant.models.base.AmountField(
                        decimal_places=9,
                        default=1,
                        help_text="0.5 if one person tends two machines.",
                        max_digits=18,
                        validators=[
                            mes.plant.models.base.validate_positive,
                            django.core.validators.MaxValueValidator(10000),
                        ],
                    ),
                ),
                (
                    "during",
                    models.CharField(
                        choices=[("both", "Setup and processing"), ("setup", "Setup"), ("processing", "Processing")],
                        default="both",
                        max_length=10,
                    ),
                ),
                (
                    "step",
                    models.PositiveIntegerField(blank=True, help_text="Its number. If empty, every step.", null=True),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical need",
                "verbose_name_plural": "historical needs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalStaffing",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                ("people", models.PositiveIntegerField(validators=[django.core.validators.MaxValueValidator(10000)])),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical staffing",
                "verbose_name_plural": "historical staffing",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTool",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                ("name", models.CharField(db_index=True, max_length=100)),
                (
                    "count",
                    models.PositiveIntegerField(
                        default=1, validators=[django.core.validators.MaxValueValidator(10000)]
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical tool",
                "verbose_name_plural": "historical tools",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Need",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("skill", models.CharField(blank=True, help_text="Any crew that has it will do.", max_length=100)),
                (
                    "amount",
                    mes.plant.models.base.AmountField(
                        decimal_places=9,
                        default=1,
                        help_text="0.5 if one person tends two machines.",
                        max_digits=18,
                        validators=[
                            mes.plant.models.base.validate_positive,
                            django.core.validators.MaxValueValidator(10000),
                        ],
                    ),
                ),
                (
                    "during",
                    models.CharField(
                        choices=[("both", "Setup and processing"), ("setup", "Setup"), ("processing", "Processing")],
                        default="both",
                        max_length=10,
                    ),
                ),
                (
                    "step",
                    models.PositiveIntegerField(blank=True, help_text="Its number. If empty, every step.", null=True),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Staffing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("people", models.PositiveIntegerField(validators=[django.core.validators.MaxValueValidator(10000)])),
            ],
            options={
                "verbose_name_plural": "staffing",
                "ordering": ["crew", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Tool",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
                (
                    "count",
                    models.PositiveIntegerField(
                        default=1, validators=[django.core.validators.MaxValueValidator(10000)]
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "abstract": False,
            },
        ),
        migrations.RemoveConstraint(
            model_name="closure",
            name="closure_of_calendar_or_machine",
        ),
        migrations.AddField(
            model_name="closure",
            name="people",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="How many of the crew or tool are away. If empty, all.",
                null=True,
                validators=[mes.plant.models.base.validate_positive],
                verbose_name="how many",
            ),
        ),
        migrations.AddField(
            model_name="historicalclosure",
            name="people",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="How many of the crew or tool are away. If empty, all.",
                null=True,
                validators=[mes.plant.models.base.validate_positive],
                verbose_name="how many",
            ),
        ),
        migrations.AddField(
            model_name="historicalmachine",
            name="capacity",
            field=mes.common.quantities.QuantityField(
                blank=True,
                decimal_places=6,
                help_text="How many units of product one load of a batch machine holds.",
                max_digits=16,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="is_unbroken",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Its processing may not pause, as over a night.",
                verbose_name="unbroken",
            ),
        ),
        migrations.AddField(
            model_name="machine",
            name="capacity",
            field=mes.common.quantities.QuantityField(
                blank=True,
                decimal_places=6,
                help_text="How many units of product one load of a batch machine holds.",
                max_digits=16,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="is_unbroken",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Its processing may not pause, as over a night.",
                verbose_name="unbroken",
            ),
        ),
        migrations.AlterField(
            model_name="historicalmachine",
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
        migrations.AlterField(
            model_name="machine",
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
        migrations.AddConstraint(
            model_name="machine",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "batch"), _negated=True),
                    models.Q(("capacity__gt", 0), ("capacity__isnull", False)),
                    _connector="OR",
                ),
                name="batch_machine_has_a_capacity",
            ),
        ),
        migrations.AddConstraint(
            model_name="crew",
            constraint=models.CheckConstraint(condition=models.Q(("name", ""), _negated=True), name="crew_has_a_name"),
        ),
        migrations.AddField(
            model_name="closure",
            name="crew",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="closures",
                to="plant.crew",
            ),
        ),
        migrations.AddField(
            model_name="historicalclosure",
            name="crew",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.crew",
            ),
        ),
        migrations.AddField(
            model_name="historicalcrew",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="crew",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.crew",
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="group",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.machinegroup",
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="machine",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.machine",
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="product",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                help_text="If empty, every product.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.product",
            ),
        ),
        migrations.AddField(
            model_name="historicalstaffing",
            name="calendar",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                help_text="If empty, always there.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.calendar",
            ),
        ),
        migrations.AddField(
            model_name="historicalstaffing",
            name="crew",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.crew",
            ),
        ),
        migrations.AddField(
            model_name="historicalstaffing",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicaltool",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="need",
            name="crew",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="needs",
                to="plant.crew",
            ),
        ),
        migrations.AddField(
            model_name="need",
            name="group",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="needs",
                to="plant.machinegroup",
            ),
        ),
        migrations.AddField(
            model_name="need",
            name="machine",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="needs",
                to="plant.machine",
            ),
        ),
        migrations.AddField(
            model_name="need",
            name="product",
            field=models.ForeignKey(
                blank=True,
                help_text="If empty, every product.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="needs",
                to="plant.product",
            ),
        ),
        migrations.AddField(
            model_name="staffing",
            name="calendar",
            field=models.ForeignKey(
                blank=True,
                help_text="If empty, always there.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="staffing",
                to="plant.calendar",
            ),
        ),
        migrations.AddField(
            model_name="staffing",
            name="crew",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="staffing", to="plant.crew"
            ),
        ),
        migrations.AddConstraint(
            model_name="tool",
            constraint=models.CheckConstraint(condition=models.Q(("name", ""), _negated=True), name="tool_has_a_name"),
        ),
        migrations.AddField(
            model_name="need",
            name="tool",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="needs",
                to="plant.tool",
            ),
        ),
        migrations.AddField(
            model_name="historicalneed",
            name="tool",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.tool",
            ),
        ),
        migrations.AddField(
            model_name="closure",
            name="tool",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="closures",
                to="plant.tool",
            ),
        ),
        migrations.AddField(
            model_name="historicalclosure",
            name="tool",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.tool",
            ),
        ),
        migrations.AddConstraint(
            model_name="closure",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        models.Q(("calendar__isnull", False)),
                        models.Q(("machine__isnull", False), _negated=True),
                        models.Q(("crew__isnull", False), _negated=True),
                        models.Q(("tool__isnull", False), _negated=True),
                    ),
                    models.Q(
                        models.Q(("calendar__isnull", False), _negated=True),
                        models.Q(("machine__isnull", False)),
                        models.Q(("crew__isnull", False), _negated=True),
                        models.Q(("tool__isnull", False), _negated=True),
                    ),
                    models.Q(
                        models.Q(("calendar__isnull", False), _negated=True),
                        models.Q(("machine__isnull", False), _negated=True),
                        models.Q(("crew__isnull", False)),
                        models.Q(("tool__isnull", False), _negated=True),
                    ),
                    models.Q(
                        models.Q(("calendar__isnull", False), _negated=True),
                        models.Q(("machine__isnull", False), _negated=True),
                        models.Q(("crew__isnull", False), _negated=True),
                        models.Q(("tool__isnull", False)),
                    ),
                    _connector="OR",
                ),
                name="closure_of_one_thing",
            ),
        ),
        migrations.AddConstraint(
            model_name="need",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("group__isnull", False), ("machine__isnull", True)),
                    models.Q(("group__isnull", True), ("machine__isnull", False)),
                    _connector="OR",
                ),
                name="need_of_group_or_machine",
            ),
        ),
        migrations.AddConstraint(
            model_name="need",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        models.Q(("crew__isnull", False)),
                        models.Q(("tool__isnull", False), _negated=True),
                        models.Q(("skill", "")),
                    ),
                    models.Q(
                        models.Q(("crew__isnull", False), _negated=True),
                        models.Q(("tool__isnull", False)),
                        models.Q(("skill", "")),
                    ),
                    models.Q(
                        models.Q(("crew__isnull", False), _negated=True),
                        models.Q(("tool__isnull", False), _negated=True),
                        models.Q(("skill", ""), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="need_for_one_resource",
            ),
        ),
        migrations.AddConstraint(
            model_name="need",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="need_has_an_amount"),
        ),
        migrations.AddConstraint(
            model_name="need",
            constraint=models.UniqueConstraint(
                django.db.models.functions.comparison.Coalesce(
                    "group", models.Value(-1), output_field=models.BigIntegerField()
                ),
                django.db.models.functions.comparison.Coalesce(
                    "machine", models.Value(-1), output_field=models.BigIntegerField()
                ),
                django.db.models.functions.comparison.Coalesce(
                    "crew", models.Value(-1), output_field=models.BigIntegerField()
                ),
                django.db.models.functions.comparison.Coalesce(
                    "tool", models.Value(-1), output_field=models.BigIntegerField()
                ),
                django.db.models.functions.comparison.Coalesce(
                    "product", models.Value(-1), output_field=models.BigIntegerField()
                ),
                django.db.models.functions.comparison.Coalesce(
                    "step", models.Value(-1), output_field=models.BigIntegerField()
                ),
                models.F("skill"),
                models.F("during"),
                name="need_is_listed_once",
                violation_error_message="This need is already listed.",
            ),
        ),
    ]
