"""The labelled plans that an oracle has learnt from."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array


@dataclass(frozen=True, eq=False)
class Examples:
    """Feature vectors and simulated test values (passenger-minutes), a row for each plan.

    A `family` is a timetable with its vehicle schedules or, if negative, all plans of one search.
    Its plans are too alike to be split between training and testing.
    """

    features: dict[str, Array]
    values: Array
    family: Array

    def __len__(self) -> int:
        return len(self.family)

    def take(self, rows: Array) -> "Examples":
        """The examples in these rows."""
        features = {name: vectors[rows] for name, vectors in self.features.items()}
        return Examples(features, self.values[rows], self.family[rows])

    def plus(self, other: "Examples") -> "Examples":
        """These examples followed by the other's."""
        return Examples(
            {name: np.vstack((own, other.features[name])) for name, own in self.features.items()},
            np.vstack((self.values, other.values)),
            np.append(self.family, other.family),
        )
