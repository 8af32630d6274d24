"""Takes in a recording's files, and starts runs."""

import hashlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from django.db import transaction

from analysis import __version__
from analysis.errors import InputError
from scgweb.recordings import jobs, storage
from scgweb.recordings.models import Recording, Run, SourceFile, Stage
from scgweb.studies.models import Study
from scgweb.studies.organise import session_for

STAGES = ("beats", "quality")


def _store(name: str, path: Path) -> SourceFile:
    with path.open("rb") as content:
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()
    size_bytes = path.stat().st_size
    stored_as = storage.keep(path, storage.new_name("uploads"))
    return SourceFile(name=name, stored_as=stored_as, size_bytes=size_bytes, sha256=sha256)


def add_recording(
    study: Study,
    files: Sequence[tuple[str, Path]],
    *,
    subject: str,
    session: str = "",
    name: str = "",
    simulated: bool = False,
    user: Any = None,
) -> Recording:
    """Keep `files`, each a name and a scratch file that is moved away, and queue their analysis."""
    names = [file_name for file_name, _ in files]
    if len(set(names)) < len(names):
        raise InputError("Two files of this recording have the same name. Upload them as two recordings.")
    sources: list[SourceFile] = []
    try:
        sources.extend(_store(*file) for file in files)
        with transaction.atomic():
            recording = Recording.objects.create(
                session=session_for(study, subject, session),
                name=name or PurePosixPath(names[0]).stem[:255],
                simulated=simulated,
                uploaded_by=user,
            )
            for source in sources:
                source.recording = recording
            SourceFile.objects.bulk_create(sources)
            start_run(recording)
    except BaseException:
        storage.discard(*(source.stored_as for source in sources))
        raise
    return recording


@transaction.atomic
def start_run(recording: Recording, **changes: Any) -> Run:
    """Analyse with the last run's parameters and `changes`. The last results stay in view meanwhile."""
    earlier = recording.runs.first()
    parameters = {**(earlier.parameters if earlier else {}), **changes}
    run = Run.objects.create(recording=recording, parameters=parameters, code_version=__version__)
    Stage.objects.bulk_create(Stage(run=run, name=name) for name in STAGES)
    recording.newest_run, recording.status, recording.message = run, Recording.Status.QUEUED, ""
    recording.save(update_fields=["newest_run", "status", "message"])
    jobs.enqueue("analyse", run.pk, "fast")
    return run
