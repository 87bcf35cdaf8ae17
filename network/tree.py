"""A tree of events, in which each event but the root follows exactly one other."""

from dataclasses import dataclass

from ..common.arrays import Array, Frozen

MOST_EVENTS = 2_000_000


@dataclass(frozen=True, eq=False)
class Tree(Frozen):
    """Named events with their parents and passengers.

    Event 0 is the root, and a parent stands before its children. `duration` is the least time since
    the parent, in minutes.
    """

    events: tuple[str, ...]
    parent: Array
    duration: Array
    passengers: Array
