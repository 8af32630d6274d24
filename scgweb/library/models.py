from django.db import models

from scgweb.studies.models import Study, User


class TrainedModel(models.Model):
    """One version of one kind of model. Once ready, only `active` ever changes."""

    study_path = "study"

    class Status(models.TextChoices):
        QUEUED = "queued"
        TRAINING = "training"
        READY = "ready"
        FAILED = "failed"
        CANCELLED = "cancelled"

    study = models.ForeignKey(Study, models.CASCADE, related_name="trained_models")
    kind = models.CharField(max_length=20)
    version = models.PositiveIntegerField()
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED)
    message = models.TextField(blank=True, help_text="Its headline, its progress, or why it failed.")
    progress = models.FloatField(default=0)
    imported = models.BooleanField(
        default=False, help_text="Its provenance and evaluation are its file's word."
    )
    active = models.BooleanField(default=False)
    simulated = models.BooleanField(
        help_text="Trained on simulated data, so it never judges a real recording."
    )
    settings = models.JSONField(default=dict)
    trained_on = models.JSONField(default=dict)
    evaluation = models.JSONField(default=dict)
    stored_as = models.CharField(max_length=200, blank=True, help_text="Its arrays, in the file storage.")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["study", "kind", "version"], name="one_model_per_version")
        ]

    @property
    def label(self) -> str:
        return f"{self.kind} v{self.version}{' (simulated)' if self.simulated else ''}"
