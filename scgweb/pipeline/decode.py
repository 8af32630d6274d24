"""From uploaded files to stored channels, or to the questions that stand in the way."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db import transaction

from analysis.errors import InputError
from analysis.mapping import Mapping, NeedsInputError, Preview, Question
from analysis.readers import read
from analysis.signals import Signals
from analysis.warning import all_from_stored, serious, to_stored
from scgweb.recordings import activities, jobs, storage, traces
from scgweb.recordings.ingest import mappings
from scgweb.recordings.models import Channel, Job, Recording, Run, Stage
from scgweb.rendering import plain

_MOST_MARKERS = 500
_LEAST_MOVE_S = 1e-5
_LONGER_S = 0.5
_KEPT_AS_READ = serious(
    "kept_as_read",
    "This version of scgweb would put a gap into this recording, which would part people's marks from their "
    "beats, so it stays as it was read. To have it read anew, delete it and upload it again.",
)
_WHICH_CHANNEL = Question(
    "channels", "The names in the file do not say which channel is the SCG or the ECG; give each its role."
)


@contextmanager
def _under_their_own_names(recording: Recording) -> Iterator[tuple[list[Path], Path]]:
    """Readers go by file name, and a WFDB header names its signal file."""
    with storage.scratch_folder() as folder, storage.scratch_folder() as spare:
        paths = []
        for source in recording.files.all():
            paths.append(folder / source.name)
            storage.link_or_copy(storage.local_path(source.stored_as), paths[-1])
        yield paths, spare


def _read(run: Run, paths: list[Path], scratch: Path) -> Signals:
    """Read with the run's mapping. A run with none takes up the study's saved one, if one fits."""
    given = run.asked.mapping
    try:
        found: Signals | NeedsInputError = read(paths, mapping=Mapping.from_dict(given), scratch=scratch)
    except NeedsInputError as error:
        found = error
    if not given and (saved := mappings.saved_for(run.recording.study, found)):
        del found
        run.amend_parameters(mapping=saved, mapping_is_saved=True)
        return read(paths, mapping=Mapping.from_dict(saved), scratch=scratch)
    if isinstance(found, NeedsInputError):
        raise found
    return found


def _stretch_human_work(recording: Recording, factor: float) -> None:
    for model in apps.get_models():
        if stretch_time := getattr(model, "stretch_time", None):
            stretch_time(recording, factor)


def _shift_human_work(
    recording: Recording, earlier: dict[str, Channel], kept: list[Channel], factor: float
) -> bool:
    """When a channel is moved in time, a beat stays on its R peak and a mark on its wave."""
    moves_s = {row.name: row.start_s - earlier[row.name].start_s * factor for row in kept}
    if max(map(abs, moves_s.values()), default=0) < _LEAST_MOVE_S:
        return False
    used = recording.run.found.channels if recording.run else {}
    scg_s = moves_s.get(used.get("scg", ""), moves_s[kept[0].name])
    beats_s = moves_s.get(used.get("ecg", ""), scg_s)
    for model in apps.get_models():
        if shift_time := getattr(model, "shift_time", None):
            shift_time(recording, beats_s, 1000 * (scg_s - beats_s))
    return True


def _replace_channels(recording: Recording, rows: list[Channel]) -> None:
    earlier = {row.name: row for row in Channel.objects.filter(recording=recording)}
    # Marks are made on the SCG, so its clock is the one that they follow.
    kept = sorted((row for row in rows if row.name in earlier), key=lambda row: row.role != "scg")
    factor = earlier[kept[0].name].fs_hz / kept[0].fs_hz if kept else 1.0
    retimed = not math.isclose(factor, 1, rel_tol=1e-9)
    if retimed:
        _stretch_human_work(recording, factor)
    if _shift_human_work(recording, earlier, kept, factor) or retimed or len(kept) < len(earlier):
        Recording.objects.filter(pk=recording.pk).update(run=None)  # Its beats no longer fit the signals.
    Channel.objects.filter(recording=recording).delete()
    Channel.objects.bulk_create(rows)
    stale = [name for row in earlier.values() for name in traces.file_names(row)]
    transaction.on_commit(lambda: storage.discard(*stale))


def _update(run: Run, **fields: Any) -> None:
    if not Recording.objects.filter(newest_run=run).update(**fields):
        raise jobs.JobLostError
    run.save(update_fields=["parameters"])
    if "previews" in fields:
        transaction.on_commit(lambda: storage.discard(run.recording.previews.get("stored_as", "")))


def _ask(run: Run, job: Job, questions: Sequence[Question], previews: Sequence[Preview] = ()) -> None:
    stored = mappings.store_previews(previews) if previews else {}
    with jobs.writing(job, last=True):
        _update(
            run,
            status=Recording.Status.NEEDS_INPUT,
            message=" ".join(question.text for question in questions),
            questions=plain(questions),
            previews=stored,
        )
        run.stages.update(state=Stage.State.PENDING, message="Waiting for your answer.")


def _twin_warnings(recording: Recording) -> list[str]:
    """The same samples with other files beside them, such as annotations, could count as two people."""
    largest = max(recording.files.all(), key=lambda source: source.size_bytes)
    twin = Recording.objects.filter(
        session__subject__study=recording.study, pk__lt=recording.pk, files__sha256=largest.sha256
    ).last()
    if twin is None:
        return []
    return [
        serious(
            "possible_duplicate",
            f"{largest.name} is also in an earlier recording of this study (number {twin.pk}). "
            "If they are the same recording, delete one.",
        )
    ]


def _would_strand_human_work(run: Run, signals: Signals) -> bool:
    """Whether reading the same files the same way now puts time between samples that people have marked."""
    recording = run.recording
    if run.asked.mapping != recording.decoded_with:
        return False
    stored = {row.name: row for row in Channel.objects.filter(recording=recording)}
    grew = any(
        (len(each.samples) - stored[each.name].samples) / each.fs_hz > _LONGER_S
        for each in signals.channels
        if each.name in stored
    )
    timed = [
        model
        for model in apps.get_models()
        if getattr(model, "time_fields", True) and hasattr(model, "stretch_time")
    ]
    return grew and any(model._default_manager.filter(recording=recording).exists() for model in timed)


def _decode(run: Run, job: Job) -> None:
    rows: list[Channel] = []
    with ExitStack() as unless_kept:
        unless_kept.callback(lambda: storage.discard(*(n for row in rows for n in traces.file_names(row))))
        with _under_their_own_names(run.recording) as (paths, scratch):
            signals = _read(run, paths, scratch)
            if _would_strand_human_work(run, signals):
                with jobs.writing(job):
                    said = all_from_stored(run.recording.warnings, [_KEPT_AS_READ])
                    _update(run, warnings=[each.fields() for each in said])
                return
            rows.extend(traces.store(channel, run.recording) for channel in signals.channels)
        if not rows:
            raise InputError(" ".join(("These files hold no signals.", *signals.warnings)))
        markers = [span for span in signals.spans if span.start_s < min(span.end_s, signals.duration_s)]
        with jobs.writing(job):
            _update(
                run,
                decoded_with=run.asked.mapping,
                duration_s=signals.duration_s,
                stretch=signals.stretch,
                warnings=[to_stored(each) for each in (*_twin_warnings(run.recording), *signals.warnings)],
                previews={},
                markers=[
                    {**asdict(span), "start_s": max(span.start_s, 0), "label": span.label[:100] or "marker"}
                    for span in markers[:_MOST_MARKERS]
                ],
            )
            _replace_channels(run.recording, rows)
            activities.end_open_spans(run.recording, signals.duration_s)
        unless_kept.pop_all()


def decode(run: Run, job: Job) -> bool:
    """Make the stored channels follow the run's mapping. False if the user must be asked first."""
    channels = Channel.objects.filter(recording=run.recording)
    # A newer version may read the files better, or know roles that the older one did not.
    upgraded = run.recording.run is not None and run.recording.run.outdated
    if upgraded or not channels.exists() or run.asked.mapping != run.recording.decoded_with:
        try:
            _decode(run, job)
        except NeedsInputError as error:
            _ask(run, job, error.questions, error.previews)
            return False
    if not channels.filter(role__in=("scg", "gyro", "ecg")).exists():
        _ask(run, job, [_WHICH_CHANNEL])
        return False
    return True
