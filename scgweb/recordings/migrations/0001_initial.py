import uuid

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
            name="Recording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("simulated", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("needs_input", "Needs Input"),
                            ("ready", "Ready"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("message", models.TextField(blank=True, help_text="Why it failed, or what it needs.")),
                ("warnings", models.JSONField(default=list)),
                (
                    "fingerprint",
                    models.CharField(db_index=True, help_text="Of all its files' bytes.", max_length=64),
                ),
                (
                    "decoded_with",
                    models.JSONField(default=dict, help_text="The mapping that its channels follow."),
                ),
                (
                    "questions",
                    models.JSONField(
                        default=list, help_text="What it needs, while its status is needs_input."
                    ),
                ),
                (
                    "previews",
                    models.JSONField(default=dict, help_text="Its channels, while they cannot be decoded."),
                ),
                (
                    "markers",
                    models.JSONField(
                        default=list, help_text="Events in its files, offered as activity spans."
                    ),
                ),
                ("duration_s", models.FloatField(null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="recordings",
                        to="studies.session",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                ("target_id", models.BigIntegerField()),
                ("queue", models.CharField(max_length=10)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "due_at",
                    models.DateTimeField(
                        help_text="Queued: when to nudge again. Running: when the lease ends."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("importing", "Importing"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="open",
                        max_length=20,
                    ),
                ),
                ("message", models.TextField(blank=True)),
                (
                    "recordings",
                    models.JSONField(default=list, help_text="The confirmed plan, and how each row went."),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batches",
                        to="studies.study",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BatchFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=1000)),
                ("stored_as", models.CharField(max_length=200)),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="recordings.batch",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Digest",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="digest",
                        serialize=False,
                        to="recordings.recording",
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="The format's version, and what it was made from.", max_length=120
                    ),
                ),
                ("activities", models.JSONField()),
                ("template_set", models.TextField(blank=True)),
                ("template_means", models.BinaryField()),
                ("quality", models.BinaryField()),
                ("sqi", models.BinaryField()),
                ("sqi_own", models.BinaryField()),
                ("sqi_dtw", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("role", models.CharField(max_length=10)),
                ("axis", models.CharField(blank=True, max_length=1)),
                ("position", models.TextField(blank=True)),
                ("unit", models.TextField(blank=True)),
                ("fs_hz", models.FloatField()),
                ("start_s", models.FloatField()),
                ("samples", models.BigIntegerField()),
                ("stored_as", models.CharField(max_length=200)),
                ("format_version", models.PositiveSmallIntegerField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="channels",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("parameters", models.JSONField(default=dict)),
                ("code_version", models.CharField(max_length=40)),
                ("model_versions", models.JSONField(default=dict)),
                ("summary", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="recording",
            name="newest_run",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="recordings.run"
            ),
        ),
        migrations.AddField(
            model_name="recording",
            name="run",
            field=models.ForeignKey(
                help_text="The run in view.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="recordings.run",
            ),
        ),
        migrations.CreateModel(
            name="SavedMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel_names", models.JSONField()),
                ("mapping", models.JSONField()),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mappings",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=1000)),
                ("stored_as", models.CharField(max_length=200)),
                ("size_bytes", models.BigIntegerField()),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="TemplateSample",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="template_sample",
                        serialize=False,
                        to="recordings.recording",
                    ),
                ),
                ("template_set", models.TextField()),
                ("time_s", models.BinaryField()),
                ("sqi", models.BinaryField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="recordings.run"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BeatEdit",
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
                ("time_s", models.FloatField()),
                ("kind", models.CharField(choices=[("reject", "Reject"), ("add", "Add")], max_length=10)),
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
                        related_name="beat_edits",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="beatedit_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="AverageMarks",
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
                ("mc_ms", models.FloatField(null=True)),
                ("im_ms", models.FloatField(null=True)),
                ("ao_ms", models.FloatField(null=True)),
                ("ac_ms", models.FloatField(null=True)),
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
                        related_name="average_marks",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="averagemarks_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="ActivitySpan",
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
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                ("label", models.CharField(max_length=100)),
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
                        related_name="spans",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="activityspan_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="Beat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time_s", models.FloatField()),
                ("rr_ms", models.FloatField(null=True)),
                ("sqi", models.FloatField(null=True)),
                ("sqi_own", models.FloatField(null=True)),
                ("sqi_dtw", models.FloatField(null=True)),
                ("correlation", models.FloatField(null=True)),
                ("quality", models.FloatField(null=True)),
                (
                    "base_quality",
                    models.FloatField(help_text="Quality before any fit to raters' scores.", null=True),
                ),
                ("usable", models.BooleanField()),
                ("reason", models.CharField(blank=True, max_length=20)),
                ("ao_ms", models.FloatField(null=True)),
                ("ac_ms", models.FloatField(null=True)),
                ("mc_ms", models.FloatField(null=True)),
                ("im_ms", models.FloatField(null=True)),
                ("mc_confidence", models.FloatField(null=True)),
                ("im_confidence", models.FloatField(null=True)),
                ("ao_confidence", models.FloatField(null=True)),
                ("ac_confidence", models.FloatField(null=True)),
                ("ivct_ms", models.FloatField(null=True)),
                ("lvet_ms", models.FloatField(null=True)),
                ("sgfe_error", models.FloatField(null=True)),
                ("sgfe_ao_ms", models.FloatField(null=True)),
                ("sgfe_ac_ms", models.FloatField(null=True)),
                ("pep_ms", models.FloatField(null=True)),
                ("icg_b_ms", models.FloatField(null=True)),
                ("icg_c_ms", models.FloatField(null=True)),
                ("icg_x_ms", models.FloatField(null=True)),
                ("icg_b_avg_ms", models.FloatField(null=True)),
                ("icg_x_avg_ms", models.FloatField(null=True)),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="beats",
                        to="recordings.run",
                    ),
                ),
            ],
            options={
                "ordering": ["time_s"],
                "constraints": [models.UniqueConstraint(fields=("run", "time_s"), name="no_doubled_beat")],
            },
        ),
        migrations.CreateModel(
            name="Stage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=20)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("skipped", "Skipped"),
                            ("failed", "Failed"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("message", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
                (
                    "stored_as",
                    models.CharField(
                        blank=True, help_text="Its arrays, in the file storage.", max_length=200
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="stages",
                        to="recordings.run",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("run", "name"), name="one_stage_of_a_name")],
            },
        ),
    ]
