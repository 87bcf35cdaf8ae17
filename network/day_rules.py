"""The operating rules as they apply to one day's events and trips."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..common.arrays import Array, Frozen, nothing


class Rule(IntEnum):
    HEADWAY = 0
    SINGLE_TRACK = 1
    TIMED_TRANSFER = 2
    BLOCK = 3
    RUNNING_TIME = 4
    LARGEST_SHIFT = 5
    FIRST_AND_LAST_TRIP = 6
    WHOLE_MINUTES = 7
    EVEN_GAPS = 8
    RUNNING_TIME_SETS = 9
    CLOCK_FACE = 10
    LAYOVER = 11
    MEET = 12
    ORDINARY_STOPS = 13
    KEPT_BLOCKS = 14

    @property
    def words(self) -> str:
        """What it is a rule on."""
        return _WORDS[self]


_WORDS = (
    "the order and headways of trains",
    "single track",
    "timed transfers",
    "the vehicles' turnarounds",
    "least running times",
    "the largest shift",
    "the first and last trips",
    "whole minutes",
    "even gaps",
    "few sets of running times",
    "starts on the clock face",
    "layovers",
    "meets at transit centres",
    "ordinary stops",
    "the operator's blocks",
)


MIDNIGHT = -1
"""The tail of a span that bounds its head's time of day."""
UNBOUNDED = 10**9
"""The `most` of a span that has none, and negated its `least`."""


@dataclass(frozen=True, eq=False)
class Spans(Frozen):
    """By its `rule`, event `head` happens from `least` to `most` seconds after event `tail`."""

    tail: Array = field(default_factory=nothing)
    head: Array = field(default_factory=nothing)
    least: Array = field(default_factory=nothing)
    most: Array = field(default_factory=nothing)
    rule: Array = field(default_factory=nothing)

    @staticmethod
    def around(
        time: Array,
        tail: Array,
        head: Array,
        shorter: Array | int,
        longer: Array | int | None,
        rule: Rule,
    ) -> "Spans":
        """Spans that may get so many seconds shorter and longer (None: any) than in `time`."""
        lasts = time[head] - np.where(tail == MIDNIGHT, 0, time[tail])
        most = np.broadcast_to(UNBOUNDED, len(head)) if longer is None else lasts + longer
        return Spans(tail, head, lasts - shorter, most, np.broadcast_to(int(rule), len(head)))

    @staticmethod
    def joined(batches: list["Spans"]) -> "Spans":
        """All spans of one or more batches."""
        columns = zip(*(vars(spans).values() for spans in batches), strict=True)
        return Spans(*map(np.concatenate, columns))

    def take(self, which: Array) -> "Spans":
        """The spans that a mask or a list of positions picks."""
        if which.dtype == bool and which.all():
            return self
        return Spans(*(column[which] for column in vars(self).values()))

    def longer_by(self, seconds: Array) -> "Spans":
        """The spans with so many seconds added to each bound that they have."""
        least, most = (
            np.where(abs(bound) < UNBOUNDED, bound + seconds, bound)
            for bound in (self.least, self.most)
        )
        return Spans(self.tail, self.head, least, most, self.rule)

    def broken(self, time: Array) -> Array:
        """Which spans these times of the events do not keep."""
        lasts = time[self.head] - np.where(self.tail == MIDNIGHT, 0, time[self.tail])
        return (lasts < self.least) | (lasts > self.most)
