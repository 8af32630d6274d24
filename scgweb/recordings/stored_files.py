"""Which stored files the rows name, and which the storage holds."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from scgweb.recordings import storage, traces
from scgweb.recordings.models import Channel, Recording, Run, Stage


def names_in(rows: QuerySet[Any]) -> Iterator[str]:
    if rows.model is Channel:
        yield from (name for row in rows.iterator() for name in traces.file_names(row))
    elif rows.model is Recording:
        yield from (each["stored_as"] for each in rows.values_list("previews", flat=True) if each)
    elif hasattr(rows.model, "stored_as"):
        yield from rows.exclude(stored_as="").order_by().values_list("stored_as", flat=True).distinct()


def discard_with(doomed: Iterable[QuerySet[Any]]) -> None:
    """Remove the files of these rows, once the transaction that deletes them has committed."""
    names: set[str] = set()
    recordings: set[int] = set()
    for rows in doomed:
        names.update(names_in(rows))
        if rows.model is Run:
            recordings.update(rows.values_list("recording", flat=True))

    def discard_unshared() -> None:
        """A run shares the arrays of the stages that it reused."""
        surviving = Stage.objects.filter(run__recording__in=recordings)
        storage.discard(*names.difference(names_in(surviving)))

    transaction.on_commit(discard_unshared)


def all_names() -> set[str]:
    return {name for model in apps.get_models() for name in names_in(model._default_manager.all())}


def in_storage(folder: str = "") -> set[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return set()
    return {folder + name for name in files}.union(*(in_storage(f"{folder}{name}/") for name in folders))


def sha256_of(content: Any) -> str:
    digest = hashlib.sha256()
    while chunk := content.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
