"""Fitted regressors as plain arrays, so that predicting needs none of the libraries that fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..network.arrays import Array


@dataclass(frozen=True, eq=False)
class Kernel:
    """Support vector regression with a radial basis; `weights` has a column for each test."""

    support: Array
    weights: Array
    intercept: Array
    gamma: float

    def predict(self, rows: Array) -> Array:
        squares = np.einsum("ij,ij->i", rows, rows)[:, None]
        squares = squares + np.einsum("ij,ij->i", self.support, self.support)
        distance = np.maximum(squares - 2 * rows @ self.support.T, 0)
        return np.exp(-self.gamma * distance) @ self.weights + self.intercept


@dataclass(frozen=True, eq=False)
class Trees:
    """Tree t starts at node `roots[t]` and adds to test `tests[t]`.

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
        # Both boosting libraries compare in single precision.
        rows, row = rows.astype(np.float32), np.arange(len(rows))[:, None]
        node, before = np.tile(self.roots, (len(rows), 1)), None
        while before is None or (node != before).any():
            below = rows[row, self.feature[node]] < self.threshold[node]
            node, before = np.where(below, self.left[node], self.right[node]), node
        return self.value[node] @ np.eye(len(self.intercept))[self.tests] + self.intercept


@dataclass(frozen=True, eq=False)
class Net:
    """Dense layers with rectifiers between them."""

    weights: list[Array]
    biases: list[Array]

    def predict(self, rows: Array) -> Array:
        for layer, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            rows = (np.maximum(rows, 0) if layer else rows) @ weights + bias
        return rows


Regressor = Kernel | Trees | Net
_KINDS = {"kernel": Kernel, "trees": Trees, "net": Net}


def regressor_to_json(regressor: Regressor) -> dict[str, Any]:
    return {"kind": type(regressor).__name__.lower(), "parts": vars(regressor)}


def regressor_from_json(stored: dict[str, Any]) -> Regressor:
    return _KINDS[stored["kind"]](**stored["parts"])
