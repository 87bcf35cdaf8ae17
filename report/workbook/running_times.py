"""The sheets on times along a route: each change with its reason, and all running times."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Array
from ...planning.editing.directions import Direction
from ...search.results.telling.changes import VEHICLES, Told
from ...search.results.telling.reasons import HIGH_PERCENTILE
from .ids import WAY, ChangedDay, compared, minutes
from .xlsx import Cell, Kind, Sheet

_PERCENTILES = (50, HIGH_PERCENTILE, 95)
_WHAT = {"start": "start", "wait": "dwell", "drive": "running time"}
_STRETCH: dict[str, Kind] = dict.fromkeys(
    ("What", "From stop_id", "From", "To stop_id", "To"), "text"
)


def changes_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """A row for each adjustment, along each direction."""
    rows: list[list[Cell]] = []
    for day in days:
        for way, told in day.telling.told.items():
            rows += [
                day.way(way, day.telling.retimed.trips(one[0].events)) + _change(day, one)
                for one in told
            ]
        for one in (one for one in day.result.changes if one.subject == VEHICLES):
            rows.append(
                [
                    day.name,
                    *[None] * 4,
                    "vehicles",
                    *[None] * 8,
                    f"{one.details[0].capitalize()}. {one.reasons[0]}",
                ]
            )
    columns: dict[str, Kind] = {
        "First trip leaves": "time",
        "Last trip leaves": "time",
        "Trips": "number",
        "Longer or later by (min)": "difference",
        "Why": "prose",
    }
    return Sheet("Changes", WAY | _STRETCH | columns, rows)


def _change(day: ChangedDay, told: Told) -> list[Cell]:
    one = told.adjustment
    leaves, trips = day.times[0][one.events & ~1], np.unique(day.telling.retimed.trips(one.events))
    # Where the first and the last do not say which trips are meant, the words do.
    which = f"Only {one.when}. " * (" trip " in one.when or " every " in one.when)
    cells = [int(leaves[0]), int(leaves[-1]), len(trips), minutes(one.seconds), which + told.reason]
    return [*_stretch(day, one.kind, one.events), *cells]


def _stretch(day: ChangedDay, kind: str, events: Array) -> list[Cell]:
    to = day.place(events) if kind == "drive" else [None, None]
    return [_WHAT[kind], *day.place(events & ~1), *to]


def running_times_sheet(days: Sequence[ChangedDay]) -> Sheet:
    """Each changed direction's times by pattern, timepoint and band, beside those that it needs."""
    rows = []
    for day in days:
        for way in day.telling.told:
            for number, trips in enumerate(patterns(day, way), 1):
                named = [*day.way(way, trips), number]
                rows += [named + row for row in _of_pattern(day, trips)]
    columns: dict[str, Kind] = {
        "First trip starts": "time",
        "Last trip starts": "time",
        "Trips": "number",
        "Before (min)": "number",
        "After (min)": "number",
        "Change (min)": "difference",
        **{f"Simulated: {share}% need at most (min)": "number" for share in _PERCENTILES},
        "Simulated: late at the end before (min)": "number",
        "Simulated: late at the end after (min)": "number",
    }
    return Sheet("Running times", {**WAY, "Pattern": "number", **_STRETCH, **columns}, rows)


def patterns(day: ChangedDay, way: Direction) -> list[Array]:
    """A direction's trips by their timepoints, the commonest first, each in order of its starts."""
    first, last, found = day.day.first_event, day.day.last_event, dict[bytes, list[int]]()
    trips = day.trips_of(way)
    for trip in trips[day.times[0][first[trips]].argsort(kind="stable")].tolist():
        found.setdefault(day.stop[first[trip] : last[trip] + 1].tobytes(), []).append(trip)
    return [np.array(trips) for trips in sorted(found.values(), key=len, reverse=True)]


def _of_pattern(day: ChangedDay, trips: Array) -> Iterator[list[Cell]]:
    """For each stretch and changed dwell, the bands that have one time before and one after."""
    reasons, first = day.telling.reasons, day.day.first_event[trips]
    for offset in range(1, int(day.day.last_event[trips[0]] - first[0]) + 1):
        events, is_drive = first + offset, bool(offset % 2)
        both = np.column_stack([time[events] - time[events - 1] for time in day.times])
        if not is_drive and (both[:, 0] == both[:, 1]).all():
            continue
        # The runs of a period take turns all day, so equal ones are brought together.
        order = np.lexsort(both.T[::-1]) if day.telling.retimed.period else np.arange(len(trips))
        stretch = _stretch(day, "drive" if is_drive else "wait", events[:1])
        for band in np.split(order, np.flatnonzero(np.diff(both[order], axis=0).any(axis=1)) + 1):
            starts, needed = day.times[0][first[band[[0, -1]]]].tolist(), [None] * len(_PERCENTILES)
            if is_drive:
                needed = np.percentile(reasons.needed[:, events[band] // 2], _PERCENTILES).tolist()
                needed = [minutes(seconds, 1) for seconds in needed]
            late = (
                minutes(one.late[events[band]].mean(), 1) for one in (reasons.before, reasons.after)
            )
            yield [*stretch, *starts, len(band), *compared(*both[band[0]].tolist()), *needed, *late]
