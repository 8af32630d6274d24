"""The words of the agreement report: what a reader must be warned of, and the methods paragraph."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from analysis.agreement.bootstrap import MIN_SUBJECTS, RESAMPLES
from analysis.agreement.parity import MARGIN
from analysis.errors import counted
from annotations.models import Annotation, Campaign, FinalAnswer, Rater
from annotations.reports.ratings import Ratings
from scgweb.studies.access import TEAM

_FEW_SUBJECTS = 10
_CHOSEN_AS = {
    "near_cutoff": "those whose automatic quality was nearest the cutoff",
    "doubtful": "the usable ones whose automatic marks were the most doubtful",
}
_LAYERS = {
    "axes": "the sensor's other axes",
    "sound": "the fast vibration with its envelope",
    "neighbours": "the neighbouring beats overlaid",
    "heat_map": "a heat map of the neighbouring beats",
    "references": "any ICG, heart sounds or pulse",
}


def _joined(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def _contributors(ratings: Ratings) -> list[Rater]:
    contributed = np.isfinite(ratings.first["not_a_beat"]).sum(axis=0)
    return [rater for rater, did in zip(ratings.raters, contributed, strict=True) if did]


def _simulated(ratings: Ratings) -> list[str]:
    said, raters = [], _contributors(ratings)
    if beats := int(ratings.simulated.sum()):
        total = counted(len(ratings.simulated), "beat")
        said.append(f"Simulated recordings, not people, supplied {beats:,} of the {total}.")
    if simulated := sum(rater.kind == Rater.Kind.SIMULATED for rater in raters):
        said.append(
            f"Simulated raters ({simulated} of {len(raters)}) are included: a program made their ratings, "
            "so agreement with them is no evidence about experts or about the automatic methods."
        )
    return said


def _guided(campaign: Campaign, ratings: Ratings) -> list[str]:
    beats = int(np.nansum(ratings.machine.get("marks_guided", 0)))
    if not beats or not set(campaign.collect) - {"score"}:
        return []
    return [
        f"In {beats:,} of the {counted(len(ratings.beat_id), 'beat')}, the automatic marks follow marks that "
        "a person placed on the recording's averaged beat, so they are not the machine's unaided choice."
    ]


def _lost(campaign: Campaign, ratings: Ratings) -> list[str]:
    held = campaign.beats.filter(practice=False).count()
    lost = {"were lost when their recordings were erased": campaign.beats_erased}
    lost["are left out because their recordings are excluded"] = held - len(ratings.beat_id)
    drawn = counted(held + campaign.beats_erased, "beat")
    return [f"Of the {drawn} drawn, {count:,} {why}." for why, count in lost.items() if count]


def _seen(campaign: Campaign) -> str:
    beat = {
        "beat": "one beat at a time",
        "average": f"averages of {campaign.group_beats} consecutive beats",
        "run": f"runs of {campaign.group_beats} consecutive beats, one beat at a time",
    }[campaign.unit]
    if campaign.layers is None:
        return f"They saw {beat}, scaled to itself, with any ECG."
    more = f", and could add {_joined(_LAYERS[name] for name in campaign.layers)}" if campaign.layers else ""
    return f"They saw {beat}, on the scale of the recording's ordinary beats and with any ECG{more}."


def _not_blind(campaign: Campaign, ratings: Ratings) -> list[str]:
    people = [rater for rater in _contributors(ratings) if rater.kind == Rater.Kind.PERSON]
    team = set(campaign.study.memberships.filter(role__in=TEAM).values_list("user", flat=True))
    if not (count := sum(rater.was_on_team or rater.user_id in team for rater in people)):
        return []
    were = "was an owner or analyst" if count == 1 else "were owners or analysts"
    return [f"{count} of the {counted(len(people), 'rater')} {were} of the study, and so not blinded."]


def _adjudication(campaign: Campaign) -> list[str]:
    answers = FinalAnswer.objects.standing().filter(beat__in=campaign.counted_beats())
    seen = Counter(answers.values_list("machine_seen", flat=True))
    ways = {
        False: "with the automatic values and the raters' names hidden",
        True: "with the automatic values and the raters' names in view",
        None: "perhaps with the automatic values in view",
    }
    given = [f"{seen[key]:,} {way}" for key, way in ways.items() if seen[key]]
    return [f"Adjudicators gave {_joined(given)}."] if given else []


def cautions(campaign: Campaign, ratings: Ratings) -> list[str]:
    said, rated = _simulated(ratings) + _lost(campaign, ratings), ratings.count("not_a_beat") > 0
    if campaign.sample in _CHOSEN_AS:
        said.append(
            f"The sample is not random: its beats are {_CHOSEN_AS[campaign.sample]}. "
            "Agreement on them says little of agreement on the study's beats as a whole."
        )
    if "references" in (campaign.layers or ()):
        said.append("Raters could see the reference channels, so agreement with those is not independent.")
    subjects = len(set(ratings.subject[rated]))
    if not subjects:
        return [*said, "No beat has been rated yet."]
    if subjects < MIN_SUBJECTS:
        said.append(
            f"There are no confidence intervals: they resample subjects and need at least {MIN_SUBJECTS}, "
            f"but the rated beats come from {counted(subjects, 'subject')}."
        )
    elif subjects < _FEW_SUBJECTS:
        said.append(f"With only {subjects} subjects, the confidence intervals tend to be too narrow.")
    if not rated.all():
        said.append(f"Rating is incomplete: {rated.sum():,} of {len(rated):,} beats have a rating.")
    suggested = Annotation.objects.filter(item__rater__campaign=campaign, suggestions_shown=True)
    if campaign.show_suggestions or (campaign.source and suggested.exists()):
        said.append("Raters were shown the automatic marks, so agreement with those is not independent.")
    return said + _guided(campaign, ratings)


def methods(campaign: Campaign, ratings: Ratings) -> str:
    """Empty until a beat has been rated."""
    if not ratings.count("not_a_beat").any():
        return ""
    parts = (
        _simulated(ratings),
        _sample(campaign, ratings),
        _lost(campaign, ratings),
        _rating(campaign, ratings),
    )
    return " ".join(
        sentence
        for part in (*parts, _statistics(campaign, ratings), _guided(campaign, ratings), _versions(campaign))
        for sentence in part
    )


def _sample(campaign: Campaign, ratings: Ratings) -> list[str]:
    activities = sorted(Counter(ratings.activity.tolist()).items())
    sample = (
        f"The sample was {counted(len(ratings.beat_id), 'beat')} from "
        f"{counted(len(set(ratings.recording_id)), 'recording')} "
        f"of {counted(len(set(ratings.subject)), 'subject')}"
    )
    if any(name for name, _ in activities):
        shares = (f"{name or 'no activity'}: {count:,}" for name, count in activities)
        sample += f" ({', '.join(shares)})"
    if campaign.source:
        return [f"{sample}, those labelled in: {campaign.source.rstrip('.')}."]
    balance = "without balancing" if campaign.balance == "none" else f"balanced by {campaign.balance}"
    if campaign.sample in _CHOSEN_AS:
        return [f"{sample}, not drawn at random but {_CHOSEN_AS[campaign.sample]}, {balance}."]
    return [f"{sample}, drawn at random (seed {campaign.seed}), {balance}."]


def _rating(campaign: Campaign, ratings: Ratings) -> list[str]:
    raters, per_beat = _contributors(ratings), ratings.count("not_a_beat")
    fewest, most = per_beat[per_beat > 0].min(), per_beat.max()
    tasks = ["a quality score from 0 to 1"] if "score" in campaign.collect else []
    if marks := [name.upper() for name in campaign.collect if name != "score"]:
        tasks.append(f"the time of {_joined(marks)}")
    said = [
        f"{counted(len(raters), 'rater')} gave {counted(per_beat.sum(), 'rating')} of "
        f"{counted(int(np.count_nonzero(per_beat)), 'beat')} "
        f"({most if fewest == most else f'{fewest} to {most}'} per beat), "
        f"recording {' and '.join(tasks)}."
    ]
    imported = Counter(rater.source for rater in raters if rater.kind == Rater.Kind.IMPORTED)
    said += [
        f"The labels of {counted(count, 'rater')} were imported, and their blinding is not known "
        f"(source: {source or 'not given'})."
        for source, count in imported.items()
    ]
    if people := sum(rater.kind == Rater.Kind.PERSON for rater in raters):
        rubric = (
            ", with the four-band rubric of Zia et al. (2020) in view" if "score" in campaign.collect else ""
        )
        said.append(
            f"Those who rated in scgweb ({people}) each had their own random order, on a screen that hid the "
            f"subject, the activity, the automatic scores and other raters' work{rubric}."
        )
        said += [_seen(campaign), *_not_blind(campaign, ratings)]
        suggested = Annotation.objects.standing().filter(
            item__rater__campaign=campaign, item__beat__practice=False, item__repeat=False
        )
        shown = suggested.filter(suggestions_shown=True, draft=False, skipped=False).count()
        said.append(
            f"Automatic marks were shown as suggestions for {counted(shown, 'rating')}."
            if shown
            else "Automatic marks were not shown."
        )
    if practice := campaign.beats.filter(practice=True).count():
        said.append(f"A practice set of {counted(practice, 'beat')} was left out of the analysis.")
    if repeats := int(np.isfinite(ratings.repeated["not_a_beat"]).sum()):
        said.append(
            f"Hidden repeats ({campaign.repeat_percent}% of each rater's beats; {repeats:,} done) "
            "were used only for the repeatability coefficient, 1.96 times the root mean square difference."
        )
    return said


def _statistics(campaign: Campaign, ratings: Ratings) -> list[str]:
    said, several = [], ratings.count("not_a_beat").max() > 1
    if "score" in campaign.collect:
        split = ", overall and per activity" if len(set(ratings.activity)) > 1 else ""
        said.append(
            "The raters' mean score was compared with each automatic score by least squares (R²) and "
            f"Spearman's correlation{split}."
        )
        if several:
            said.append(
                "Agreement between raters was measured by ICC(2,1) and ICC(2,k) (two-way random effects, "
                "absolute agreement, variances by Henderson's method I), Krippendorff's alpha (interval "
                "metric) and quadratically weighted kappa on four equal bands (Conger's form)."
            )
    if set(campaign.collect) - {"score"}:
        between = ", as was every pair of raters" if several else ""
        said.append(
            "The raters' median mark was compared with each available reference by Bland-Altman analysis "
            f"(bias ± 1.96 SD) and mean absolute error{between}."
        )
    if several and {"score", "ao", "ac"} & set(campaign.collect):
        said.append(
            "The machine was held to agree as well as the raters if the 95% interval of its excess mean "
            f"absolute difference lay below {MARGIN:.0%} of that between raters."
        )
    if settled := int(np.isfinite(ratings.final["not_a_beat"]).sum()):
        said.append(f"For {counted(settled, 'beat')}, an adjudicator's answer replaced the pooled value.")
        said += _adjudication(campaign)
    if rejected := int((ratings.consensus("not_a_beat") > 0.5).sum()):
        said.append(f'No pooled value was taken for {counted(rejected, "beat")} judged "not a beat".')
    if len(set(ratings.subject[ratings.count("not_a_beat") > 0])) < MIN_SUBJECTS:
        return [*said, "There were too few subjects for confidence intervals."]
    return [
        *said,
        f"95% confidence intervals are percentiles of {RESAMPLES:,} bootstrap resamples of subjects "
        f"(seed {campaign.seed}).",
    ]


def _versions(campaign: Campaign) -> list[str]:
    beats = campaign.counted_beats().order_by()
    used = list(beats.values_list("machine__code_version", "machine__templates").distinct())
    code, templates = (
        _joined(sorted({str(row[index] or "not recorded") for row in used})) for index in range(2)
    )
    return [
        f"Automatic values were frozen when the beats were drawn (scgweb analysis version: {code}; "
        f"templates: {templates})."
    ]
