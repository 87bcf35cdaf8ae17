"""Who travels: a matrix for the day, or groups with departure times."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, Frozen, digest

MOST_GROUPS = 5_000_000
MOST_PASSENGERS = 1_000_000_000


@dataclass(frozen=True, eq=False)
class ODMatrix(Frozen):
    """Passengers by origin and destination station. Pairs are sorted and listed once."""

    origin: Array
    destination: Array
    passengers: Array

    @staticmethod
    def of(origin: Array, destination: Array, passengers: Array) -> "ODMatrix":
        """Build a matrix from rows, summing repeated pairs and dropping empty and same-station
        ones.
        """
        keep = (passengers > 0) & (origin != destination)
        keys = origin[keep].astype(np.int64) << 32 | destination[keep]
        pairs, pair = np.unique(keys, return_inverse=True)
        return ODMatrix(pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(pair, passengers[keep]))

    def digest(self) -> str:
        """Return a hash of the pairs and their passengers."""
        return digest(self.origin, self.destination, self.passengers.round(6))


@dataclass(frozen=True, eq=False)
class Groups(Frozen):
    """Passenger groups in order of their earliest departure, which is the order they plan in."""

    origin: Array
    destination: Array
    departure: Array
    passengers: Array

    @staticmethod
    def of(origin: Array, destination: Array, departure: Array, passengers: Array) -> "Groups":
        """Build groups from columns in any order. `departure` is in seconds from midnight."""
        order = np.argsort(departure, kind="stable")
        columns = (origin, destination, departure, passengers)
        return Groups(*(np.asarray(column, np.int64)[order] for column in columns))

    def __len__(self) -> int:
        return len(self.origin)

    def matrix(self) -> ODMatrix:
        """Return the groups' passengers summed by origin and destination."""
        return ODMatrix.of(self.origin, self.destination, self.passengers)

    def digest(self) -> str:
        """Return a hash of all four columns."""
        return digest(self.origin, self.destination, self.departure, self.passengers)

    def busiest_hour(self) -> int:
        """Return the start, in seconds, of the clock hour in which most passengers set out."""
        return int(np.bincount(self.departure // 3600, self.passengers).argmax()) * 3600
