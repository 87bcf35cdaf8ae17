"""Who travels: a matrix for the day, groups with departure times, or counts at stops."""

from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Array, Frozen, digest, nothing
from ..common.pair_keys import major_of, minor_of, pair_key

MOST_GROUPS = 5_000_000
MOST_PASSENGERS = 1_000_000_000


@dataclass(frozen=True, eq=False)
class ODMatrix(Frozen):
    """Passengers by origin and destination station. Rows are sorted and listed once.

    In a timed matrix, a row's passengers set out evenly from the second `opens` until `closes`,
    and a pair may have several rows. In any other, those two are empty.
    """

    origin: Array
    destination: Array
    passengers: Array
    opens: Array = field(default_factory=nothing)
    closes: Array = field(default_factory=nothing)

    @staticmethod
    def of(origin: Array, destination: Array, passengers: Array, *window: Array) -> "ODMatrix":
        """Build a matrix from rows, summing repeated ones and dropping those that go nowhere.

        `window` is `opens` and `closes`, for a timed matrix.
        """
        keep = (passengers > 0) & (origin != destination)
        pairs, row = np.unique(pair_key(origin[keep], destination[keep]), return_inverse=True)
        times = []
        if window:
            spans, span = np.unique(pair_key(window[0][keep], window[1][keep]), return_inverse=True)
            both, row = np.unique(pair_key(row, span), return_inverse=True)
            pairs, spans = pairs[major_of(both)], spans[minor_of(both)]
            times = [major_of(spans), minor_of(spans)]
        return ODMatrix(
            major_of(pairs), minor_of(pairs), np.bincount(row, passengers[keep]), *times
        )

    @property
    def is_timed(self) -> bool:
        return bool(len(self.opens))

    def for_the_day(self) -> "ODMatrix":
        """Return the matrix with one row for each pair."""
        return (
            ODMatrix.of(self.origin, self.destination, self.passengers) if self.is_timed else self
        )

    def sampled(
        self, count: int, random: np.random.Generator | np.random.RandomState
    ) -> "ODMatrix":
        """Return up to so many destinations, drawn by passengers and scaled to stand for all."""
        arriving = np.bincount(self.destination, self.passengers)
        order = random.permutation(len(arriving))
        marks = (random.random() + np.arange(count)) / count * arriving.sum()
        hit = order[np.minimum(arriving[order].cumsum().searchsorted(marks), len(order) - 1)]
        stands_for = np.bincount(hit, minlength=len(order)) * arriving.sum() / count
        scale = stands_for[self.destination] / arriving[self.destination]
        return ODMatrix.of(self.origin, self.destination, self.passengers * scale, *self._window)

    @property
    def _window(self) -> tuple[Array, ...]:
        return (self.opens, self.closes) if self.is_timed else ()

    def digest(self) -> str:
        """Return a hash of the rows."""
        return digest(self.origin, self.destination, self.passengers.round(6), *self._window)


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


@dataclass(frozen=True, eq=False)
class Counts(Frozen):
    """A day's `boardings` and `alightings`, by `station`, `trip`, `line` and `hour`.

    What was not counted, or not counted by, is empty.
    """

    station: Array
    trip: Array
    line: Array
    hour: Array
    boardings: Array
    alightings: Array


Demand = Groups | ODMatrix | Counts
