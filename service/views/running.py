"""A variant's passengers routed and its vehicles run on random days, which all views draw on."""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...delays.propagation import actual_times
from ...delays.scenarios import Scenarios
from ...planning.editing.directions import Direction
from ...search.results.telling.running import seconds_needed
from ...simulation.instance import Instance
from ...simulation.replay.driver import precedence_of
from ...simulation.robustness_tests import sampled_days
from ...simulation.simulate import Simulation, simulate
from ..plans.editing import Edited

# As many random days as so many cells hold, but enough for a share of one in ten.
_CELLS, _FEWEST_DAYS, _MOST_DAYS = 8_000_000, 10, 100


class RunningVariant:
    """The `instance` has the variant's `day`, with its trips in the order of the `published`."""

    def __init__(self, variant: Edited, key: str) -> None:
        self.key = key
        self.what_if = variant.what_if
        self.instance = variant.what_if.instance(variant.plan, variant.waiting)
        self.day = variant.plan.day
        self.network = variant.plan.network
        self.published = variant.what_if.start.plan.day
        self.drive_line = self.day.trip_line[self.day.drive_trip]

    @cached_property
    def late(self) -> Array:
        """The seconds late, as (days, events)."""
        day, days = self.day, self._random_days(self.instance)
        times = actual_times(precedence_of(self.instance), day, days)
        return np.array([(time - day.time).astype(np.int32) for time in times])

    @cached_property
    def needed(self) -> Array:
        """As (days, events of the table), the seconds since the day's first event.

        They are those of a vehicle that waits for no time on a stretch, so no edit changes them.
        """
        table = self.what_if.table
        stretches = seconds_needed(table, self._random_days(self.what_if.start))
        lasts = np.tile(table.day.lower.astype(np.float64), (len(stretches), 1))
        lasts[:, 1::2] = stretches
        return lasts.cumsum(axis=1)

    def _random_days(self, instance: Instance) -> Scenarios:
        count = int(np.clip(_CELLS // len(self.day.time), _FEWEST_DAYS, _MOST_DAYS))
        return sampled_days(instance, instance.settings.seed, count)

    @cached_property
    def transfers(self) -> tuple[Array, Array]:
        """Each planned transfer's passengers, and the share of days on which it breaks."""
        journeys, (tail, head, slack) = self.instance.journeys, self.instance.transfers
        breaks = (self.late[:, tail] - self.late[:, head] > slack).mean(axis=0)
        return journeys.leg_passengers[journeys.feeders], breaks

    @cached_property
    def ordinary_days(self) -> Simulation:
        """RT-4, as `simulate` runs it."""
        return simulate(self.instance, ["rt4"], workers=self.what_if.workers)

    def direction(self, line: str, heading: str) -> Direction:
        for one in self.what_if.directions:
            if (one.line, one.heading) == (line, heading):
                return one
        raise InputError(f"there is no line {line} {heading}")
