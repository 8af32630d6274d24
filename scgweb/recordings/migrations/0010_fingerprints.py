from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0009_pieces_and_faults"),
    ]

    operations = [
        migrations.AddField(
            model_name="packedbeats",
            name="key",
            field=models.CharField(
                db_default="", default="", help_text="What it was made from.", max_length=120
            ),
        ),
        migrations.AddField(
            model_name="stage",
            name="fingerprint",
            field=models.TextField(db_default="", default="", help_text="Of all that it read."),
        ),
    ]
