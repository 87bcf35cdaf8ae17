"""Transfers for which the input states something other than the station's change time."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..common.arrays import Array, Frozen, find_keys, nothing
from ..common.pair_keys import pair_key

USUAL = -1
"""In place of a rule's seconds: the change time, or the walk if that is longer."""


@dataclass(frozen=True, eq=False)
class TransferRules(Frozen):
    """Arrivals, or departures, at one station that all rules treat alike have one `place`.

    `place` goes by event, and is empty or -1 where no rule applies. A transfer from `origin` to
    `destination`, two places, needs `seconds`; `NO_CHANGE` bans it. A vehicle waits if it is
    `timed`.
    """

    place: Array = field(default_factory=nothing)
    origin: Array = field(default_factory=nothing)
    destination: Array = field(default_factory=nothing)
    seconds: Array = field(default_factory=nothing)
    timed: Array = field(default_factory=nothing)

    def __len__(self) -> int:
        return len(self.origin)

    def find(self, arrival: Array, departure: Array) -> Array:
        """Return the rule for each transfer between two events, or -1."""
        if not len(self):
            return np.full(len(arrival), -1)
        wanted = pair_key(self.place[arrival], self.place[departure])
        return find_keys(pair_key(self.origin, self.destination), wanted)

    def stated_seconds(self, arrival: Array, departure: Array) -> Array:
        """Return the seconds that a rule states for each transfer, or `USUAL`."""
        return np.append(self.seconds, USUAL)[self.find(arrival, departure)]

    def is_timed(self, arrival: Array, departure: Array) -> Array:
        """Return a mask of the transfers for which the vehicle is meant to wait."""
        return np.append(self.timed, 0)[self.find(arrival, departure)] > 0

    def at_timed_transfers(self) -> Array:
        """Return the events that arrive for a timed transfer, or wait for one."""
        timed = self.timed > 0
        return np.flatnonzero(np.isin(self.place, (self.origin[timed], self.destination[timed])))

    def of_events(self, events: Array) -> "TransferRules":
        """Return the rules for a day that has these of the events, in this order."""
        return replace(self, place=self.place[events]) if len(self) else self
