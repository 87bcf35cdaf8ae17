"""Fitted regressors. Ours are plain arrays, so that predicting needs no library that fits."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.messages import InputError


class Landmarks:
    """Fixed rows with their squared norms, for measuring distances to them quickly."""

    def __init__(self, rows: Array) -> None:
        self._rows = rows
        self._squares = np.einsum("ij,ij->i", rows, rows)

    def squared_distances(self, rows: Array) -> Array:
        """Squared Euclidean distances, shape (rows, landmarks)."""
        squares = np.einsum("ij,ij->i", rows, rows)[:, None] + self._squares
        return np.maximum(squares - 2 * rows @ self._rows.T, 0)


@dataclass(frozen=True, eq=False)
class Kernel:
    """Support vector regression, radial or `cubic`; `weights` has a column for each test."""

    support: Array
    weights: Array
    intercept: Array
    gamma: float
    cubic: bool

    def likeness(self, rows: Array) -> Array:
        """The kernel matrix, shape (rows, support vectors)."""
        if self.cubic:
            return (self.gamma * rows @ self.support.T + 1) ** 3
        return np.exp(-self.gamma * self._landmarks.squared_distances(rows))

    @cached_property
    def _landmarks(self) -> Landmarks:
        return Landmarks(self.support)

    def predict(self, rows: Array) -> Array:
        """The outputs, shape (plans, tests), for standardised rows."""
        return self.likeness(rows) @ self.weights + self.intercept


@dataclass(frozen=True, eq=False)
class Trees:
    """An ensemble of regression trees. Tree t starts at node `roots[t]` and adds to `tests[t]`.

    A row goes `left` if its feature is below the node's threshold. A leaf leads to itself.
    """

    roots: Array
    tests: Array
    feature: Array
    threshold: Array
    left: Array
    right: Array
    value: Array
    intercept: Array

    def __post_init__(self) -> None:
        nodes = np.arange(len(self.left))
        for children in (self.left, self.right):
            if ((children < nodes) | (children >= len(nodes))).any():
                raise ValueError("a tree leads back to itself or nowhere")

    def predict(self, rows: Array) -> Array:
        """The outputs, shape (plans, tests), for standardised rows."""
        # All the tree libraries compare in single precision.
        rows, row = rows.astype(np.float32), np.arange(len(rows))[:, None]
        node, before = np.tile(self.roots, (len(rows), 1)), None
        while before is None or (node != before).any():
            below = rows[row, self.feature[node]] < self.threshold[node]
            node, before = np.where(below, self.left[node], self.right[node]), node
        return self.value[node] @ np.eye(len(self.intercept))[self.tests] + self.intercept


@dataclass(frozen=True, eq=False)
class Net:
    """A neural network of dense layers with ReLU between them."""

    weights: list[Array]
    biases: list[Array]

    def predict(self, rows: Array) -> Array:
        """The outputs, shape (plans, tests), for standardised rows."""
        for layer, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            rows = (np.maximum(rows, 0) if layer else rows) @ weights + bias
        return rows


@dataclass(frozen=True, eq=False)
class Bins:
    """A linear classifier: for each test, the `value` of the bin with the highest score."""

    weights: Array
    bias: Array
    value: Array

    def predict(self, rows: Array) -> Array:
        """The outputs, shape (plans, tests), for standardised rows."""
        likeliest = (np.tensordot(rows, self.weights, (1, 2)) + self.bias).argmax(axis=2)
        return self.value[np.arange(len(self.value)), likeliest]


@dataclass(frozen=True, eq=False)
class Foreign:
    """A user's regressor: an unfitted `template`, and its `fitted` copies, by test or one for all.

    They learnt the targets plus `offset`.
    """

    template: Any
    fitted: list[Any]
    offset: Array

    def predict(self, rows: Array) -> Array:
        """The outputs, shape (plans, tests), for standardised rows."""
        name = type(self.template).__name__
        try:
            outputs = np.column_stack([one.predict(rows.copy()) for one in self.fitted])
            outputs = outputs.reshape(len(rows), len(self.offset)).astype(np.float64)
        except Exception as error:
            raise InputError(f"the model {name} cannot predict: {error}") from error
        if not np.isfinite(outputs).all():
            raise InputError(f"the model {name} predicts something other than finite numbers")
        return outputs - self.offset


Regressor = Kernel | Trees | Net | Bins | Foreign
_KINDS = {"kernel": Kernel, "trees": Trees, "net": Net, "bins": Bins}


def regressor_to_json(regressor: Regressor) -> dict[str, Any]:
    """The regressor's kind and arrays, to store. A foreign one is pickled apart from these."""
    if isinstance(regressor, Foreign):
        return {"kind": "foreign"}
    parts = {entry.name: getattr(regressor, entry.name) for entry in fields(regressor)}
    return {"kind": type(regressor).__name__.lower(), "parts": parts}


def regressor_from_json(stored: dict[str, Any], foreign: dict[str, Any] | None = None) -> Regressor:
    """Rebuild a regressor from `regressor_to_json`'s values, or from a `foreign` one's fields."""
    return Foreign(**foreign) if foreign else _KINDS[stored["kind"]](**stored["parts"])
