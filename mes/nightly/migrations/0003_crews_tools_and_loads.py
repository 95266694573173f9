from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("nightly", "0002_drop_folder_settings"),
    ]

    operations = [
        migrations.AlterField(
            model_name="historicalnightlyjob",
            name="all_closures",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Coming closures that the files lack are removed from whatever has a closure in the files.",
                verbose_name="dropped closures are all the coming ones",
            ),
        ),
        migrations.AlterField(
            model_name="nightlyjob",
            name="all_closures",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Coming closures that the files lack are removed from whatever has a closure in the files.",
                verbose_name="dropped closures are all the coming ones",
            ),
        ),
    ]
