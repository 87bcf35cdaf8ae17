"""Which trains of a day share a track, whatever their times."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen, nothing, numbered

RAIL_MODES = ("rail", "metro", "tram")
NO_TRACK = -1


@dataclass(frozen=True, eq=False)
class Tracks(Frozen):
    """Both arrays go by event, and are empty if no vehicle holds another up.

    Trains that leave a station the same way have the same `track`, as do those that reach one the
    same way. Elsewhere it is `NO_TRACK`. `headway` is in seconds.
    """

    track: Array = field(default_factory=nothing)
    headway: Array = field(default_factory=nothing)

    def __bool__(self) -> bool:
        return bool(len(self.track))

    def of_events(self, events: Array) -> "Tracks":
        """The tracks of a day that has these events, in this order."""
        return Tracks(self.track[events], self.headway[events]) if self else self

    @cached_property
    def way(self) -> Array:
        """A number for each drive, shared by those with the same track at both ends.

        A drive that lacks a track at either end has `NO_TRACK`.
        """
        leaving, reaching = self.track[::2], self.track[1::2]
        drives = np.flatnonzero((leaving != NO_TRACK) & (reaching != NO_TRACK))
        way = np.full(len(leaving), NO_TRACK)
        way[drives] = numbered(leaving[drives], reaching[drives])
        return way

    @cached_property
    def shared(self) -> Array:
        """A mask of the events whose track serves several ways, such as an express's too."""
        events = np.flatnonzero(self.track != NO_TRACK)
        track, way = self.track[events], self.way[events // 2]
        some_way = np.zeros(self.track.max() + 1, np.int64)
        some_way[track] = way
        unlike = (way != some_way[track]) | (way == NO_TRACK)
        return np.isin(self.track, track[unlike])
