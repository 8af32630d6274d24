"""Many recordings at once, from uploaded files, zips or a folder on the server."""

import fcntl
import posixpath
import shutil
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from analysis.study.dropped_files import DroppedFiles
from analysis.study.planned import Plan
from analysis.study.variables import Variable
from scgweb.errors import NotReadyError
from scgweb.parsing import PARSING_LIMIT_S, within_time
from scgweb.recordings import jobs, storage
from scgweb.recordings.ingest import uploads
from scgweb.recordings.models import Batch, BatchFile, Job
from scgweb.recordings.priorities import Priority, Queue
from scgweb.studies.models import Study
from scgweb.studies.variables.imports import fill_in

KEPT_FOR = timedelta(days=2)
_PLANNING_S_PER_FILE = 0.05
_FROM_A_MANIFEST = ("date", "time", "activity")


def import_row(
    dropped: DroppedFiles, study: Study, row: Mapping[str, Any], user: Any = None
) -> dict[str, Any]:
    """Make one planned recording, and return the row with its `outcome`."""
    fields = {name: row.get(name, "") for name in ("subject", "session", "name", *_FROM_A_MANIFEST)}
    try:
        with dropped.copies(row["files"]) as files:
            recording, is_new = uploads.add_recording(study, files, user=user, **fields)
    except InputError as error:
        return {**row, "outcome": "failed", "message": str(error)}
    if not is_new:
        twin = f"Already in the study as {recording.name}, subject {recording.session.subject.code}."
        return {**row, "outcome": "duplicate", "message": twin, "id": recording.pk}
    kinds = [Variable(name, *kind) for name, kind in row.get("kinds", {}).items()]
    said = fill_in(recording.session, kinds, row["variables"]) if kinds else []
    return {**row, "outcome": "imported", "message": " ".join(said), "id": recording.pk}


def planned_rows(plan: Plan) -> list[dict[str, Any]]:
    """As a batch keeps them. Each has the `kinds` of its variables, so that it can be imported by itself."""
    kinds = {variable.name: (variable.kind, variable.level) for variable in plan.variables}
    return [
        {**vars(planned), "kinds": {name: kind for name, kind in kinds.items() if name in planned.variables}}
        for planned in plan.recordings
    ]


def _confirmed(plan: Plan, rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The user's rows, each with what the manifest says of its first file and they did not."""
    by_file = {name: planned for planned in planned_rows(plan) for name in planned["files"]}
    kept = (*_FROM_A_MANIFEST, "variables", "kinds")
    return [
        {name: value for name, value in by_file.get(row["files"][0], {}).items() if name in kept} | dict(row)
        for row in rows
    ]


def merged(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Rows that agree in name, subject and session are one recording."""
    by_key: dict[tuple[str, ...], dict[str, Any]] = {}
    for row in rows:
        target = by_key.setdefault((row["subject"], row["session"], row["name"]), {**row, "files": []})
        target["files"] = list(dict.fromkeys([*target["files"], *row["files"]]))
    return list(by_key.values())


def files_of(batch: Batch) -> DroppedFiles:
    files = BatchFile.objects.filter(batch=batch)
    return DroppedFiles(
        {file.name: storage.local_path(file.stored_as) for file in files}, settings.SCRATCH_DIR
    )


def plan_of(batch: Batch) -> tuple[DroppedFiles, Plan]:
    files = {file.name: storage.local_path(file.stored_as) for file in BatchFile.objects.filter(batch=batch)}
    with within_time("the list of files", PARSING_LIMIT_S + len(files) * _PLANNING_S_PER_FILE):
        dropped = DroppedFiles(files, settings.SCRATCH_DIR)
        return dropped, dropped.plan()


def _require_open(batch: Batch) -> None:
    if not Batch.objects.select_for_update().filter(pk=batch.pk, status=Batch.Status.OPEN).exists():
        raise NotReadyError("This batch has been imported already. Start a new one.")


def add_files(batch: Batch, files: Sequence[tuple[str, Path]], upload: str = "") -> None:
    for given_name, path in files:
        name = uploads.safe_name(given_name)
        stored_as = storage.keep(path, storage.new_name("batches"))
        with transaction.atomic():
            _require_open(batch)
            # The same name twice is two files, told apart by a folder of their own.
            while batch.files.filter(name=name).exists():
                name = posixpath.join(posixpath.dirname(name), "again", posixpath.basename(name))
            batch.files.create(name=name, stored_as=stored_as, upload=upload)


def pieces_folder(batch: Batch) -> Path:
    return settings.SCRATCH_DIR / f"batch-{batch.pk}-{batch.created_at:%Y%m%d%H%M%S}"


def add_piece(batch: Batch, name: str, piece: Path, *, upload: str, offset: int, size: int) -> int:
    """Part of a file. Returns how many of its bytes are here, which is where the next piece must start.

    A piece that starts elsewhere is ignored, so one that is sent twice does no harm.
    """
    uploads.safe_name(name)
    if offset + piece.stat().st_size > size:
        raise InputError("This piece ends beyond the file's size. Send the file again.")
    pieces_folder(batch).mkdir(exist_ok=True)
    draft = pieces_folder(batch) / upload
    with draft.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if batch.files.filter(upload=upload).exists():
            return size
        with draft.open("ab") as whole, piece.open("rb") as content:
            if whole.tell() == offset:
                shutil.copyfileobj(content, whole)
        if (received := draft.stat().st_size) == size:
            add_files(batch, [(name, draft)], upload)
            draft.unlink(missing_ok=True)
    return received


def start_import(batch: Batch, rows: Sequence[Mapping[str, Any]] | None) -> None:
    dropped, plan = plan_of(batch)
    rows = planned_rows(plan) if rows is None else _confirmed(plan, rows)
    with transaction.atomic():
        _require_open(batch)
        if unknown := {name for row in rows for name in row["files"]} - set(dropped.entries):
            raise InputError(f"{min(unknown)} is not in this batch. Use the names that its plan lists.")
        batch.status, batch.recordings = Batch.Status.IMPORTING, merged(rows)
        batch.save()
        jobs.enqueue("import", batch.pk, Queue.FAST, Priority.READY)


def _discard_files(batch: Batch) -> None:
    names = list(batch.files.values_list("stored_as", flat=True))
    batch.files.all().delete()
    transaction.on_commit(lambda: storage.discard(*names))
    shutil.rmtree(pieces_folder(batch), ignore_errors=True)


@transaction.atomic
def discard(batch: Batch) -> None:
    if batch.status == Batch.Status.IMPORTING:
        raise NotReadyError("This batch is being imported. Wait until it is done.")
    _discard_files(batch)
    batch.delete()


def forget_old() -> None:
    old = Batch.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    for batch in old.exclude(status=Batch.Status.IMPORTING):
        discard(batch)


def _work(job: Job) -> None:
    batch = Batch.objects.get(pk=job.target_id)
    dropped = files_of(batch)
    for index, row in enumerate(batch.recordings):
        if "outcome" not in row:
            batch.recordings[index] = import_row(dropped, batch.study, row, batch.uploaded_by)
            with jobs.writing(job):
                batch.save(update_fields=["recordings"])
    with jobs.writing(job, last=True):
        Batch.objects.filter(pk=batch.pk).update(status=Batch.Status.DONE)
        _discard_files(batch)


def _give_up(job: Job, reason: str) -> None:
    Batch.objects.filter(pk=job.target_id).update(status=Batch.Status.FAILED, message=reason)


HANDLER = jobs.Handler(_work, _give_up)
