"""A model's days on a timetable, measured as its real days are."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, means, sums
from ...delays.calibrated import CalibratedDelays
from ...delays.learned.stored import to_json
from ...delays.learned.tables import Learned
from ...delays.precedence import precedence
from ...delays.propagation import actual_times
from ...delays.sources import source_samples
from ...network.day import Day
from ...network.plan import Plan
from ..real_days import RealDays

_MOST_DAYS, _FEWEST_DAYS, _MOST_DRIVES = 192, 8, 4_000_000
# Apart from the seeds of the days that users are shown.
_SEED = 1 << 31
# Lateness is compared with so many seconds added, as a ratio of tiny values says nothing.
_FLOOR_SECONDS = 15
# On which line the longer delays fell is mostly chance.
_EVERYDAY_SECONDS = 300


class Lateness(NamedTuple):
    """The `mean` seconds late at timepoints, and each line's with all cut down to `everyday` ones.

    Both have the `_FLOOR_SECONDS` added.
    """

    mean: float
    everyday: Array


class ModelRun:
    """Runs models over the `plan`, counting the calls that the `real` days have records of.

    The plan's lower bounds are `stated`, or else inferred from its schedule.
    """

    def __init__(self, real: RealDays, plan: Plan, stated: bool) -> None:
        self.real = real
        self.plan = plan
        self._stated = stated

    def days(self, model: CalibratedDelays, seed: int, count: int) -> tuple[Day, Iterator[Array]]:
        """The day with the model's lower bounds, and the times on so many of its random days."""
        day = model._with_least_times(self.plan.day, self._stated)
        order = precedence(replace(self.plan, day=day), np.zeros((0, 4), np.int64), very_late=0)
        return day, actual_times(order, day, source_samples(model, day, seed, count))

    def lateness(self, learned: Learned, most_days: int = _MOST_DAYS) -> Lateness:
        """The model's, on the same few days each time."""
        count = int(np.clip(_MOST_DRIVES // self.plan.day.drive_count, _FEWEST_DAYS, most_days))
        day, times = self.days(CalibratedDelays(to_json([learned])), _SEED, count)
        weight = self.real.recorded_share * day.at_timepoint[1::2]
        seconds = np.zeros((2, day.drive_count))
        for time in times:
            late = (time[1::2] - day.time[1::2]).clip(0)
            seconds += late, np.minimum(late, _EVERYDAY_SECONDS)
        line, lines = day.trip_line[day.drive_trip], len(day.line_ids)
        whole, everyday = seconds / count + _FLOOR_SECONDS
        return Lateness(float(weight @ whole / weight.sum()), means(line, everyday, lines, weight))


def recorded_lateness(real: RealDays) -> tuple[Array, Lateness, Array]:
    """Each line's recorded calls at timepoints, their lateness, and the variance of its log.

    The calls of one run are alike, so it is the runs that count as independent.
    """
    day, lines, whole = real.day, len(real.day.line_ids), 0.0
    calls, late = np.zeros((2, len(real), day.trip_count))
    for number, (time, recorded) in enumerate(zip(real.time, real.recorded, strict=True)):
        counts = (recorded & day.at_timepoint)[1::2]
        seconds = np.where(counts, time[1::2] - day.time[1::2], 0).clip(0)
        calls[number] = sums(day.drive_trip, counts, day.trip_count)
        late[number] = sums(day.drive_trip, seconds.clip(0, _EVERYDAY_SECONDS), day.trip_count)
        whole += seconds.sum()
    line, calls, late = np.tile(day.trip_line, len(real)), calls.ravel(), late.ravel()
    count = sums(line, calls, lines)
    mean = sums(line, late, lines) / np.maximum(count, 1)
    # One line's few runs say little about their own scatter, so that is the network's.
    scatter = (late - mean[line] * calls) / (mean[line] + _FLOOR_SECONDS)
    usual = (scatter @ scatter) / max(calls @ calls, 1)
    noise = usual * sums(line, calls**2, lines) / np.maximum(count, 1) ** 2
    lateness = Lateness(whole / max(count.sum(), 1) + _FLOOR_SECONDS, mean + _FLOOR_SECONDS)
    return count, lateness, noise
