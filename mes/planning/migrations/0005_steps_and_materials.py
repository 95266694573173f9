from django.db import migrations, models

import mes.common.quantities


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0004_find_ids_of_names"),
    ]

    operations = [
        migrations.AddField(
            model_name="operation",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", max_length=200),
        ),
        migrations.AddField(
            model_name="plannedmachine",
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
            model_name="plannedorder",
            name="description",
            field=models.CharField(blank=True, db_default="", default="", help_text="Its product's.", max_length=200),
        ),
        migrations.AddField(
            model_name="plannedorder",
            name="material",
            field=models.TextField(
                blank=True, db_default="", default="", help_text="Says which material that is, and what it is short of."
            ),
        ),
        migrations.AddField(
            model_name="plannedorder",
            name="material_at",
            field=models.DateTimeField(
                help_text="When the last of its bought material comes, if it has to wait.", null=True
            ),
        ),
        migrations.AddField(
            model_name="plannedorder",
            name="unit",
            field=models.CharField(blank=True, db_default="", default="", max_length=20),
        ),
        migrations.AddField(
            model_name="plannedorder",
            name="waits_for",
            field=models.JSONField(
                default=list,
                help_text="The names of the plan's orders that must end first: its parts, and those that make its material.",
            ),
        ),
        migrations.AlterField(
            model_name="operation",
            name="quantity",
            field=mes.common.quantities.QuantityField(decimal_places=6, max_digits=16),
        ),
        migrations.AlterField(
            model_name="operation",
            name="ready",
            field=models.BigIntegerField(
                help_text="When the step before and its wait end, or else when the order, material and parts are ready."
            ),
        ),
        migrations.AlterField(
            model_name="operation",
            name="step",
            field=models.PositiveIntegerField(),
        ),
        migrations.AlterField(
            model_name="pin",
            name="step",
            field=models.PositiveIntegerField(),
        ),
        migrations.AlterField(
            model_name="plannedorder",
            name="quantity",
            field=mes.common.quantities.QuantityField(decimal_places=6, max_digits=16),
        ),
    ]
