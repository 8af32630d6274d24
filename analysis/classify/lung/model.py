"""Every subject's template and classifier, as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.classify.lung.events import EVENT_SAMPLES, TEMPLATE_SAMPLES
from analysis.classify.lung.svm import Classifier
from analysis.errors import InputError
from analysis.signals import Floats

_VERSION = 1
# An array's kind of value and its axes: Subjects, Vectors of all subjects, Bins, Edges, Template.
_LAYOUT = {
    "version": ("i", ""),
    "subjects": ("U", "S"),
    "axes": ("U", "S"),
    "positions": ("U", "S"),
    "templates": ("f", "ST"),
    "edges": ("i", "SE"),
    "intercepts": ("f", "S"),
    "gammas": ("f", "S"),
    "costs": ("f", "S"),
    "owners": ("i", "V"),
    "vectors": ("f", "VB"),
    "weights": ("f", "V"),
}


@dataclass(frozen=True, eq=False)
class SubjectModel:
    code: str
    axis: str
    position: str
    template: Floats
    classifier: Classifier


def to_arrays(subjects: Sequence[SubjectModel]) -> dict[str, np.ndarray]:
    fits = [each.classifier for each in subjects]
    return {
        "version": np.array(_VERSION),
        "subjects": np.array([each.code for each in subjects]),
        "axes": np.array([each.axis for each in subjects]),
        "positions": np.array([each.position for each in subjects]),
        "templates": np.stack([each.template for each in subjects]),
        "edges": np.stack([each.edges for each in fits]),
        "intercepts": np.array([each.intercept for each in fits]),
        "gammas": np.array([each.gamma for each in fits]),
        "costs": np.array([each.cost for each in fits]),
        "owners": np.repeat(np.arange(len(fits)), [len(each.weights) for each in fits]),
        "vectors": np.concatenate([each.vectors for each in fits]),
        "weights": np.concatenate([each.weights for each in fits]),
    }


def from_arrays(arrays: Mapping[str, np.ndarray]) -> dict[str, SubjectModel]:
    """By subject code. Raises InputError unless the arrays are a whole model."""
    if fault := _layout_fault(arrays) or _value_fault(arrays):
        raise InputError(f"This is not a whole lung-volume model: {fault}. Export it again.")
    subjects = {}
    for i, code in enumerate(arrays["subjects"].tolist()):
        own = arrays["owners"] == i
        numbers = (float(arrays[name][i]) for name in ("intercepts", "gammas", "costs"))
        classifier = Classifier(arrays["edges"][i], arrays["vectors"][own], arrays["weights"][own], *numbers)
        sensor = str(arrays["axes"][i]), str(arrays["positions"][i])
        subjects[code] = SubjectModel(code, *sensor, arrays["templates"][i], classifier)
    return subjects


def _layout_fault(arrays: Mapping[str, np.ndarray]) -> str:
    if odd := sorted(set(arrays) ^ set(_LAYOUT)):
        return f"“{odd[0]}” is {'missing' if odd[0] in _LAYOUT else 'unknown'}"
    sizes = {"T": TEMPLATE_SAMPLES}
    for name, (kind, axes) in _LAYOUT.items():
        array = arrays[name]
        if array.dtype.kind != kind or array.ndim != len(axes) or not array.size:
            return f"“{name}” is empty or of the wrong type"
        if any(sizes.setdefault(axis, size) != size for axis, size in zip(axes, array.shape, strict=True)):
            return f"“{name}” has the wrong size"
        if kind == "f" and not (np.abs(array) < np.float64(1e30)).all():
            return f"“{name}” holds a value that is not a usable number"
    return "" if sizes["E"] == sizes["B"] + 1 else "its bins and vectors differ in size"


def _value_fault(arrays: Mapping[str, np.ndarray]) -> str:
    edges, count = arrays["edges"], len(arrays["subjects"])
    if arrays["version"] != _VERSION:
        return f"its format is version {arrays['version']}, not {_VERSION}"
    if len(set(arrays["subjects"].tolist())) != count:
        return "a subject appears twice"
    if (edges[:, [0, -1]] != [0, EVENT_SAMPLES]).any() or (edges[:, 1:] <= edges[:, :-1]).any():
        return "its bins do not cover an event"
    if not np.array_equal(np.unique(arrays["owners"]), np.arange(count)):
        return "its support vectors do not match its subjects"
    if (arrays["gammas"] <= 0).any() or (arrays["costs"] <= 0).any():
        return "a gamma or a cost is not positive"
    if not np.allclose(np.linalg.norm(arrays["templates"], axis=1), 1):
        return "a template is not of unit length"
    return ""
