"""The sheets of `changes.xlsx`: the balance, the changes, running times, trips and blocks."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...delays.propagation import actual_times
from ...formats.gtfs.files import FeedFiles
from ...network.plan import Plan
from ...planning.editing.directions import Activity, directions
from ...planning.table.table import Table
from ...search.results.adjustments import adjustments, at_timepoints
from ...search.results.changes import SEE_WORKBOOK
from ...search.results.improvement import Improvement
from ...search.results.wording import in_words
from ...simulation.instance import Instance
from ...simulation.punctuality import Operation
from ...simulation.replay.driver import precedence_of
from ...simulation.robustness_tests import random_days, title
from ...simulation.running_times import side_by_side
from ..improvement import balance_in_words, gain_sentence
from ..page import named
from .xlsx import Cell, Kind, Sheet, write_workbook

_WAY: dict[str, Kind] = {"Route": "text", "Direction": "text"}


def save_workbook(result: Improvement, path: Path) -> None:
    """Write a search's changes as an Excel file."""
    tables = _Timetables(result.start, result._retimed)
    detail = tables.sections(), tables.running_times(), tables.trips(), tables.blocks()
    simulated = _punctuality(result), _lines(result)
    write_workbook(path, [_summary(result), _changes(result), *detail, *simulated])


def _lines(result: Improvement) -> Sheet:
    both = result.fresh.start.punctuality.lines, result.fresh.improved.punctuality.lines
    measures = {
        "On time (%)": ("on_time_share", 100),
        "Too early (%)": ("early_share", 100),
        "Too late (%)": ("late_share", 100),
        "Mean lateness (min)": ("mean_minutes_late", 1),
    }
    columns: dict[str, Kind] = {"Line": "text"}
    columns |= {f"{name}, {plan}": "number" for name in measures for plan in ("before", "after")}
    rows: list[list[Cell]] = [
        [pair[0]["line"]]
        + [round(factor * one[key], 1) for key, factor in measures.values() for one in pair]
        for pair in zip(*both, strict=True)
    ]
    return Sheet("Punctuality by line", columns, rows)


def _punctuality(result: Improvement) -> Sheet:
    both = {"before": result.start, "after": result.improved}
    header, rows = side_by_side({name: _run_by_timepoints(one) for name, one in both.items()})
    titles = [name.replace("_", " ").capitalize() for name in header]
    kinds: list[Kind] = ["text" if at < 5 else "number" for at in range(len(titles))]
    return Sheet("Simulated running", dict(zip(titles, kinds, strict=True)), rows)


def _run_by_timepoints(instance: Instance) -> tuple[Plan, Operation]:
    """The plan at its timepoints alone, and what its vehicles do there on the random days."""
    plan, table = instance.plan, Table(instance.plan)
    operation = Operation(table.day, instance.settings.on_time)
    for time in actual_times(precedence_of(instance), plan.day, random_days(instance)):
        operation.add(time[table.events])
    return replace(plan, day=table.day), operation


def _summary(result: Improvement) -> Sheet:
    start, improved, balance = result.fresh.start, result.fresh.improved, result.fresh.balance
    source, measures = result.start.source, (start.punctuality, improved.punctuality)
    figures = {
        "Planned passenger-minutes": (None, None, balance.planned_minutes, 0),
        "Late passenger-minutes": (start.late_minutes, improved.late_minutes, None, 0),
        f"Net passenger-minutes, a late one counting {balance.lateness_factor:g} times": (
            (None, None, balance.net_minutes, 0)
        ),
        "Vehicles": (start.vehicles, improved.vehicles, None, 0),
        "Vehicle hours": (start.vehicle_hours, improved.vehicle_hours, None, 1),
        "Mean score (points)": (start.mean_score, improved.mean_score, None, 1),
        "Vehicles on time (%)": (*(100 * one.on_time_share for one in measures), None, 1),
        "Vehicles too early (%)": (*(100 * one.early_share for one in measures), None, 1),
        "Vehicles too late (%)": (*(100 * one.late_share for one in measures), None, 1),
        "Vehicles' mean lateness (min)": (*(one.mean_minutes_late for one in measures), None, 2),
    } | {
        f"{title(test)} (min)": (value, improved.values[test], None, 0)
        for test, value in start.values.items()
    }
    rows: list[list[Cell]] = []
    for name, (before, after, change, digits) in figures.items():
        values = before, after, after - before if change is None else change
        rows.append([name, *(None if one is None else round(one, digits) for one in values)])
    notes = [
        "",
        f"Input: {named(source.name)}" + (f", on {source.feed.date}" if source.feed else ""),
        gain_sentence(result),
        *[balance_in_words(balance, result.standard_errors)] * bool(result.changes),
        "Figures are simulated on conditions that the search never saw. Negative is better.",
        *["The demand is synthetic, so they show tendencies only."] * source.synthetic_demand,
        "A change's effect is simulated by undoing it alone, so effects need not add up.",
        "A period is by the time at which a trip left its direction's first stop before the "
        "change, or would have if it ran from there.",
        *(["", "Operating rules that were kept:", *result.rules] if result.rules else []),
        *(["", result.held_back] if result.held_back else []),
    ]
    rows += [[note, None, None, None] for note in notes]
    columns: dict[str, Kind] = {"For a day": "prose", "Before": "number", "After": "number"}
    return Sheet("Summary", {**columns, "Change": "difference"}, rows, plain=True)


