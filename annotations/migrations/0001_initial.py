import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("recordings", "0001_initial"),
        ("studies", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Campaign",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("seed", models.PositiveIntegerField(default=0)),
                (
                    "balance",
                    models.CharField(
                        choices=[
                            ("subject", "Subject"),
                            ("activity", "Activity"),
                            ("quality", "Quality"),
                            ("none", "None"),
                        ],
                        default="subject",
                        max_length=10,
                    ),
                ),
                (
                    "raters_per_beat",
                    models.PositiveSmallIntegerField(help_text="Null is every rater.", null=True),
                ),
                ("collect", models.JSONField(help_text="Some of score, mc, im, ao and ac.")),
                (
                    "repeat_percent",
                    models.PositiveSmallIntegerField(default=0, help_text="Beats shown twice, unannounced."),
                ),
                (
                    "show_suggestions",
                    models.BooleanField(default=False, help_text="Show raters the automatic marks."),
                ),
                (
                    "source",
                    models.TextField(
                        blank=True, help_text="For a campaign of imported labels, their credit."
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "recordings",
                    models.ManyToManyField(
                        help_text="Where beats are drawn from.", related_name="+", to="recordings.recording"
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="campaigns",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="FrozenBeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.TextField()),
                ("time_s", models.FloatField()),
                (
                    "time_scale",
                    models.FloatField(
                        default=1, help_text="From its frozen times to the recording's present ones."
                    ),
                ),
                ("activity", models.CharField(blank=True, max_length=100)),
                ("practice", models.BooleanField(default=False)),
                ("machine", models.JSONField(help_text="The beat's row.")),
                ("length_ms", models.FloatField(help_text="Until the next beat.", null=True)),
                ("sample_ms", models.FloatField()),
                ("from_r", models.BooleanField()),
                ("stored_as", models.CharField(max_length=200)),
                ("stored_row", models.PositiveIntegerField()),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="beats",
                        to="annotations.campaign",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="frozen_beats",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Rater",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[("person", "Person"), ("imported", "Imported"), ("simulated", "Simulated")],
                        default="person",
                        max_length=10,
                    ),
                ),
                ("source", models.TextField(blank=True, help_text="The credit for imported labels.")),
                ("active", models.BooleanField(default=True, help_text="Whether they are dealt beats.")),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="raters",
                        to="annotations.campaign",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.FloatField()),
                ("repeat", models.BooleanField(default=False)),
                (
                    "served",
                    models.BooleanField(
                        default=False, help_text="Until it is, it may be dealt to someone else."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("to_do", "To Do"), ("done", "Done"), ("skipped", "Skipped")],
                        default="to_do",
                        max_length=10,
                    ),
                ),
                (
                    "beat",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="annotations.frozenbeat",
                    ),
                ),
                (
                    "rater",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="annotations.rater",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "id"],
            },
        ),
        migrations.CreateModel(
            name="FinalAnswer",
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
                ("score", models.FloatField(null=True)),
                ("mc_ms", models.FloatField(null=True)),
                ("im_ms", models.FloatField(null=True)),
                ("ao_ms", models.FloatField(null=True)),
                ("ac_ms", models.FloatField(null=True)),
                (
                    "unidentifiable",
                    models.JSONField(default=list, help_text="The marks that cannot be identified."),
                ),
                ("not_a_beat", models.BooleanField(default=False)),
                ("comment", models.TextField(blank=True)),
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
                    "beat",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="final_answers",
                        to="annotations.frozenbeat",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="finalanswer_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="Annotation",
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
                ("score", models.FloatField(null=True)),
                ("mc_ms", models.FloatField(null=True)),
                ("im_ms", models.FloatField(null=True)),
                ("ao_ms", models.FloatField(null=True)),
                ("ac_ms", models.FloatField(null=True)),
                (
                    "unidentifiable",
                    models.JSONField(default=list, help_text="The marks that cannot be identified."),
                ),
                ("not_a_beat", models.BooleanField(default=False)),
                ("comment", models.TextField(blank=True)),
                (
                    "draft",
                    models.BooleanField(
                        default=False, help_text="Kept, but in no report, until the rater moves on."
                    ),
                ),
                ("skipped", models.BooleanField(default=False)),
                ("suggestions_shown", models.BooleanField(default=False)),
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
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="annotations",
                        to="annotations.item",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="annotation_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="OpenScore",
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
                ("channel", models.TextField(help_text="The SCG channel that was in view.")),
                ("time_s", models.FloatField()),
                ("score", models.FloatField(null=True)),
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
                        related_name="open_scores",
                        to="recordings.recording",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("key", "revision"), name="openscore_revision")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="rater",
            constraint=models.UniqueConstraint(fields=("campaign", "name"), name="unique_rater_name"),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["rater", "state", "position"], name="annotations_rater_i_4d9898_idx"),
        ),
        migrations.AddConstraint(
            model_name="item",
            constraint=models.UniqueConstraint(fields=("rater", "beat", "repeat"), name="dealt_once"),
        ),
    ]
