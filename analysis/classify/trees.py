"""Entropy trees under AdaBoost, kept as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from analysis.classify.features import NAMES
from analysis.errors import InputError
from analysis.signals import Floats

ROUNDS = 10
_DEPTH = 6
_FEWEST_IN_LEAF = 5  # with the depth, this stands in for J48's pruning
_MOST_NODES = 100 * 2 ** (_DEPTH + 1)
_SCALE = 1e6  # scikit-learn takes values within 1e-7 for equal, and a PSD in SI units is that small


@dataclass(frozen=True, eq=False)
class Trees:
    """All trees' nodes, end to end. A leaf is its own left and right child."""

    labels: np.ndarray
    root: np.ndarray  # of each tree
    weight: np.ndarray  # of each tree
    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray  # taken at or below the threshold
    right: np.ndarray
    answer: np.ndarray  # an index into `labels`
    low: np.ndarray  # of each feature in training
    high: np.ndarray

    @classmethod
    def fit(cls, features: Floats, labels: np.ndarray, rounds: int = ROUNDS) -> "Trees":
        boosted = boost(features, labels, rounds)
        trees = [each.tree_ for each in boosted.estimators_]
        root = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
        first = np.repeat(root, [tree.node_count for tree in trees])
        feature, threshold, left, right, value = (
            np.concatenate([getattr(tree, name) for tree in trees])
            for name in ("feature", "threshold", "children_left", "children_right", "value")
        )
        left, right = (np.where(child < 0, np.arange(len(first)), first + child) for child in (left, right))
        return cls(
            labels=boosted.classes_.astype(str),
            root=root,
            weight=boosted.estimator_weights_[: len(trees)],
            feature=feature.clip(0),
            threshold=threshold,
            left=left,
            right=right,
            answer=value[:, 0].argmax(axis=1),
            low=features.min(axis=0),
            high=features.max(axis=0),
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Trees":
        """Refuses anything with which prediction could fail."""
        for field in fields(cls):
            kind = {"labels": "U", "weight": "f", "threshold": "f", "low": "f", "high": "f"}.get(
                field.name, "i"
            )
            array = arrays.get(field.name, np.empty(0))
            sound = array.ndim == 1 and array.dtype.kind == kind and 0 < len(array) <= _MOST_NODES
            if not sound or (kind == "f" and not (np.abs(array.astype(float)) < 1e100).all()):
                raise _damaged(f"{field.name} is missing or malformed")
        trees = cls(**{field.name: arrays[field.name] for field in fields(cls)})
        trees._check()
        return trees

    def _check(self) -> None:
        count = len(self.feature)
        if (
            any(len(each) != count for each in (self.threshold, self.left, self.right, self.answer))
            or any(len(each) != len(NAMES) for each in (self.low, self.high))
            or len(self.weight) != len(self.root)
        ):
            raise _damaged("the arrays' lengths disagree")
        indices = (self.root, self.left, self.right, self.feature, self.answer)
        for index, stop in zip(indices, (count, count, count, len(NAMES), len(self.labels)), strict=True):
            if index.min() < 0 or index.max() >= stop:
                raise _damaged("an index is out of range")
        reached = self.root
        for _ in range(_DEPTH):
            reached = np.union1d(self.left[reached], self.right[reached])
        if (self.left[reached] != reached).any() or (self.right[reached] != reached).any():
            raise _damaged("a branch does not end in a leaf")
        if (self.weight <= 0).any() or (self.low > self.high).any():
            raise _damaged("a weight or a range is impossible")

    def shares(self, features: Floats) -> Floats:
        """For each row, the share of the trees' weight that each label gets."""
        values = scaled(features)
        node = np.tile(self.root, (len(values), 1))
        for _ in range(_DEPTH):
            below = np.take_along_axis(values, self.feature[node], axis=1) <= self.threshold[node]
            node = np.where(below, self.left[node], self.right[node])
        votes = np.zeros((len(values), len(self.labels)))
        np.add.at(votes, (np.arange(len(values))[:, None], self.answer[node]), self.weight)
        return votes / self.weight.sum()

    def predict(self, features: Floats) -> np.ndarray:
        return self.labels[self.shares(features).argmax(axis=1)]

    def far_outside(self, features: Floats) -> bool:
        """Whether three typical features lie beyond training's range, by half its width or threefold."""
        typical, margin = np.median(features, axis=0), (self.high - self.low) / 2
        lowest = np.where(self.low > 0, np.maximum(self.low - margin, self.low / 3), self.low - margin)
        return bool(np.sum((typical < lowest) | (typical > self.high + margin)) >= 3)


def scaled(features: Floats) -> Floats:
    """The features as the trees see them."""
    return (features * _SCALE).clip(-1e30, 1e30).astype(np.float32)


def boost(features: Floats, labels: np.ndarray, rounds: int = ROUNDS) -> Any:
    """scikit-learn's classifier, with every label starting at the same total weight."""
    from sklearn.ensemble import AdaBoostClassifier
    from sklearn.tree import DecisionTreeClassifier

    _, index, counts = np.unique(labels, return_inverse=True, return_counts=True)
    tree = DecisionTreeClassifier(criterion="entropy", max_depth=_DEPTH, min_samples_leaf=_FEWEST_IN_LEAF)
    boosted = AdaBoostClassifier(tree, n_estimators=rounds, random_state=0)
    try:
        return boosted.fit(scaled(features), labels, sample_weight=1 / counts[index])
    except ValueError as fault:
        raise InputError("Nothing tells these labels apart. Add recordings, or check the labels.") from fault


def _damaged(fault: str) -> InputError:
    return InputError(f"These boosted trees are damaged: {fault}. Export the model again.")
