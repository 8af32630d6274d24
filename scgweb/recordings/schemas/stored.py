"""What rows keep as JSON and send as it is. An older version's rows lack the keys that came later."""

from typing import Annotated, Literal, NotRequired, TypedDict

from analysis.mapping import ChannelMapping, Mapping, Question
from analysis.signals import Floats, Role
from analysis.warning import WarningFields
from scgweb.recordings.run_facts import Parameters, Summary
from scgweb.schema import Amended

StoredMapping = Annotated[
    Mapping,
    Amended(partial=True, channels=dict[str, Annotated[ChannelMapping, Amended(partial=True)]]),
    "What is left out is taken from the files.",
]
RunParameters = Annotated[
    Parameters,
    Amended(partial=True, mapping=StoredMapping),
    "What the run was asked to do. A run of scgweb 0.1 has only what was set.",
]
RunSummary = Annotated[
    Summary,
    Amended(partial=True, warnings=list[str], coded_warnings=list[WarningFields]),
    "What the run found. It is empty until the beats are scored, and a run of scgweb 0.1 lacks some keys.",
]


class ChannelPreview(TypedDict):
    name: str
    role: Role
    axis: str
    position: str
    unit: str
    fs_hz: float | None
    values: Floats


class MappingInForce(TypedDict):
    mapping: StoredMapping
    questions: list[Question]
    channels: list[ChannelPreview]


class BatchRow(TypedDict):
    """A planned recording. It has an `outcome` and a `message` once its turn has come."""

    name: str
    subject: str
    session: str
    files: list[str]
    date: NotRequired[str]
    time: NotRequired[str]
    activity: NotRequired[str]
    variables: NotRequired[dict[str, str]]
    kinds: NotRequired[Annotated[dict[str, tuple[str, str]], "Each variable's kind and level."]]
    outcome: NotRequired[Literal["imported", "duplicate", "failed"]]
    message: NotRequired[str]
    id: NotRequired[Annotated[int, "Of the recording, unless it failed."]]
