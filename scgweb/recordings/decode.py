"""From uploaded files to stored channels."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.readers import read
from scgweb.recordings import jobs, storage, traces
from scgweb.recordings.models import Channel, Job, Recording


@contextmanager
def _under_their_own_names(recording: Recording) -> Iterator[list[Path]]:
    """Readers go by file name, and a WFDB header names its signal file."""
    with storage.scratch_folder() as folder:
        paths = []
        for source in recording.files.all():
            paths.append(folder / source.name)
            storage.link_or_copy(storage.local_path(source.stored_as), paths[-1])
        yield paths


def decode(recording: Recording, job: Job) -> None:
    rows: list[Channel] = []
    try:
        with _under_their_own_names(recording) as paths:
            signals = read(paths)
            rows.extend(traces.store(channel, recording) for channel in signals.channels)
        with jobs.writing(job):
            Channel.objects.bulk_create(rows)
            recording.duration_s, recording.warnings = signals.duration_s, list(signals.warnings)
            recording.save(update_fields=["duration_s", "warnings"])
    except BaseException:
        storage.discard(*(name for row in rows for name in traces.file_names(row)))
        raise
