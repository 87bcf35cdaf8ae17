"""The scenarios of a test, as flat arrays."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..common.arrays import Array, nothing
from ..network.day import Day

Cause = Literal["vehicle", "section", "station"]
# Columns of Scenarios.blocks.
STATION, BEGIN, END = range(3)


@dataclass(frozen=True, eq=False)
class Running:
    """How vehicles run where they may be early. All is in seconds.

    By event: its `earliest` time, which is the plan's where the vehicle waits for it, and the
    `lower` bound of the drive or dwell before it. No vehicle needs longer than `turnaround` between
    trips. That is negative where a late one is replaced. Without `knock_on`, trains do not hold
    each other up. On a day that `is_recorded`, the earliest times are the actual ones, and nobody
    gets on or off at the `skipped` events.
    """

    earliest: Array
    lower: Array
    turnaround: int
    knock_on: bool = True
    is_recorded: bool = False
    skipped: Array = field(default_factory=nothing)

    def leads(self, day: Day) -> Array:
        """By event, the seconds by which a trip may start early there.

        A start's source delay counts from that earliest time.
        """
        lead = np.zeros(len(day.time), np.int32)
        lead[day.first_event] = (day.time - self.earliest)[day.first_event]
        return lead


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Scenario s delays `events[first[s]:first[s + 1]]` by as many `delays`, in seconds.

    `blocks[s]` is a station (or -1) and the span in which nothing leaves it. The test's value is
    the sum over the scenarios, divided by `repeats`. If they are `sampled` at random, it has a
    standard error. `causes[s]` is the vehicle, section or station at fault. Without
    `running`, nothing happens before its planned time.
    """

    first: Array
    events: Array
    delays: Array
    blocks: Array
    repeats: int = 1
    sampled: bool = False
    cause: Cause | None = None
    causes: Array | None = None
    running: Running | None = None

    def __post_init__(self) -> None:
        # One type each, or the kernels would compile once more.
        for name in ("events", "delays", "blocks"):
            object.__setattr__(self, name, np.require(getattr(self, name), np.int32, ["C", "W"]))
        object.__setattr__(self, "first", np.require(self.first, np.int64, ["C", "W"]))

    def __len__(self) -> int:
        return len(self.blocks)


def no_blocks(count: int) -> Array:
    """`Scenarios.blocks` for so many scenarios in which no station is blocked."""
    return np.tile(np.array([-1, 0, 0], np.int32), (count, 1))
