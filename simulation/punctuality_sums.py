"""The kernels that sum up one day's actual times for the operators' measures. All is in seconds."""

from typing import NamedTuple

from ..common.arrays import Array
from ..common.compiling import in_place, inlined, wide

LATE_SECONDS = 300
# Rows of Operation.totals and columns of Operation.by_day.
COUNTED, LATE, OVER_FIVE, ON_TIME, EARLY = range(5)


class PlannedCalls(NamedTuple):
    """What a day's calls are held against.

    By event: its `planned` time.
    By drive: the event `leaving` its end, which may be too early; whether it ends `at_timepoint`;
    and the `weight` of that call.
    A vehicle is on time from `earliest` seconds before its time to `latest` seconds after it.
    """

    planned: Array
    leaving: Array
    at_timepoint: Array
    weight: Array
    earliest: float
    latest: float


@in_place
def add_calls(
    judged: PlannedCalls, time: Array, seen: Array, totals: Array, driven: Array, of_day: Array
) -> None:
    """Add the calls at `time` (events) that were `seen` (events) to an `Operation`'s sums.

    `totals` (5, drives) and `driven` (2, drives) are its own, and `of_day` (5) is for `by_day`.
    """
    planned, leaving, at_timepoint, weight, earliest, latest = judged
    for drive in range(len(weight)):
        arrival, counts = 2 * drive + 1, weight[drive]
        if not seen[arrival]:
            continue
        if seen[arrival - 1]:
            driven[0, drive] += 1
            driven[1, drive] += time[arrival] - time[arrival - 1]
        late = time[arrival] - planned[arrival]
        leaves: int = leaving[drive]
        early = planned[leaves] - time[leaves]
        too_late = late > latest
        too_early = (early > earliest) & (not too_late)
        _add_call(totals[:, drive], counts, late, too_late, too_early)
        if at_timepoint[drive]:
            _add_call(of_day, counts, late, too_late, too_early)


@inlined
def _add_call(sums: Array, weight: float, late: int, too_late: bool, too_early: bool) -> None:
    sums[COUNTED] += weight
    sums[LATE] += weight * max(late, 0)
    sums[OVER_FIVE] += weight * (late > LATE_SECONDS)
    sums[ON_TIME] += weight * (not (too_late | too_early))
    sums[EARLY] += weight * too_early


@in_place
def gap_sums(time: Array, series: Array) -> tuple[int, int]:
    """The sum of the gaps within each series of departures, and that of their squares.

    `series` (departures) ascends. `time` (departures) gets sorted within each series, by insertion,
    as few vehicles overtake.
    """
    for index in range(1, len(time)):
        at, own = index, time[index]
        while at and time[at - 1] > own and series[at - 1] == series[index]:
            time[at] = time[at - 1]
            at -= 1
        time[at] = own
    total = squares = 0
    for index in range(1, len(time)):
        if series[index - 1] == series[index]:
            gap = wide(time[index] - time[index - 1])
            total += gap
            squares += gap * gap
    return total, squares


@in_place
def holding_seconds(
    planned: Array,
    lower: Array,
    aboard: Array,
    time: Array,
    events: Array,
    delays: Array,
    slowed: Array,
) -> float:
    """The passenger-seconds on board vehicles that wait for their time.

    By event: its `planned` and actual `time`, and the `lower` bound of and the passengers `aboard`
    on what leads to it. `events` and `delays` (sources) are the day's source delays, of which those
    at arrivals slow a drive. `slowed` (events) is a buffer that is zero before and after.
    """
    for index in range(len(events)):
        slowed[events[index]] += delays[index] * (events[index] % 2)
    total, previous = 0.0, wide(0)
    for event in range(len(time)):
        standing = time[event] - previous - lower[event] - slowed[event]
        total += max(standing, 0) * (time[event] <= planned[event]) * aboard[event]
        previous = wide(time[event])
        slowed[event] = 0
    return total
