"""An input at any planning stage, and the complete plan made from it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..common.arrays import Array, Frozen
from ..common.clock import clock
from ..common.messages import InputError
from ..common.pair_keys import pair_key
from .day import Day, Vehicles, identified
from .demand import Groups, ODMatrix
from .network import Line, Network, Rules, SectionLoads
from .periodic import PeriodicNetwork, Timetable
from .transfers import USUAL


def run_key(row: Array, start: Array) -> Array:
    """One number for each trip of a feed, from its `row` and `start` as in `Feed`."""
    return pair_key(row, start + 1)


@dataclass(frozen=True, eq=False)
class Feed(Frozen):
    """What it takes to write a day back into its GTFS feed. The arrays go by `Day.trip_key`.

    A trip is a `row` of trips.txt and, if it runs by frequency, its `start` (else -1). `overnight`
    trips belong to the day before; those that end before `since` were left out. `unblocked` trips
    had no vehicle in the feed, and have one once they are `assumed`. `onward` is the trip that
    followed each before any change, and `linked` the one that transfers.txt says must, or -1.
    Trips with the same number in `dates` run on the same dates.

    `empty_runs` has a row of (from station, to station, least gap in seconds) for each pair of
    termini that the feed's own vehicles join. `zone` names the time zone.
    A feed that `has_least_times` states the day's lower bounds.

    Where several kinds of day are changed together, this is number `kind` of them, from 0. Its
    `shared` trips run on an earlier one too, which decides their times and vehicles.
    """

    digest: str
    date: str
    since: int
    row: Array
    start: Array
    overnight: Array
    unblocked: Array
    onward: Array
    linked: Array
    dates: Array
    empty_runs: Array
    zone: str
    has_least_times: bool
    shared: Array
    kind: int = 0
    assumed: bool = False

    @property
    def own(self) -> Array:
        """A mask of the trips that this day may change, and writes back."""
        return ~self.overnight & ~self.shared


@dataclass(frozen=True, eq=False)
class Source(Frozen):
    """Everything read from an input. Planning stages that the input lacks are None.

    `change_time` is in seconds by station. `paths` are the input's files, which are never written
    to. A `borrowed_demand` was given for another kind of day.
    """

    name: str
    network: Network
    rules: Rules
    change_time: Array
    matrix: ODMatrix | None = None
    groups: Groups | None = None
    loads: SectionLoads | None = None
    pool: tuple[Line, ...] | None = None
    lines: tuple[Line, ...] | None = None
    periodic: PeriodicNetwork | None = None
    timetable: Timetable | None = None
    day: Day | None = None
    vehicles: Vehicles | None = None
    paths: tuple[Path, ...] = ()
    format: str = "lintim"
    feed: Feed | None = None
    synthetic_demand: bool = False
    estimated_demand: bool = False
    borrowed_demand: bool = False

    def with_plan(self, plan: "Plan") -> "Source":
        """Return a copy whose network, rules, lines, timetable, day and vehicles are the plan's."""
        return replace(self, **vars(plan), periodic=plan.timetable and plan.timetable.network)


@dataclass(frozen=True, eq=False)
class Plan(Frozen):
    """A day with its vehicles. `timetable` is the period that the day repeats, if there is one."""

    network: Network
    rules: Rules
    change_time: Array
    lines: tuple[Line, ...]
    day: Day
    vehicles: Vehicles
    timetable: Timetable | None = None

    def transfer_seconds(self, arrival: Array, departure: Array) -> Array:
        """Return the least seconds for transfers between events: a rule's, or the change time or a
        longer walk."""
        here, there = self.day.station[arrival], self.day.station[departure]
        usual = np.maximum(self.change_time[here], self.network.walks.between(here, there))
        stated = self.day.transfers.stated_seconds(arrival, departure)
        return np.where(stated == USUAL, usual, stated)

    @property
    def first_through_drive(self) -> Array:
        """As `Day.first_drive`, but with trips that passengers may stay on board between as one."""
        day = self.day
        if not len(day.goes_on):
            return day.first_drive
        following = np.arange(1, day.trip_count + 1)
        seated = (day.goes_on == following) & (self.vehicles.next_trip == following)
        return day.first_drive[np.append(True, ~seated)]

    def event_name(self, event: int) -> str:
        """Describe an event for messages, such as "line 3's 08:10 departure from Central"."""
        day = self.day
        line = day.line_ids[day.trip_line[day.drive_trip[event // 2]]]
        station = self.network.station_names[day.station[event]]
        kind = "arrival at" if event % 2 else "departure from"
        return f"line {line}'s {clock(day.time[event])} {kind} {station}"

    def in_trip_order(self) -> "Plan":
        """Return the plan with its trips sorted as a reader sorts them, for use after retiming."""
        day, order = identified(self.day, self.network.station_ids)
        return replace(self, day=day, vehicles=self.vehicles.in_order(order))

    def check(self) -> "Plan":
        """Return the plan if it can be operated, and raise InputError if not."""
        day, vehicles, headways = self.day, self.vehicles, self.day.headways
        dwells = day.within_trip[day.within_trip % 2 == 0]
        _, turned, turnaround_slack = vehicles.turnarounds(day)
        gaps = day.time[headways.head] - day.time[headways.tail]
        faults = {
            "is before midnight": np.flatnonzero(day.time < 0),
            "is too early for its lower bound": np.flatnonzero(day.slack < 0),
            "is too late for its upper bound": np.flatnonzero(day.slack > day.upper - day.lower),
            "is not where its trip arrived": dwells[day.station[dwells] != day.station[dwells - 1]],
            "is too early for its vehicle's turnaround": turned[turnaround_slack < 0],
            "is served by two vehicles": np.flatnonzero(np.bincount(turned) > 1),
            "is on a tour that goes round in a circle": day.first_event[vehicles.in_circles()],
            "is too early for its headway": headways.head[gaps < headways.lower],
        }
        if self.timetable is not None:
            net = self.timetable.network
            off_period = day.time % net.period != self.timetable.time[day.periodic_event]
            faults["is off the periodic timetable"] = np.flatnonzero(off_period)
            if len(broken := self.timetable.broken_activities()):
                raise InputError(
                    f"periodic activity {net.activity_ids[broken[0]]} is out of bounds"
                )
        for cause, events in faults.items():
            if len(events):
                raise InputError(f"{self.event_name(int(events[0]))} {cause}")
        return self
