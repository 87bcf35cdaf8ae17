"""stop_times.txt: where and when each trip calls."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, offsets
from ...common.clock import DAY, clock, parse_clock
from ...common.messages import notice
from ..text.clocks import plain_seconds
from ..text.numbers import integer, number
from ..text.table import Table
from .stops import Stops

STOP_TIMES = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
DETAILS = ["pickup_type", "drop_off_type", "shape_dist_traveled", "start_pickup_drop_off_window"]
TIMEPOINT = "timepoint"
# The columns of the calls' times.
_ARRIVAL, _DEPARTURE = range(2)
_GONE, _GUESSED = "are left out", "get a time from the stops around them"


@dataclass(frozen=True, eq=False)
class Calls:
    """The stop times of trips: trip t has the calls `first[t]:first[t + 1]`, in order.

    For each call, `row` is its row in `table`, `stop` its position in stops.txt, and `arrival` and
    `departure` are seconds from midnight. They are interpolated where the call is `blank`.
    """

    table: Table
    row: Array
    first: Array
    stop: Array
    arrival: Array
    departure: Array
    blank: Array

    def is_closed(self, column: str) -> Array:
        """Return a mask of the calls where a pickup or drop-off column says "none".

        A stop that must be asked for counts as served.
        """
        own = self.table.take(self.row)
        return (
            own.parsed(column, lambda text: integer(text or "0", 0, 3), 0, "count as served") == 1
        )


def read_calls(
    table: Table, trip_ids: list[str], wanted: Array, stops: Stops, wholly_fixed: bool = False
) -> Calls:
    """Return the calls of the trips in the mask `wanted`, from stop_times.txt.

    Flawed rows are repaired or left out, and so are those on demand: with `wholly_fixed`, along
    with their trips. Blank times are interpolated. A trip left with under two stops gets no calls.
    """
    trip = table.references("trip_id", trip_ids, "trips.txt", _GONE)
    row = np.flatnonzero(np.append(wanted, False)[trip])
    some, trip = table.take(row), trip[row]
    stop = some.references("stop_id", stops.ids, "stops.txt", _GONE, blank=-1, unknown=-2)
    sequence = some.parsed("stop_sequence", integer, -1, _GONE)
    times = np.column_stack(
        [some.parsed(name, _clock, -1, _GUESSED, at_once=plain_seconds) for name in STOP_TIMES[3:]]
    )
    times = np.where(times < 0, times[:, ::-1], times)
    on_demand = (stop == -1) | some.array(DETAILS[-1], bool, bool) & (times[:, _ARRIVAL] < 0)
    if on_demand.any():
        line = some.line_numbers[on_demand.argmax()]
        notice(f"{table.path}: left out {on_demand.sum():,} rows on demand, such as line {line}.")
    usable = (stop >= 0) & (sequence >= 0) & ~on_demand
    usable &= ~np.isin(trip, trip[(stop == -1) & wholly_fixed])
    kept = np.flatnonzero(usable)[np.lexsort((sequence[usable], trip[usable]))]
    again = (np.diff(trip[kept], prepend=-1) == 0) & (np.diff(sequence[kept], prepend=0) == 0)
    kept = kept[~some.take(kept).flawed(again, "the trip has this stop_sequence twice", _GONE)]
    times = _forwards(some.take(kept), trip[kept], times[kept])
    inside = _between_times(some.take(kept), trip[kept], times[:, _ARRIVAL] >= 0)
    inside &= np.bincount(trip[kept][inside], minlength=len(trip_ids))[trip[kept]] >= 2
    kept, (arrival, departure) = kept[inside], times[inside].T.copy()
    first = offsets(np.bincount(trip[kept], minlength=len(trip_ids)))
    if (lost := wanted & (np.diff(first) == 0)).any():
        example = trip_ids[int(lost.argmax())]
        notice(
            f"{table.path}: left out {lost.sum():,} trips with under two timed stops, such as "
            f"{example}."
        )
    if (blank := arrival < 0).any():
        notice(
            f"{table.path}: {blank.sum():,} blank times follow from the distances between stops."
        )
        stated = some.take(kept).parsed(
            DETAILS[2], _distance, np.nan, "have no distance", np.float64
        )
        arrival[blank] = departure[blank] = _between(
            stops.point[stop[kept]], stated, arrival, departure
        )
    return Calls(table, row[kept], first, stop[kept], arrival, departure, blank)


def _clock(text: str) -> int:
    return parse_clock(text) if text else -1


def _distance(text: str) -> float:
    return number(text.replace(",", ".")) if text else np.nan


def _forwards(table: Table, trip: Array, times: Array) -> Array:
    """The calls' times (calls, 2): a day later past midnight, and blank if impossible."""
    timed = np.flatnonzero(times[:, _ARRIVAL] >= 0)
    flat, of_trip = times[timed].ravel(), trip[timed].repeat(2)
    starts = np.diff(of_trip, prepend=-1) != 0
    wraps = ~starts & (np.diff(flat, prepend=0) < -DAY // 2)
    table.take(timed).flawed(
        wraps.reshape(-1, 2).any(axis=1),
        lambda at: (
            f"time runs backwards at {clock(flat[2 * at + 1])}; past midnight, write 24:10 for "
            "00:10"
        ),
        "get 24 hours added",
    )
    days = wraps.cumsum()
    times[timed] = (flat + DAY * (days - np.maximum.accumulate(days * starts))).reshape(-1, 2)
    early = table.flawed(
        times[:, _DEPARTURE] < times[:, _ARRIVAL],
        "it departs before it arrives",
        "depart on arrival",
    )
    times[early, _DEPARTURE] = times[early, _ARRIVAL]
    backwards = (np.diff(trip[timed]) == 0) & (times[timed[1:], 0] < times[timed[:-1], 1])
    wrong = np.zeros(len(times), bool)
    for one in np.unique(trip[timed[1:][backwards]]).tolist():
        own = timed[slice(*trip[timed].searchsorted([one, one + 1]))]
        wrong[np.delete(own, _longest_in_order(times[own]))] = True
    table.flawed(wrong, lambda at: f"time runs backwards at {clock(times[at, _ARRIVAL])}", _GUESSED)
    times[wrong] = -1
    return times


def _longest_in_order(times: Array) -> list[int]:
    """The most calls of a trip whose times (calls, 2) run forwards."""
    length, before = np.ones(len(times), np.int64), np.full(len(times), -1)
    for at in range(1, len(times)):
        reach = length[:at] * (times[:at, _DEPARTURE] <= times[at, _ARRIVAL])
        if reach.any():
            before[at], length[at] = reach.argmax(), reach.max() + 1
    chain = [int(length.argmax())]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return chain


def _between_times(table: Table, trip: Array, timed: Array) -> Array:
    """A mask of the calls from their trip's first time to its last."""
    after = np.maximum.accumulate(np.where(timed, trip, -1)) == trip
    before = np.minimum.accumulate(np.where(timed, trip, 1 << 40)[::-1])[::-1] == trip
    table.flawed(after != before, "a trip's first and last stop need times", _GONE)
    return after & before


def _between(point: Array, stated: Array, arrival: Array, departure: Array) -> Array:
    """Return a time for each blank call, by the `stated` distances or else by straight lines."""
    timed, blank = np.flatnonzero(arrival >= 0), np.flatnonzero(arrival < 0)
    before, after = (timed[timed.searchsorted(blank) + step] for step in (-1, 0))
    share = (blank - before) / (after - before)
    # A metre more, so that stops at one place still get an order.
    for steps in (np.linalg.norm(np.diff(point, axis=0), axis=1) + 1, np.diff(stated)):
        unusable = np.append(0, ~(steps >= 0)).cumsum()
        way = np.append(0, np.where(steps >= 0, steps, 0)).cumsum()
        usable = (unusable[after] == unusable[before]) & (way[after] > way[before])
        share = np.divide(way[blank] - way[before], way[after] - way[before], share, where=usable)
    return departure[before] + np.rint(share * (arrival[after] - departure[before])).astype(
        np.int64
    )
