import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import mes.common.quantities
import mes.plant.models.base


class Migration(migrations.Migration):
    dependencies = [
        ("orders", "0003_steps_and_materials"),
        ("plant", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="changeover",
            name="changeover_of_products_or_families",
        ),
        migrations.RemoveConstraint(
            model_name="routestep",
            name="steps_count_from_one",
        ),
        migrations.AddField(
            model_name="changeover",
            name="from_setting",
            field=models.CharField(blank=True, db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="changeover",
            name="to_setting",
            field=models.CharField(blank=True, db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="historicalchangeover",
            name="from_setting",
            field=models.CharField(blank=True, db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="historicalchangeover",
            name="to_setting",
            field=models.CharField(blank=True, db_default="", default="", max_length=100),
        ),
        migrations.AddField(
            model_name="historicalmachine",
            name="is_stand_in",
            field=models.BooleanField(
                db_default=False,
                default=False,
                editable=False,
                help_text="An import made it for a group that had no machine, and nobody has described it since.",
            ),
        ),
        migrations.AddField(
            model_name="historicalmachine",
            name="kind",
            field=models.CharField(
                choices=[
                    ("single", "One pallet at a time"),
                    ("unlimited", "Any number at once, such as an outside supplier"),
                ],
                db_default="single",
                default="single",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="historicalproduct",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", max_length=200),
        ),
        migrations.AddField(
            model_name="historicalproduct",
            name="lead_days",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                help_text="The calendar days that it takes to get more of it, when an order is short of it.",
                max_digits=18,
                null=True,
                validators=[django.core.validators.MaxValueValidator(1000)],
            ),
        ),
        migrations.AddField(
            model_name="historicalproduct",
            name="unit",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="What its quantities count, such as kg. Only shown.",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="historicalroute",
            name="order",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="orders.order",
            ),
        ),
        migrations.AddField(
            model_name="historicalroute",
            name="product",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.product",
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", max_length=200),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="done_at",
            field=models.DateTimeField(
                editable=False,
                help_text="When it was marked complete. Empty if it was so from the beginning.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="fixed_minutes",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                help_text="For each pallet, whatever its quantity.",
                max_digits=18,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="is_done",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Every pallet skips it. Only for an order's own operations.",
                verbose_name="complete",
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="minutes_per_unit",
            field=mes.plant.models.base.AmountField(blank=True, decimal_places=9, max_digits=18, null=True),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="setting",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Steps with the same setting need no setup between them. If empty, its product and step.",
                max_length=100,
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="setup_minutes",
            field=mes.plant.models.base.AmountField(
                blank=True, decimal_places=9, help_text="Used where no changeover applies.", max_digits=18, null=True
            ),
        ),
        migrations.AddField(
            model_name="historicalroutestep",
            name="units_per_hour",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                max_digits=18,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AddField(
            model_name="machine",
            name="is_stand_in",
            field=models.BooleanField(
                db_default=False,
                default=False,
                editable=False,
                help_text="An import made it for a group that had no machine, and nobody has described it since.",
            ),
        ),
        migrations.AddField(
            model_name="machine",
            name="kind",
            field=models.CharField(
                choices=[
                    ("single", "One pallet at a time"),
                    ("unlimited", "Any number at once, such as an outside supplier"),
                ],
                db_default="single",
                default="single",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="product",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", max_length=200),
        ),
        migrations.AddField(
            model_name="product",
            name="lead_days",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                help_text="The calendar days that it takes to get more of it, when an order is short of it.",
                max_digits=18,
                null=True,
                validators=[django.core.validators.MaxValueValidator(1000)],
            ),
        ),
        migrations.AddField(
            model_name="product",
            name="unit",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="What its quantities count, such as kg. Only shown.",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="route",
            name="order",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="own_route",
                to="orders.order",
            ),
        ),
        migrations.AddField(
            model_name="route",
            name="product",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="routing",
                to="plant.product",
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", max_length=200),
        ),
        migrations.AddField(
            model_name="routestep",
            name="done_at",
            field=models.DateTimeField(
                editable=False,
                help_text="When it was marked complete. Empty if it was so from the beginning.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="fixed_minutes",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                help_text="For each pallet, whatever its quantity.",
                max_digits=18,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="is_done",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Every pallet skips it. Only for an order's own operations.",
                verbose_name="complete",
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="minutes_per_unit",
            field=mes.plant.models.base.AmountField(blank=True, decimal_places=9, max_digits=18, null=True),
        ),
        migrations.AddField(
            model_name="routestep",
            name="setting",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Steps with the same setting need no setup between them. If empty, its product and step.",
                max_length=100,
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="setup_minutes",
            field=mes.plant.models.base.AmountField(
                blank=True, decimal_places=9, help_text="Used where no changeover applies.", max_digits=18, null=True
            ),
        ),
        migrations.AddField(
            model_name="routestep",
            name="units_per_hour",
            field=mes.plant.models.base.AmountField(
                blank=True,
                decimal_places=9,
                max_digits=18,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AlterField(
            model_name="historicalproduct",
            name="pallet_size",
            field=mes.common.quantities.QuantityField(
                blank=True,
                decimal_places=6,
                help_text="Units on a full pallet. If empty, an order is one pallet.",
                max_digits=16,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AlterField(
            model_name="historicalproductroute",
            name="route",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                limit_choices_to={"order__isnull": True, "product__isnull": True},
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.route",
            ),
        ),
        migrations.AlterField(
            model_name="historicalroutestep",
            name="number",
            field=models.PositiveIntegerField(verbose_name="step"),
        ),
        migrations.AlterField(
            model_name="product",
            name="pallet_size",
            field=mes.common.quantities.QuantityField(
                blank=True,
                decimal_places=6,
                help_text="Units on a full pallet. If empty, an order is one pallet.",
                max_digits=16,
                null=True,
                validators=[mes.plant.models.base.validate_positive],
            ),
        ),
        migrations.AlterField(
            model_name="productroute",
            name="route",
            field=models.ForeignKey(
                limit_choices_to={"order__isnull": True, "product__isnull": True},
                on_delete=django.db.models.deletion.CASCADE,
                related_name="products",
                to="plant.route",
            ),
        ),
        migrations.AlterField(
            model_name="routestep",
            name="number",
            field=models.PositiveIntegerField(verbose_name="step"),
        ),
        migrations.AddConstraint(
            model_name="changeover",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("from_product__isnull", False),
                        ("to_product__isnull", False),
                        ("from_family__isnull", True),
                        ("to_family__isnull", True),
                        ("from_setting", ""),
                        ("to_setting", ""),
                    ),
                    models.Q(
                        ("from_family__isnull", False),
                        ("to_family__isnull", False),
                        ("from_product__isnull", True),
                        ("to_product__isnull", True),
                        ("from_setting", ""),
                        ("to_setting", ""),
                    ),
                    models.Q(
                        models.Q(("from_setting", ""), _negated=True),
                        models.Q(("to_setting", ""), _negated=True),
                        ("from_product__isnull", True),
                        ("to_product__isnull", True),
                        ("from_family__isnull", True),
                        ("to_family__isnull", True),
                    ),
                    _connector="OR",
                ),
                name="changeover_of_one_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="changeover",
            constraint=models.UniqueConstraint(
                condition=models.Q(("from_setting", ""), ("to_setting", ""), _negated=True),
                fields=("machine", "from_setting", "to_setting"),
                name="one_changeover_for_settings",
                violation_error_message="This machine already has a changeover between these settings.",
            ),
        ),
        migrations.AddConstraint(
            model_name="route",
            constraint=models.CheckConstraint(
                condition=models.Q(("product", None), ("order", None), _connector="OR"),
                name="route_has_one_owner_at_most",
            ),
        ),
        migrations.AddConstraint(
            model_name="routestep",
            constraint=models.CheckConstraint(
                condition=models.Q(("minutes_per_unit", None), ("units_per_hour", None), _connector="OR"),
                name="step_has_one_speed_at_most",
            ),
        ),
        migrations.AddConstraint(
            model_name="routestep",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("fixed_minutes__gte", 0),
                    ("minutes_per_unit__gte", 0),
                    ("setup_minutes__gte", 0),
                    ("units_per_hour__gt", 0),
                ),
                name="step_times_are_not_negative",
            ),
        ),
    ]
