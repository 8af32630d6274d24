"""A campaign's finished annotations as arrays, with a row for each beat and a column for each rater."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.signals import Floats
from annotations.models import Annotation, Campaign, FinalAnswer, FrozenBeat, Rater

MEASURES = ("score", "mc_ms", "im_ms", "ao_ms", "ac_ms", "mo_ms")
_JUDGED = (*MEASURES, "not_a_beat")
_TEXTS = {
    "reason",
    "code_version",
    "templates",
    "ao_source",
    "ac_source",
    "beat_type",
}  # among the machine's values


@dataclass(frozen=True, eq=False)
class Ratings:
    """Practice beats and excluded recordings are left out.

    Dictionaries are keyed by MEASURES and "not_a_beat"; NaN is no value.
    """

    raters: list[Rater]
    beat_id: NDArray[np.int64]
    recording_id: NDArray[np.int64]
    subject: NDArray[np.str_]
    activity: NDArray[np.str_]
    simulated: NDArray[np.bool_]
    time_scale: Floats  # from each beat's clock when it was frozen to its recording's present one
    reason: NDArray[np.str_]  # why the machine held the beat unusable, if it did
    machine: dict[str, Floats]  # by the columns of a beat's row
    first: dict[str, Floats]
    repeated: dict[str, Floats]
    final: dict[str, Floats]  # the adjudicators' answers, one for each beat

    def on_present_clock(self) -> "Ratings":
        """With every time in ms as it is after any correction of its recording's rate."""

        def scaled(columns: dict[str, Floats]) -> dict[str, Floats]:
            return {
                name: (values.T * self.time_scale).T if name.endswith("_ms") else values
                for name, values in columns.items()
            }

        parts = {name: scaled(getattr(self, name)) for name in ("machine", "first", "repeated", "final")}
        return replace(self, time_scale=np.ones(len(self.beat_id)), **parts)  # type: ignore[arg-type]

    def count(self, measure: str) -> NDArray[np.intp]:
        return np.isfinite(self.first[measure]).sum(axis=1)

    def pooled(self, measure: str) -> Floats:
        """The raters' median for a mark, which one rater on another peak cannot drag; else their mean."""
        rated = self.count(measure) > 0
        pooled = np.full(len(rated), np.nan)
        if rated.any():
            pool = np.nanmedian if measure.endswith("_ms") else np.nanmean
            pooled[rated] = pool(self.first[measure][rated], axis=1)
        return pooled

    def consensus(self, measure: str) -> Floats:
        """The final answer if there is one. Else the pooled value, unless most raters saw no beat."""
        pooled = self.pooled(measure)
        if measure != "not_a_beat":
            pooled[self.pooled("not_a_beat") > 0.5] = np.nan
        return np.where(np.isfinite(self.final["not_a_beat"]), self.final[measure], pooled)


def load(campaign: Campaign, only: FrozenBeat | None = None) -> Ratings:
    frozen = campaign.beats.filter(pk=only.pk) if only else campaign.counted_beats()
    raters = list(campaign.raters.all())
    fields = ("id", "recording", "recording__session__subject__code", "activity", "recording__simulated")
    beats = list(frozen.values_list(*fields, "time_scale", "machine"))
    columns: list[np.ndarray] = [
        np.array([beat[index] for beat in beats], dtype=kind)
        for index, kind in enumerate((int, int, str, str, bool, float))
    ]
    beat_id, recording_id, subject, activity, simulated, time_scale = columns
    reason = np.array([beat[-1].get("reason") or "" for beat in beats], dtype=str)
    names = {name for beat in beats for name in beat[-1]} - _TEXTS
    machine = {name: np.array([beat[-1].get(name) for beat in beats], dtype=float) for name in names}

    finished = Annotation.objects.standing().filter(item__beat__in=frozen, draft=False, skipped=False)
    rows = np.array(
        list(finished.values_list("item__beat", "item__rater", "item__repeat", *_JUDGED)), dtype=float
    )
    rows = rows.reshape(-1, 3 + len(_JUDGED))
    rater_id = [rater.pk for rater in raters]
    rows = rows[
        np.isin(rows[:, 0], beat_id) & np.isin(rows[:, 1], rater_id)
    ]  # Some may be newer than the lists.
    cube = np.full((2, len(beats), len(raters), len(_JUDGED)), np.nan)
    cube[
        rows[:, 2].astype(int), np.searchsorted(beat_id, rows[:, 0]), np.searchsorted(rater_id, rows[:, 1])
    ] = rows[:, 3:]

    final = np.full((len(beats), len(_JUDGED)), np.nan)
    answers = FinalAnswer.objects.standing().filter(beat__in=frozen)
    for beat, *values in answers.values_list("beat", *_JUDGED):
        final[beat_id == beat] = np.array(values, dtype=float)

    first, repeated, settled = (
        dict(zip(_JUDGED, np.moveaxis(each, -1, 0), strict=True)) for each in (*cube, final)
    )
    about = beat_id, recording_id, subject, activity, simulated, time_scale, reason
    return Ratings(raters, *about, machine, first, repeated, settled)
