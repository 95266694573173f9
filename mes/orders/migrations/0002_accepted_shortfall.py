from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("orders", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalorder",
            name="accepted_shortfall",
            field=models.PositiveIntegerField(
                db_default=0, default=0, help_text="The units by which a planner has accepted that it is short."
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="accepted_shortfall",
            field=models.PositiveIntegerField(
                db_default=0, default=0, help_text="The units by which a planner has accepted that it is short."
            ),
        ),
    ]
