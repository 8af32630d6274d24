"""Models as plain JSON, for moving between studies and servers. Reading one runs no code from it."""

import json
import math
from typing import IO, Any

import numpy as np
from rest_framework.exceptions import ValidationError

from analysis.errors import InputError
from scgweb.errors import NotReadyError
from scgweb.library import versions
from scgweb.library.kinds import NAMES, Arrays, kind_named
from scgweb.library.models import TrainedModel
from scgweb.recordings import storage
from scgweb.studies.models import Study

FORMAT, FORMAT_VERSION = "scgweb-model", 1
MOST_BYTES = 100 * 2**20
_NUMBERS = (
    "bool",
    "float32",
    "float64",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)
_FIELDS = {"simulated": bool, "message": str, "settings": dict, "trained_on": dict, "evaluation": dict}
_LONGEST_TEXT = 500
_MALFORMED = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    ValidationError,
)


def _listed(array: np.ndarray) -> dict[str, Any]:
    values = array.ravel().tolist()
    if array.dtype.kind == "f":
        values = [value if math.isfinite(value) else str(value) for value in values]
    return {
        "type": "text" if array.dtype.kind == "U" else array.dtype.name,
        "shape": array.shape,
        "values": values,
    }


def export(model: TrainedModel) -> bytes:
    if model.status != TrainedModel.Status.READY:
        raise NotReadyError(f"{model.label} is {model.status}. Only a model that is ready can be exported.")
    arrays = {name: _listed(array) for name, array in storage.load_arrays(model.stored_as).items()}
    fields = {name: getattr(model, name) for name in _FIELDS}
    return json.dumps(
        {"format": FORMAT, "version": FORMAT_VERSION, "kind": model.kind, **fields, "arrays": arrays}
    ).encode()


def _arrays(listed: dict[str, Any]) -> Arrays:
    arrays = {}
    for name, each in listed.items():
        text = each["type"] == "text" and all(len(value) <= _LONGEST_TEXT for value in each["values"])
        if not (text or each["type"] in _NUMBERS) or name in ("file", "allow_pickle", "_version"):
            raise ValueError(name)
        arrays[name] = np.array(each["values"], dtype=str if text else each["type"]).reshape(each["shape"])
    return arrays


def _document(file: IO[bytes]) -> dict[str, Any]:
    content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"A model file is at most {MOST_BYTES // 2**20} MiB. Check that this is one.")
    document = json.loads(content, parse_constant=int)  # int("NaN") fails, as a database would later.
    if document["format"] != FORMAT or b"\\u0000" in content:
        raise ValueError
    if document["version"] != FORMAT_VERSION or document["kind"] not in NAMES:
        raise InputError("This model comes from a newer scgweb. Update this one, then import it again.")
    if not all(isinstance(document[name], kind) for name, kind in _FIELDS.items()):
        raise TypeError
    return document


def import_model(study: Study, file: IO[bytes], user: Any) -> TrainedModel:
    try:
        document = _document(file)
        kind, arrays = kind_named(document["kind"]), _arrays(document["arrays"])
        kind.check(arrays)
        if kind.settings:
            document["settings"] = kind.settings().run_validation(document["settings"])
    except InputError:
        raise
    except _MALFORMED:
        raise InputError("This is not a model file, or it is damaged. Export the model again.") from None
    return versions.new_version(
        study,
        document["kind"],
        status=TrainedModel.Status.READY,
        progress=1,
        imported=True,
        stored_as=storage.save_arrays(arrays),
        created_by=user,
        **{name: document[name] for name in _FIELDS},
    )
