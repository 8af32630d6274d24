"""Recordings as they are planned, before any is read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from analysis.study.variables import Variable

DEFAULT_SESSION = "Session 1"


@dataclass
class Planned:
    name: str
    files: list[str]
    subject: str = ""
    session: str = ""
    date: str = ""  # as 2024-12-31
    time: str = ""  # as 14:05:00
    activity: str = ""
    variables: dict[str, str] = field(default_factory=dict)  # by name, parsed

    def endings(self) -> Iterator[str]:
        """The ways in which a manifest may name one of its files, in lower case."""
        for name in self.files:
            for parts in (name.split("/"), beside(name, stem(name)).split("/")):
                yield from ("/".join(parts[first:]).lower() for first in range(len(parts)))


@dataclass
class Plan:
    recordings: list[Planned]
    ignored: list[str]
    notes: list[str] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)

    @property
    def variable_names(self) -> set[str]:
        return {variable.name for variable in self.variables}


def stem(name: str) -> str:
    return PurePosixPath(re.sub(r"\.gz$", "", name, flags=re.IGNORECASE)).stem


def folder_of(name: str) -> str:
    return name.rpartition("/")[0]


def beside(name: str, other: str) -> str:
    return f"{folder_of(name)}/{other}".lstrip("/")
