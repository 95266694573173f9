import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0002_retired_runs"),
        ("plant", "0001_initial"),
        ("plating", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="operation",
            name="plant_route",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The row that `route` named.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.route",
            ),
        ),
        migrations.AddField(
            model_name="plannedorder",
            name="plant_product",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The row that `product` named.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plant.product",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="named_ids",
            field=models.JSONField(
                blank=True,
                default=dict,
                help_text="The ids of the `orders` and `machines` that those two name, by name.",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="plating_line",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The row that `line` named.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="plating.line",
            ),
        ),
    ]
