import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0010_fingerprints"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="beat",
            name="window_ac_confidence",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="beat",
            name="window_ac_ms",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="beat",
            name="window_ao_confidence",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="beat",
            name="window_ao_ms",
            field=models.FloatField(null=True),
        ),
        migrations.CreateModel(
            name="WindowMarks",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.UUIDField(default=uuid.uuid4)),
                ("revision", models.PositiveIntegerField(default=1)),
                ("newest", models.BooleanField(default=True)),
                ("removed", models.BooleanField(default=False)),
                ("edit_id", models.CharField(blank=True, max_length=40)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("channel", models.TextField()),
                ("time_s", models.FloatField()),
                ("ao_ms", models.FloatField(null=True)),
                ("ac_ms", models.FloatField(null=True)),
                ("points", models.JSONField(default=list, help_text="Those decided here.")),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="window_marks",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="windowmarks_revision")
                ],
            },
        ),
    ]