def _changes(result: Improvement) -> Sheet:
    rows = []
    for one in result.changes:
        effect: list[Cell] = [None] * 4
        if one.gain_points is not None:
            minutes = one.planned_minutes, one.late_minutes, one.net_minutes
            effect = [round(one.gain_points, 2), *(round(value or 0) for value in minutes)]
        notes = ["not simulated on its own"] * (one.gain_points is None)
        notes += ["the other changes need it"] * (not one.separable)
        details = "\n".join(one.details).replace(SEE_WORKBOOK, "see the next sheets")
        rows.append([one.subject, details, *effect, "; ".join(notes)])
    columns: dict[str, Kind] = {
        "Route and direction": "text",
        "What changes": "prose",
        "Gain (points)": "number",
        "Planned passenger-min": "difference",
        "Late passenger-min": "difference",
        "Net passenger-min": "difference",
        "Note": "text",
    }
    return Sheet("Changes", columns, rows)


class _Timetables:
    """The sheets that compare two plans with their trips in the same order, by timepoints."""

    def __init__(self, start: Instance, changed: Plan) -> None:
        self.before, after = at_timepoints(Table(start.plan), changed)
        self.after = after
        self.day, self.names = self.before.day, start.plan.network.station_names
        self.times = self.day.time, after.day.time
        self.directions = directions(start.plan)
        self.way = {trip: one for one in self.directions for trip in one.trips.tolist()}
        self.changed = {
            one: adjustments(self.before, after, one)
            for one in self.directions
            if (self.day.time[events := one.events(self.day)] != after.day.time[events]).any()
        }
        self.ids, self.block_ids, self.overnight = _feed_ids(start)
        self.has_blocks = any(self.block_ids)

    def sections(self) -> Sheet:
        rows = [
            [
                way.line,
                way.heading,
                one.period.words,
                *self._place(one.activity),
                _minutes(one.seconds),
                len(one.events),
            ]
            for way, (regular, _) in self.changed.items()
            for one in sorted(regular, key=lambda one: one.period)
        ]
        columns: dict[str, Kind] = {"Period": "text", "What": "text", "From": "text", "To": "text"}
        columns |= {"Longer or later by (min)": "difference", "Trips": "number"}
        return Sheet("Changes by section", _WAY | columns, rows)

    def running_times(self) -> Sheet:
        rows = [
            [way.line, way.heading, *self._place(activity), *band]
            for way in self.changed
            for activity in way.activities(self.day)
            if activity.kind != "start"
            for band in self._bands(activity)
        ]
        columns: dict[str, Kind] = {
            "What": "text",
            "From": "text",
            "To": "text",
            "First trip leaves": "time",
            "Last trip leaves": "time",
            "Trips": "number",
            "Before (min)": "number",
            "After (min)": "number",
            "Change (min)": "difference",
        }
        return Sheet("Running times", _WAY | columns, rows)

    def _bands(self, activity: Activity) -> Iterator[list[Cell]]:
        """The periods in which an activity takes one time before, and one time after."""
        day, events = self.day, activity.events
        events = events[day.time[events & ~1].argsort(kind="stable")]
        both = np.column_stack([t[events] - t[events - 1] for t in (day.time, self.after.day.time)])
        if activity.kind == "wait" and not both.any():
            return
        # The runs of a period take turns all day, so equal ones are brought together.
        if self.before.timetable and self.after.timetable:
            order = np.lexsort(both.T[::-1])
            events, both = events[order], both[order]
        cuts = (np.flatnonzero(np.diff(both, axis=0).any(axis=1)) + 1).tolist()
        leaves = day.time[events & ~1].tolist()
        for begin, end in zip([0, *cuts], [*cuts, len(events)], strict=True):
            yield [leaves[begin], leaves[end - 1], end - begin, *_compared(*both[begin].tolist())]

    def trips(self) -> Sheet:
        day, rows = self.day, []
        shift = np.abs(self.after.day.time - day.time)
        largest = np.maximum.reduceat(shift, day.first_event).tolist()
        vehicle = (self.after.vehicles.of_trips() + 1).tolist()
        for way in self.directions:
            singles = self.changed[way][1] if way in self.changed else {}
            for trip in way.trips.tolist():
                own = in_words(singles.get(trip, []), self.names, way.origin)
                note = "runs in from the day before" if self.overnight[trip] else own
                row = self._trip(trip)
                for event in (day.first_event[trip], day.last_event[trip]):
                    before, after = (int(times[event]) for times in self.times)
                    row += [before, after, _minutes(after - before)]
                rows.append([*row, _minutes(largest[trip]), vehicle[trip], note])
        columns: dict[str, Kind] = {
            "Start before": "time",
            "Start after": "time",
            "Start shift (min)": "difference",
            "End before": "time",
            "End after": "time",
            "End shift (min)": "difference",
            "Largest shift (min)": "number",
            "Vehicle": "number",
            "Where it differs from its period": "prose",
        }
        return Sheet("Trips", self._trip_columns() | columns, rows)

    def blocks(self) -> Sheet:
        rows, onward = [], self.after.vehicles.next_trip.tolist()
        for vehicle, trip in enumerate(self.after.vehicles.first_trips.tolist(), 1):
            order = 1
            while trip >= 0:
                block = [self.block_ids[trip]] if self.has_blocks else []
                rows.append([vehicle, *block, order, *self._trip(trip), *self._turn(trip)])
                trip, order = onward[trip], order + 1
        first: dict[str, Kind] = {"Vehicle": "number"}
        if self.has_blocks:
            first["block_id before"] = "text"
        first["Order"] = "number"
        columns: dict[str, Kind] = {
            "Start": "time",
            "End": "time",
            "Turnaround before (min)": "number",
            "Turnaround after (min)": "number",
            "Change (min)": "difference",
            "Least turnaround (min)": "number",
            "Next trip before, if another": "text",
        }
        return Sheet("Blocks", first | self._trip_columns() | columns, rows)

    def _turn(self, trip: int) -> list[Cell]:
        """A trip's new start and end, and the turnaround that follows it before and after."""
        day, end = self.day, self.day.last_event[trip]
        was, now = (int(plan.vehicles.next_trip[trip]) for plan in (self.before, self.after))
        before, after = (
            int(times[day.first_event[onward]] - times[end]) if onward >= 0 else None
            for times, onward in zip(self.times, (was, now), strict=True)
        )
        return [
            *self.times[1][[day.first_event[trip], end]].tolist(),
            *_compared(before, after),
            _minutes(int(self.after.vehicles.min_turnaround[trip])) if now >= 0 else None,
            None if was == now else self.ids[was] if was >= 0 else "none",
        ]

    def _trip_columns(self) -> dict[str, Kind]:
        own: dict[str, Kind] = {"trip_id" if len(self.day.trip_key) else "Trip": "text"}
        return {**_WAY, **own, "From": "text", "To": "text"}

    def _trip(self, trip: int) -> list[Cell]:
        day, way = self.day, self.way[trip]
        ends = (self.names[day.station[at[trip]]] for at in (day.first_event, day.last_event))
        return [way.line, way.heading, self.ids[trip], *ends]

    def _place(self, activity: Activity) -> list[Cell]:
        onward = self.names[activity.onward] if activity.kind == "drive" else None
        return [activity.kind, self.names[activity.station], onward]


def _feed_ids(start: Instance) -> tuple[list[str], list[str], Array]:
    """By trip: its id (a number without a feed), its block's, and if it is the day before's."""
    day, feed = start.plan.day, start.source.feed
    if not feed or not len(day.trip_key):
        numbers = [str(trip + 1) for trip in range(day.trip_count)]
        return numbers, [""] * day.trip_count, np.zeros(day.trip_count, bool)
    trips = FeedFiles(start.source.paths[0]).table("trips.txt", ["trip_id"], ["block_id"])
    rows = feed.row[day.trip_key].tolist()
    ids, blocks = (list(trips.cells[name]) for name in ("trip_id", "block_id"))
    return [ids[row] for row in rows], [blocks[row] for row in rows], feed.overnight[day.trip_key]


def _compared(before: int | None, after: int | None) -> list[Cell]:
    change = None if before is None or after is None else after - before
    return [None if seconds is None else _minutes(seconds) for seconds in (before, after, change)]


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 2)
