"""A campaign, and a study's unblinded scores, as tidy CSV. Times are on the recording's present clock."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.db.models import QuerySet

from analysis.table import csv_line
from annotations.models import Annotation, Campaign, FrozenBeat, OpenScore
from annotations.open_scores import MACHINE_SCORES
from annotations.reports import ratings
from scgweb.recordings import beat_rows
from scgweb.studies.models import Study

_BEAT = (
    "beat_id",
    "recording_id",
    "recording",
    "subject",
    "session",
    "simulated",
    "channel",
    "time_s",
    "activity",
)
_MACHINE = (
    "sqi",
    "sqi_dtw",
    "sqi_own",
    "quality",
    "ao_ms",
    "ac_ms",
    "icg_b_ms",
    "icg_x_ms",
    "marks_guided",
    "ao_source",
    "ac_source",
    "s2_ms",
    "pulse_foot_ms",
)
# MO's column comes last, so that the others keep the places that scripts know.
_MEASURES = tuple(name for name in ratings.MEASURES if name != "mo_ms")


def _beats(campaign: Campaign) -> QuerySet[FrozenBeat]:
    return campaign.beats.select_related("recording__session__subject")


def _about(beat: FrozenBeat) -> list[Any]:
    recording, session = beat.recording, beat.recording.session
    place = (
        recording.pk,
        recording.name,
        session.subject.code,
        session.name,
        recording.simulated,
        beat.channel,
    )
    return [beat.pk, *place, round(beat.time_s * beat.time_scale, 4), beat.activity]


def _measured(beat: FrozenBeat, name: str, value: float | str | None) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    return round(value * (beat.time_scale if name.endswith("_ms") else 1), 4)


def annotations_csv(campaign: Campaign) -> Iterator[str]:
    """A row for each rater and item that they have answered or skipped."""
    flags = ("not_a_beat", "skipped", "suggestions_shown", "comment", "revision")
    who = ("item_id", "rater", "rater_kind", "source", "repeat", "practice")
    yield csv_line((*who, *_BEAT, *_MEASURES, "unidentifiable", *flags, "saved_at", "mo_ms", "excluded"))
    beats = {beat.pk: beat for beat in _beats(campaign)}
    rows = Annotation.objects.standing().filter(item__beat__campaign=campaign, draft=False)
    for row in rows.select_related("item__rater").order_by("item__beat", "item").iterator():
        item, beat = row.item, beats[row.item.beat_id]
        yield csv_line(
            (
                *(item.pk, item.rater.name, item.rater.kind, item.rater.source, item.repeat, beat.practice),
                *_about(beat),
                *(_measured(beat, name, getattr(row, name)) for name in _MEASURES),
                " ".join(row.unidentifiable),
                *(getattr(row, name) for name in flags),
                row.created_at.isoformat(timespec="seconds"),
                _measured(beat, "mo_ms", row.mo_ms),
                beat.excluded_when_locked
                if campaign.state == Campaign.State.LOCKED
                else beat.recording.excluded,
            )
        )


def consensus_csv(campaign: Campaign) -> Iterator[str]:
    """A row for each beat."""
    machine_columns = (f"machine_{name}" for name in _MACHINE)
    yield csv_line(
        (
            *_BEAT,
            "raters",
            "simulated_raters",
            "adjudicated",
            *_MEASURES,
            "not_a_beat",
            *machine_columns,
            *("mo_ms", "machine_mo_ms"),
        )
    )
    rated = ratings.load(campaign)
    beats = {beat.pk: beat for beat in _beats(campaign)}
    consensus = {name: rated.consensus(name) for name in (*_MEASURES, "not_a_beat")}
    mo_ms = rated.consensus("mo_ms")
    answered = np.isfinite(rated.first["not_a_beat"])
    simulated = np.array([rater.kind == "simulated" for rater in rated.raters], dtype=bool)
    for index, pk in enumerate(rated.beat_id):
        beat = beats[pk]
        yield csv_line(
            (
                *_about(beat),
                *(
                    answered[index].sum(),
                    answered[index, simulated].sum(),
                    np.isfinite(rated.final["not_a_beat"][index]),
                ),
                *(_measured(beat, name, values[index]) for name, values in consensus.items()),
                *(_measured(beat, name, beat.machine.get(name)) for name in _MACHINE),
                *(_measured(beat, "mo_ms", ms) for ms in (mo_ms[index], beat.machine.get("mo_ms"))),
            )
        )


def open_scores_csv(study: Study) -> Iterator[str]:
    """A row for each person and beat, beside the beat that the run in view has there."""
    machine = (*MACHINE_SCORES, "ao_ms", "ac_ms")
    place = ("subject", "session", "recording", "recording_id", "simulated", "excluded", "channel", "time_s")
    own = ("score", "ao_ms", "ac_ms")
    yield csv_line((*place, "rater", *own, "saved_at", *(f"machine_{name}" for name in ("time_s", *machine))))
    standing = OpenScore.objects.standing().filter(recording__session__subject__study=study)
    related = standing.select_related("author", "recording__session__subject", "recording__run")
    scores = list(related.order_by("recording_id", "time_s", "author"))
    runs = [score.recording.run for score in scores]
    # A score of another channel than the analysed one has no machine's values.
    run_ids = [
        run.pk if run and run.found.scg == each.channel else 0 for each, run in zip(scores, runs, strict=True)
    ]
    beats = beat_rows.read_at(np.array(run_ids), np.array([score.time_s for score in scores]), *machine)
    for index, score in enumerate(scores):
        recording, session = score.recording, score.recording.session
        yield csv_line(
            (
                *(session.subject.code, session.name, recording.name, recording.pk),
                *(recording.simulated, recording.excluded, score.channel, round(score.time_s, 4)),
                str(score.author),
                *(getattr(score, name) for name in own),
                score.created_at.isoformat(timespec="seconds"),
                *(values[index].round(4) for values in beats.values()),
            )
        )
