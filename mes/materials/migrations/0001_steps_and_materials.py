import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import mes.common.quantities
import mes.materials.models
import mes.plant.models.base


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("plant", "0002_steps_and_materials"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalBillLine",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                (
                    "quantity",
                    mes.plant.models.base.AmountField(
                        decimal_places=9,
                        help_text="For one unit of the product.",
                        max_digits=18,
                        validators=[mes.plant.models.base.validate_positive],
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "component",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="plant.product",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="plant.product",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical line of a bill of materials",
                "verbose_name_plural": "historical bill of materials",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalReceipt",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                (
                    "quantity",
                    mes.common.quantities.QuantityField(
                        decimal_places=6, max_digits=16, validators=[mes.plant.models.base.validate_positive]
                    ),
                ),
                ("date", mes.plant.models.base.MomentField(help_text="When it can be used.")),
                ("reference", models.CharField(blank=True, help_text="Such as the purchase order.", max_length=100)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="plant.product",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical receipt",
                "verbose_name_plural": "historical receipts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalStock",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                ("quantity", mes.common.quantities.QuantityField(decimal_places=6, max_digits=16)),
                (
                    "as_of",
                    mes.plant.models.base.MomentField(
                        blank=True, help_text="When it was counted. If empty, when it was entered.", null=True
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="plant.product",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical stock",
                "verbose_name_plural": "historical stock",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="BillLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                (
                    "quantity",
                    mes.plant.models.base.AmountField(
                        decimal_places=9,
                        help_text="For one unit of the product.",
                        max_digits=18,
                        validators=[mes.plant.models.base.validate_positive],
                    ),
                ),
                (
                    "component",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="uses", to="plant.product"
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="bill", to="plant.product"
                    ),
                ),
            ],
            options={
                "verbose_name": "line of a bill of materials",
                "verbose_name_plural": "bill of materials",
                "constraints": [
                    models.UniqueConstraint(fields=("product", "component"), name="bill_has_each_component_once"),
                    models.CheckConstraint(condition=models.Q(("quantity__gt", 0)), name="component_is_needed"),
                    models.CheckConstraint(
                        condition=models.Q(("product", models.F("component")), _negated=True),
                        name="product_is_not_its_own_component",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                (
                    "quantity",
                    mes.common.quantities.QuantityField(
                        decimal_places=6, max_digits=16, validators=[mes.plant.models.base.validate_positive]
                    ),
                ),
                ("date", mes.plant.models.base.MomentField(help_text="When it can be used.")),
                ("reference", models.CharField(blank=True, help_text="Such as the purchase order.", max_length=100)),
                (
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="receipts", to="plant.product"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("product", "reference", "date"), name="receipt_is_listed_once"),
                    models.CheckConstraint(condition=models.Q(("quantity__gt", 0)), name="receipt_brings_something"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Stock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "entered_at",
                    mes.plant.models.base.MomentField(
                        default=mes.materials.models.this_second, editable=False, verbose_name="known since"
                    ),
                ),
                ("quantity", mes.common.quantities.QuantityField(decimal_places=6, max_digits=16)),
                (
                    "as_of",
                    mes.plant.models.base.MomentField(
                        blank=True, help_text="When it was counted. If empty, when it was entered.", null=True
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plant.product",
                    ),
                ),
            ],
            options={
                "verbose_name": "stock",
                "verbose_name_plural": "stock",
                "constraints": [models.UniqueConstraint(fields=("product",), name="product_has_one_count")],
            },
        ),
    ]
