"""High and low lung volume from the SCG, with a classifier for each subject."""

from typing import TYPE_CHECKING, Any

from rest_framework import serializers

from analysis.agreement.advice import Advice, Measure, advise
from analysis.errors import InputError, counted
from analysis.signals import Channel, Signals
from scgweb.api import StrictSerializer
from scgweb.library.kinds import Arrays, Case, Finding, Kind, Trained, Training
from scgweb.recordings import beat_rows, traces
from scgweb.recordings.lookups import run_in_view
from scgweb.recordings.models import Run

if TYPE_CHECKING:
    from analysis.classify.lung.training import Source


class LungSettings(StrictSerializer):
    respiration = serializers.ChoiceField(
        ["auto", "volume", "flow"],
        default="auto",
        help_text="What the channel measures. auto goes by its unit.",
    )
    inverted = serializers.BooleanField(default=False, help_text="The channel falls on breathing in.")
    binning = serializers.ChoiceField(["adaptive", "equal"], default="adaptive")
    bins = serializers.IntegerField(min_value=2, max_value=1024, default=16)


def _source(run: Run, signals: Signals, scg: Channel, settings: dict[str, Any]) -> "Source":
    from analysis.classify.lung.training import Source

    beats_s = beat_rows.read(run.found_beats(), "time_s")["time_s"]
    resp = next(iter(signals.with_role("resp")), None)
    return Source(scg, beats_s, resp, settings["respiration"], settings["inverted"])


def _same_sensor(signals: Signals, main: Channel, axis: str, position: str) -> Channel | None:
    """The channel of that axis and position. An unknown one passes, for the analysed channel only."""
    if (main.axis, main.position) != (axis, position):
        for channel in signals.with_role(main.role):
            if (channel.axis, channel.position) == (axis, position):
                return channel
    pairs = (main.axis, axis), (main.position, position)
    return None if any(own and wanted and own != wanted for own, wanted in pairs) else main


def _sources(training: Training) -> tuple[dict[str, list["Source"]], list[int], list[str]]:
    """Each subject's recordings, the ids of all of them, and why others are left out."""
    subjects: dict[str, list[Source]] = {}
    used, left_out = [], []
    for recording in sorted(training.recordings, key=lambda each: each.pk):
        run, code = run_in_view(recording), recording.session.subject.code
        signals = traces.load_signals(recording)
        main = signals.named(run.scg_name)
        first = subjects[code][0].scg if code in subjects else main
        if (scg := _same_sensor(signals, main, first.axis, first.position)) is None:
            fault = "another sensor position or axis than the subject's first recording"
            left_out.append(f"{recording.name} ({code}) has {fault}.")
        elif not signals.with_role("resp"):
            left_out.append(f"{recording.name} ({code}) has no respiration channel.")
        else:
            subjects.setdefault(code, []).append(_source(run, signals, scg, training.model.settings))
            used.append(recording.pk)
    return dict(sorted(subjects.items())), used, left_out


def _train(training: Training) -> Trained:
    from analysis.classify.lung.model import to_arrays
    from analysis.classify.lung.training import train

    subjects, used, left_out = _sources(training)
    if not subjects:
        raise InputError(
            f"Training needs SCG and respiration in the same recording. {' '.join(left_out[:3])} "
            "Give the lung volume or airflow channel the respiration role under Channels."
        )
    binning, count = training.model.settings["binning"], training.model.settings["bins"]
    models, evaluation = train(subjects, binning, count, training.progress)
    evaluation |= {"recordings": used, "left_out": left_out + evaluation["left_out"]}
    row = next(row for row in evaluation["table"] if row["bins"] == count)["contiguous"][binning]
    headline = (
        f"{row['accuracy'][0]:.0%} of events right (F1 {row['f1'][0]:.2f}) with {count} {binning} bins, "
        f"on held-out stretches of {counted(len(models), 'subject')}."
    )
    learnt_from = [each for each in training.of_subjects({model.code for model in models}) if each.pk in used]
    return Trained(to_arrays(models), evaluation, headline, recordings=learnt_from)


def _check(arrays: Arrays) -> object:
    from analysis.classify.lung.model import from_arrays

    return from_arrays(arrays)


def _apply(case: Case) -> Finding:
    from analysis.classify.lung.model import from_arrays
    from analysis.classify.lung.phases import classify

    code = case.run.recording.session.subject.code
    subject = None if case.model.imported else from_arrays(case.arrays).get(code)
    if subject is None:
        why = "This model was imported, so its subjects are another study's. " if case.model.imported else ""
        return Finding(
            f"There is no lung-volume classifier for {code}. {why}"
            "Train one on a recording of this subject that has a respiration channel."
        )
    scg = _same_sensor(case.signals, case.scg, subject.axis, subject.position)
    if scg is None:
        sensor = ", ".join(filter(None, (subject.position, subject.axis)))
        return Finding(
            f"Lung volume is not classified: {code}'s classifier is for another sensor ({sensor})."
        )
    details = classify(subject, _source(case.run, case.signals, scg, case.model.settings))
    if details is None:
        return Finding(f"Lung volume is not classified: too few beats resemble those {code} was trained on.")
    high, low = (details["phases"][phase]["events"] for phase in ("high", "low"))
    text = f"{high:,} events appear to be at high lung volume and {low:,} at low."
    if details["agreement"] is None:
        text += " There is no respiration signal to check this against."
    else:
        text += f" The respiration channel agrees on {details['agreement']:.0%}."
    if case.run.recording.pk in case.model.evaluation["recordings"]:
        text += " The model was trained on this recording, so this is no test of it."
    tested = next(each for each in case.model.evaluation["subjects"] if each["code"] == code)
    accuracy = tested["scores"]["contiguous"][case.model.settings["binning"]]["accuracy"]
    text += f" Held out, this subject's classifier got {accuracy:.0%} right."
    if case.misplaced:
        text += " The sensor looks misplaced, so the phases may be wrong."
    return Finding(text, details)


def _advise(evaluation: dict[str, Any]) -> Advice:
    rows = evaluation["subjects"]
    own = [row["scores"]["contiguous"][evaluation["binning"]]["accuracy"] for row in rows]
    measure = Measure("On held-out stretches, its accuracy", "always answering the commoner phase", ".0%")
    return advise(measure, own, [row["majority"] for row in rows], [row["code"] for row in rows])


KIND = Kind(
    title="Lung volume",
    description="Tells high from low lung volume by each beat's shape. Every subject gets their own "
    "classifier, from a minute or more of SCG beside lung volume or airflow.",
    check=_check,
    settings=LungSettings,
    train=_train,
    apply=_apply,
    advise=_advise,
)
