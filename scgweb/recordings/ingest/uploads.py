"""Takes in a recording's files, and queues their analysis."""

import datetime
import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.db import transaction

from analysis.errors import InputError
from analysis.study.planned import stem
from scgweb.recordings import activities, storage
from scgweb.recordings.models import Recording, SourceFile
from scgweb.recordings.runs import realign_later, start_run
from scgweb.studies import audit
from scgweb.studies.models import Session, Study
from scgweb.studies.organise import session_for


def _store(name: str, path: Path) -> SourceFile:
    with path.open("rb") as content:
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()
    size_bytes = path.stat().st_size
    stored_as = storage.keep(path, storage.new_name("uploads"))
    return SourceFile(name=name, stored_as=stored_as, size_bytes=size_bytes, sha256=sha256)


def safe_name(name: str) -> str:
    """A relative path that stays inside whatever folder it is joined to."""
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")]
    if (
        not parts
        or ".." in parts
        or not name.isprintable()
        or max(len(part.encode()) for part in parts) > 255
    ):
        raise InputError(f"{name!r} cannot be used as a file name. Give the file a short, plain one.")
    return "/".join(parts)


def _fingerprint(sources: Sequence[SourceFile]) -> str:
    return hashlib.sha256("".join(sorted(source.sha256 for source in sources)).encode()).hexdigest()


def add_recording(
    study: Study,
    files: Sequence[tuple[str, Path]],
    *,
    subject: str,
    session: str = "",
    name: str = "",
    simulated: bool = False,
    mapping: dict[str, Any] | None = None,
    user: Any = None,
    date: datetime.date | str | None = None,
    time: datetime.time | str | None = None,
    activity: str = "",
) -> tuple[Recording, bool]:
    """Keep `files`, each a name and a scratch file that is moved away, and queue their analysis.

    Returns the recording and whether it is new: the same bytes are taken into a study once.
    """
    names = [safe_name(file_name) for file_name, _ in files]
    if len(set(names)) < len(names):
        raise InputError("Two files of this recording have the same name. Upload them as two recordings.")
    sources: list[SourceFile] = []
    with ExitStack() as unless_kept:
        unless_kept.callback(lambda: storage.discard(*(source.stored_as for source in sources)))
        sources.extend(_store(file_name, path) for file_name, (_, path) in zip(names, files, strict=True))
        with transaction.atomic():
            Study.objects.select_for_update(no_key=True).get(pk=study.pk)  # Twin uploads take turns.
            fingerprint = _fingerprint(sources)
            if twin := Recording.objects.filter(
                session__subject__study=study, fingerprint=fingerprint
            ).first():
                if mapping and twin.run_id is None:
                    start_run(twin, awaited=False, mapping=mapping)
                return twin, False
            recording = Recording.objects.create(
                session=session_for(study, subject, session),
                name=name or stem(names[0])[:255],
                fingerprint=fingerprint,
                simulated=simulated,
                uploaded_by=user,
                date=date or None,
                time=time or None,
            )
            activities.label_whole(recording, activity, user)
            for source in sources:
                source.recording = recording
            SourceFile.objects.bulk_create(sources)
            start_run(recording, awaited=False, mapping=mapping or {})
            audit.record(user, "uploaded", audit.name_of(recording), study.pk, f"files: {len(sources)}")
        unless_kept.pop_all()
    return recording, True


@transaction.atomic
def rename_and_move(recording: Recording, name: str, session: Session) -> None:
    if session.pk != recording.session_id:
        for subject_id in {session.subject_id, recording.session.subject_id}:
            realign_later(subject_id)
    another_subject = session.subject_id != recording.session.subject_id
    # A full save could write a stale status over the worker's.
    Recording.objects.filter(pk=recording.pk).update(name=name, session=session)
    recording.refresh_from_db()
    if another_subject and recording.run_id:  # Template sets and calibrations go by the subject.
        start_run(recording)
