"""Files, through Django's storage API. A stored file is never changed, so copies never go stale."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

ARRAYS_FORMAT_VERSION = 1


class _Movable(File):
    """Lets the local storage move a scratch file into place instead of copying it."""

    def temporary_file_path(self) -> str:
        return str(self.name)


def new_name(kind: str) -> str:
    unique = uuid.uuid4().hex
    return f"{kind}/{unique[:2]}/{unique}"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as folder:
        yield Path(folder)


def keep(scratch_file: Path, name: str) -> str:
    """Store a scratch file, which may be gone afterwards. It is on disk before any row names it."""
    with scratch_file.open("rb") as content:
        os.fsync(content.fileno())
        return default_storage.save(name, _Movable(content, str(scratch_file)))


def local_path(name: str) -> Path:
    return Path(default_storage.path(name))


def link_or_copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def discard(*names: str) -> None:
    for name in filter(None, names):
        with suppress(OSError):
            default_storage.delete(name)


def save_arrays(arrays: dict[str, Any]) -> str:
    with scratch_folder() as folder:
        path = folder / "arrays.npz"
        np.savez(path, allow_pickle=False, _version=ARRAYS_FORMAT_VERSION, **arrays)
        return keep(path, f"{new_name('arrays')}.npz")


def load_arrays(name: str) -> dict[str, np.ndarray]:
    if not name:
        return {}
    with np.load(local_path(name), allow_pickle=False) as stored:
        return {key: stored[key] for key in stored if key != "_version"}
