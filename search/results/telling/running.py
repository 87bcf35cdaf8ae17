"""How a plan's vehicles run at their timepoints on random days, for reasons and for tables."""

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array, Frozen
from ....delays.propagation import actual_times
from ....delays.scenarios import Scenarios
from ....planning.table.table import Table
from ....simulation.instance import Instance
from ....simulation.replay.driver import precedence_of

PROMPT_SECONDS = 60
"""A trip starts on time if it leaves no later than this."""
_MOST_DAYS = 100


@dataclass(frozen=True, eq=False)
class TimepointRunning(Frozen):
    """By event of a table: its mean seconds `late`, and the shares of days on which it is `early`
    beyond what counts as on time, and `prompt`."""

    late: Array
    early: Array
    prompt: Array


def running_on(instance: Instance, table: Table, days: Scenarios) -> TimepointRunning:
    """Simulate the vehicles of an instance that has the table's trips, in the same order."""
    planned, totals = instance.plan.day.time[table.events], np.zeros((3, len(table.events)))
    too_early = -60 * instance.settings.on_time[0]
    for time in actual_times(precedence_of(instance), instance.plan.day, days):
        late = time[table.events] - planned
        totals += late.clip(0), late < too_early, late <= PROMPT_SECONDS
    return TimepointRunning(*(totals / len(days)).astype(np.float32))


def seconds_needed(table: Table, days: Scenarios) -> Array:
    """As (days, stretches), how long each stretch takes a vehicle that waits for no time on it."""
    least, stretch = table.day.lower[1::2], table.stops.stretch
    needed = np.empty((min(len(days), _MOST_DAYS), len(least)), np.float32)
    for number, row in enumerate(needed):
        own = slice(*days.first[number : number + 2])
        events, delays = days.events[own], days.delays[own]
        on_the_way = events != table.events[2 * stretch[events]]
        row[:] = least + np.bincount(stretch[events], delays * on_the_way, len(least))
    return needed
