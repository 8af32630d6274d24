"""Unblinded scores: saving them, and setting them beside the machine's."""

from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Abs

from analysis.errors import InputError
from annotations.models import OpenScore
from scgweb.recordings import beat_rows
from scgweb.recordings.beat_rows import SAME_BEAT_S
from scgweb.recordings.lookups import channel_named, run_in_view
from scgweb.recordings.models import Recording
from scgweb.studies.models import User

MACHINE_SCORES = ("sqi", "sqi_own", "sqi_dtw", "quality")


def analysed_channel(recording: Recording) -> str:
    return run_in_view(recording).found.scg or ""


def _own_score(recording: Recording, user: User, channel: str, time_s: float) -> OpenScore | None:
    near = (time_s - SAME_BEAT_S, time_s + SAME_BEAT_S)
    scores = OpenScore.objects.filter(recording=recording, author=user, newest=True, time_s__range=near)
    return scores.filter(channel=channel).order_by(Abs(F("time_s") - time_s)).first()


@transaction.atomic
def save(recording: Recording, user: User, channel: str = "", **values: Any) -> OpenScore:
    """A person has one score for each beat of each channel. By default it is the analysed one."""
    analysed = analysed_channel(recording)
    channel = channel_named(recording, channel).name if channel else analysed
    if values["time_s"] > (recording.duration_s or 0):
        raise InputError(f"time_s is past the recording's end at {recording.duration_s:g} s.")
    User.objects.select_for_update().get(pk=user.pk)  # Two first saves at once must not make two scores.
    earlier = _own_score(recording, user, channel, values["time_s"])
    return OpenScore.record(earlier, user, recording=recording, channel=channel, **values)


def withdraw(recording: Recording, user: User, time_s: float) -> None:
    if earlier := _own_score(recording, user, analysed_channel(recording), time_s):
        earlier.revise(user, removed=True)


def beside_machine(recording: Recording) -> list[OpenScore]:
    """Everyone's scores, each with `machine`: the values of the beat that now stands at its time.

    A score of another channel than the analysed one has none.
    """
    scores = list(
        OpenScore.objects.standing().filter(recording=recording).select_related("author").order_by("time_s")
    )
    time_s = np.array([score.time_s for score in scores])
    beats = beat_rows.read_at(recording.run_id or 0, time_s, *MACHINE_SCORES)
    analysed = recording.run and analysed_channel(recording)
    for index, score in enumerate(scores):
        found = np.isfinite(beats["time_s"][index]) and score.channel == analysed
        score.machine = {name: values[index] for name, values in beats.items()} if found else None
    return scores
