"""The files of many recordings, by name, with each zip opened up as if it were a folder."""

import posixpath
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.errors import InputError
from analysis.readers import archives
from analysis.study.plan import make_plan
from analysis.study.planned import Plan
from analysis.study.sheets import Sheet, read_sheets

_HEAD_BYTES = 2**20


class DroppedFiles:
    def __init__(self, files: Mapping[str, Path], scratch: Path | None = None) -> None:
        self.scratch = scratch
        self.entries: dict[str, tuple[Path, str]] = {}
        for name, path in files.items():
            members: list[str] = []
            if name.lower().endswith(".zip"):
                # A zip that is refused stays whole. As a recording it is then kept, with the reason.
                with suppress(InputError):
                    members = archives.members(path)
            self.entries |= {f"{name}/{member}": (path, member) for member in members} or {name: (path, "")}

    @classmethod
    def under(cls, paths: Sequence[Path], scratch: Path | None = None) -> "DroppedFiles":
        """Files, and all that is in folders, named from the folder down."""
        files: dict[str, Path] = {}
        for given in (path.absolute() for path in paths):
            if not given.exists():
                raise InputError(f"{given.name} does not exist; check its name and folder.")
            top = given.resolve() if given.is_dir() else given
            for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
                name = path.relative_to(top.parent).as_posix()
                if path.is_file() and files.setdefault(name, path) != path:
                    files[f"{top.parent.name}/{name}"] = path
        return cls(files, scratch)

    def part(self, names: Sequence[str]) -> "DroppedFiles":
        """Small enough to hand to another process."""
        part = DroppedFiles({}, self.scratch)
        part.entries = {name: self.entries[name] for name in names}
        return part

    @contextmanager
    def _opened(self, name: str) -> Iterator[Path]:
        path, member = self.entries[name]
        with TemporaryDirectory(dir=self.scratch) as folder:
            yield archives.extract(path, [member], Path(folder))[0] if member else path

    def _head(self, name: str) -> bytes:
        with suppress(InputError), self._opened(name) as path, path.open("rb") as file:
            return file.read(_HEAD_BYTES)
        return b""

    def _sheets(self, name: str) -> list[Sheet]:
        with self._opened(name) as path:
            return read_sheets(path, posixpath.basename(name))

    def plan(self) -> Plan:
        return make_plan(self.entries, self._head, self._sheets)

    @contextmanager
    def copies(self, names: Sequence[str]) -> Iterator[list[tuple[str, Path]]]:
        """One recording's files, each with its name below the folder that they share. They may be moved."""
        shared = posixpath.commonpath([posixpath.dirname(name) for name in names])
        with TemporaryDirectory(dir=self.scratch) as scratch:
            copies = []
            for index, name in enumerate(names):
                (path, member), folder = self.entries[name], Path(scratch, str(index))
                folder.mkdir()
                copy = (
                    archives.extract(path, [member], folder)[0]
                    if member
                    else shutil.copyfile(path, folder / "file")
                )
                copies.append((name.removeprefix(shared).lstrip("/"), Path(copy)))
            yield copies

    @contextmanager
    def paths(self, names: Sequence[str]) -> Iterator[list[Path]]:
        """One recording's files, to be read where they are unless they are in a zip."""
        with TemporaryDirectory(dir=self.scratch) as scratch:
            entries = [self.entries[name] for name in names]
            yield [
                archives.extract(path, [member], Path(scratch))[0] if member else path
                for path, member in entries
            ]
