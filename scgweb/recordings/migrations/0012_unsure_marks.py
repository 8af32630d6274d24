from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0011_windows"),
    ]

    operations = [
        migrations.AddField(
            model_name="averagemarks",
            name="unsure",
            field=models.JSONField(
                db_default=[], default=list, help_text="Carried points that may be on another wave."
            ),
        ),
    ]
