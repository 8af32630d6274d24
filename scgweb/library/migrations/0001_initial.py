import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TrainedModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                ("version", models.PositiveIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("training", "Training"),
                            ("ready", "Ready"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="queued",
                        max_length=20,
                    ),
                ),
                (
                    "message",
                    models.TextField(blank=True, help_text="Its headline, its progress, or why it failed."),
                ),
                ("progress", models.FloatField(default=0)),
                (
                    "imported",
                    models.BooleanField(
                        default=False, help_text="Its provenance and evaluation are its file's word."
                    ),
                ),
                ("active", models.BooleanField(default=False)),
                (
                    "simulated",
                    models.BooleanField(
                        help_text="Trained on simulated data, so it never judges a real recording."
                    ),
                ),
                ("settings", models.JSONField(default=dict)),
                ("trained_on", models.JSONField(default=dict)),
                ("evaluation", models.JSONField(default=dict)),
                (
                    "stored_as",
                    models.CharField(
                        blank=True, help_text="Its arrays, in the file storage.", max_length=200
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="trained_models",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(fields=("study", "kind", "version"), name="one_model_per_version")
                ],
            },
        ),
    ]
