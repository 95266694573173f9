import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import mes.common.quantities
import mes.plant.models.base


class Migration(migrations.Migration):
    dependencies = [
        ("orders", "0002_accepted_shortfall"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalorder",
            name="note",
            field=models.TextField(
                blank=True, db_default="", default="", validators=[django.core.validators.MaxLengthValidator(2000)]
            ),
        ),
        migrations.AddField(
            model_name="historicalorder",
            name="parent",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                help_text="The order that this one is a part of, and which starts only when this one has ended.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="orders.order",
                verbose_name="parent order",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="note",
            field=models.TextField(
                blank=True, db_default="", default="", validators=[django.core.validators.MaxLengthValidator(2000)]
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="parent",
            field=models.ForeignKey(
                blank=True,
                help_text="The order that this one is a part of, and which starts only when this one has ended.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="parts",
                to="orders.order",
                verbose_name="parent order",
            ),
        ),
        migrations.AlterField(
            model_name="historicalorder",
            name="accepted_shortfall",
            field=mes.common.quantities.QuantityField(
                db_default=0,
                decimal_places=6,
                default=0,
                help_text="The units by which a planner has accepted that it is short.",
                max_digits=16,
            ),
        ),
        migrations.AlterField(
            model_name="historicalorder",
            name="quantity",
            field=mes.common.quantities.QuantityField(
                decimal_places=6, max_digits=16, validators=[mes.plant.models.base.validate_positive]
            ),
        ),
        migrations.AlterField(
            model_name="order",
            name="accepted_shortfall",
            field=mes.common.quantities.QuantityField(
                db_default=0,
                decimal_places=6,
                default=0,
                help_text="The units by which a planner has accepted that it is short.",
                max_digits=16,
            ),
        ),
        migrations.AlterField(
            model_name="order",
            name="quantity",
            field=mes.common.quantities.QuantityField(
                decimal_places=6, max_digits=16, validators=[mes.plant.models.base.validate_positive]
            ),
        ),
        migrations.AlterField(
            model_name="pallet",
            name="quantity",
            field=mes.common.quantities.QuantityField(decimal_places=6, help_text="At its first step.", max_digits=16),
        ),
        migrations.AlterField(
            model_name="pallet",
            name="scrap",
            field=mes.common.quantities.QuantityField(decimal_places=6, default=0, max_digits=16),
        ),
    ]
