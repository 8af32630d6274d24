from django.db import models

from scgweb.recordings.models import VIA_RECORDING, Recording
from scgweb.studies.revisions import Revision


class OpenScore(Revision):
    """A score given on the recording's own page, with the machine's results in view.

    It is anchored to `time_s`, from which the marks count, and never to a beat row.
    """

    study_path = VIA_RECORDING
    time_fields = ("time_s", "ao_ms", "ac_ms")
    machine: dict[str, float] | None  # Set by open_scores.beside_machine.

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="open_scores")
    channel = models.TextField(help_text="The SCG channel that was in view.")
    time_s = models.FloatField()
    score = models.FloatField(null=True)
    ao_ms = models.FloatField(null=True)
    ac_ms = models.FloatField(null=True)
