"""A table while it is being changed. It takes only changes that keep the rules."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, nothing, ranges
from ...common.clock import LATEST_TIME
from ...common.compiling import compiled, in_place, wide
from ...network.day import Vehicles
from ...network.plan import Plan
from ..editing.change import Change, checked_change, links_between, relinked, retimed_by
from ..editing.constraints import Constraints
from ..rules.form import FormIndex
from .following import ALONE, Manner, Moving, Turns, add_cells, add_event, clear, follow
from .layout import SECONDS, Layout, layout_of
from .table import Table
from .ties import Graph, Ties, graph_of
from .trouble import TROUBLES, FormCounts, Scratch, count_cells, keeps_form, recount


class Moves(NamedTuple):
    """Moves that are yet to be made. Move m has the `cells[first[m]:first[m + 1]]` of a `Layout`.

    The other arrays go by move, and are as in `Manner`.
    """

    first: Array
    cells: Array
    giving_way: Array
    most_joined: Array
    least_weight: Array
    making_up: Array
    since: Array
    until: Array


class Candidate(NamedTuple):
    """A change to the table's day that keeps the rules, and the `TROUBLES` that it adds."""

    change: Change
    trouble: Array


class _Sheets(NamedTuple):
    """All that the kernels need of a draft. `time` ends with that of the form's other events."""

    layout: Layout
    graph: Graph
    form: FormIndex
    counts: FormCounts
    turns: Turns
    transfers: Ties
    published: Array
    time: Array


class Draft:
    """The `time` of each of a `table`'s events, and its `vehicles`, within the `constraints`.

    It begins where those do. Unless it is `banded`, moves take no account of the feed's bands.
    It makes its own `layout` and `form`, unless it is given them.
    """

    def __init__(
        self,
        constraints: Constraints,
        table: Table,
        layout: Layout | None = None,
        form: FormIndex | None = None,
    ) -> None:
        rules, limits, start = constraints.rules, constraints.limits, constraints.start
        assert rules
        self.constraints = constraints
        self.table = table
        self.periodic = start.plan.timetable is not None and not limits.single_events
        self.banded = not (self.periodic or limits.single_events or limits.single_trips)
        self.layout = layout or layout_of(table, self.periodic, self.banded)
        self.graph = graph_of(constraints, table)
        self.form = form = form or rules.form.on(table.events)
        count = len(table.events)
        self._sheets = _Sheets(
            layout=self.layout,
            graph=self.graph,
            form=form,
            counts=FormCounts(form.start.copy(), np.zeros_like(form.allowed_by_date)),
            turns=Turns(np.empty(count, np.int32), np.empty(count, np.int32)),
            transfers=Ties.none(count),
            published=table.day.time,
            time=np.append(table.day.time, form.outside),
        )
        self.time = self._sheets.time[:count]
        self._buffers = self._new_buffers()
        self._layover = self._layovers(rules.layover)
        self._pool = rules.pool
        self.go_to(constraints.begin)

    def go_to(self, plan: Plan) -> None:
        """Take the times and vehicles of a plan that keeps the rules."""
        self.time[:] = plan.day.time[self.table.events]
        self._link(plan.vehicles)
        _recount(self._sheets, np.arange(len(self.form.start)), self._buffers[1])

    def plan(self, change: Change | None = None) -> Plan:
        """The whole plan, as it is or after a change.

        A stretch that is as it began keeps the times of its ordinary stops.
        """
        table, begun = self.table, self.constraints.begin.day.time
        own, vehicles = self.time, self.vehicles
        if change:
            own, vehicles = retimed_by(own, change), relinked(table.day, vehicles, change.links)
        same = (own == begun[table.events]).reshape(-1, 2).all(axis=1)
        time = np.where(same[table.stops.stretch], begun, table.times(own))
        return self.constraints.plan(time, vehicles)

    def keep_for_passengers(self, transfers: Ties, earliest: Array) -> None:
        """From now on keep these `transfers` as a `Manner` says, and these `earliest` times."""
        earliest = np.maximum(self.graph.earliest, np.minimum(earliest, self.time))
        graph = self.graph._replace(earliest=earliest.astype(np.int32))
        self._sheets = self._sheets._replace(transfers=transfers, graph=graph)

    def made(self, moves: Moves, begin: int, end: int) -> list[Candidate | None]:
        """Each of a span of moves with all that must follow, or None. Threads may share a draft."""
        return self._made(self._sheets, moves, begin, end)

    def made_with(self, links: Array, moves: Moves) -> list[Change]:
        """The moves that can be made once these `links` are, each together with them."""
        turns = self._turns(relinked(self.table.day, self.vehicles, links))
        made = self._made(self._sheets._replace(turns=turns), moves, 0, len(moves.since))
        return [candidate.change._replace(links=links) for candidate in made if candidate]

    def _made(self, sheets: _Sheets, moves: Moves, begin: int, end: int) -> list[Candidate | None]:
        sheets = sheets._replace(time=sheets.time.copy())
        first, events, seconds, trouble = _make(sheets, moves, begin, end, *self._new_buffers())
        spans = map(slice, first[:-1].tolist(), first[1:].tolist())
        return [
            Candidate(Change(events[at], seconds[at]), own) if at.stop > at.start else None
            for at, own in zip(spans, trouble, strict=True)
        ]

    def allowed(self, change: Change) -> Candidate | None:
        """The change with its trouble, if it keeps the rules as it is."""
        change, trouble = checked_change(change, self.table.day), np.zeros(TROUBLES)
        sheets = self._sheets
        if len(change.links):
            vehicles = relinked(self.table.day, self.vehicles, change.links)
            if not self._can_link(vehicles, change):
                return None
            sheets = sheets._replace(turns=self._turns(vehicles))
        works = _judge(sheets, change.events, change.seconds, *self._buffers, trouble)
        return Candidate(change, trouble) if works else None

    def apply(self, change: Change) -> None:
        """Make a change that is `allowed`."""
        self.time[change.events] += change.seconds
        if len(change.links):
            self._link(relinked(self.table.day, self.vehicles, change.links))
        if len(self.form.start):
            first = self.form.first_of_line
            lines = np.flatnonzero(
                np.bincount(self.layout.line[self.layout.event_trip[change.events]])
            )
            days = self.form.of_line[ranges(first[lines], first[lines + 1])]
            _recount(self._sheets, days, self._buffers[1])

    def relinking(self, trips: Array, onward: Array) -> Change:
        """The change by which each trip hands its vehicle on to its `onward` trip, or to none."""
        start, next_trip = self.table.plan.vehicles, self.vehicles.next_trip.copy()
        needed = self.vehicles.min_turnaround.copy()
        next_trip[trips] = onward
        needed[trips] = np.where(
            onward == start.next_trip[trips],
            start.min_turnaround[trips],
            self.constraints.least_turnaround(trips, onward),
        )
        links = links_between(self.table.day, self.vehicles, Vehicles(next_trip, needed))
        return Change(nothing(), nothing(), links)

    def least_gaps(self, vehicles: Vehicles) -> Array:
        """The seconds that each trip needs before its next: its turnaround, or its layover."""
        is_new = vehicles.next_trip != self.table.plan.vehicles.next_trip
        return np.maximum(np.maximum(vehicles.min_turnaround, self._layover), is_new)

    def _can_link(self, vehicles: Vehicles, change: Change) -> bool:
        """Whether other vehicles can run the times after a change, and are few enough.

        None may move to another pool, as that may run on dates on which its own does not.
        """
        day, onward, time = self.table.day, vehicles.next_trip, retimed_by(self.time, change)
        trips = np.flatnonzero((onward != self.vehicles.next_trip) & (onward >= 0))
        gap = time[day.first_event[onward[trips]]] - time[day.last_event[trips]]
        more = self._by_pool(vehicles) - self._by_pool(self.table.plan.vehicles)
        return bool(
            (gap >= self.least_gaps(vehicles)[trips]).all()
            and np.bincount(onward[onward >= 0]).max(initial=0) <= 1
            and more.clip(0).sum() <= self.constraints.limits.extra_vehicles
        )

    def _by_pool(self, vehicles: Vehicles) -> Array:
        return np.bincount(self._pool + 1, vehicles.next_trip < 0)

    def _link(self, vehicles: Vehicles) -> None:
        self.vehicles = vehicles
        self._sheets = self._sheets._replace(turns=self._turns(vehicles))

    def _turns(self, vehicles: Vehicles) -> Turns:
        tail, head, _ = vehicles.turnarounds(self.table.day)
        partner, least = np.full((2, len(self.time)), -1, np.int32)
        partner[tail], partner[head] = head, tail
        least[tail] = least[head] = self.least_gaps(vehicles)[vehicles.next_trip >= 0]
        return Turns(partner, least)

    def _layovers(self, wanted: Array) -> Array:
        """The seconds that each trip keeps before the next: never more than it had."""
        day, onward = self.table.day, self.table.plan.vehicles.next_trip
        had = day.time[day.first_event[onward]] - day.time[day.last_event]
        return np.minimum(wanted, np.where(onward >= 0, had, LATEST_TIME))

    def _new_buffers(self) -> tuple[Moving, Scratch]:
        return Moving.nothing(len(self.table.events)), Scratch.of(self.layout, self.form)


@compiled
def _make(
    sheets: _Sheets, moves: Moves, begin: int, end: int, moving: Moving, scratch: Scratch
) -> tuple[Array, Array, Array, Array]:
    """Where each move's events begin, the events, their seconds, and its trouble.

    A move that cannot be made has no events.
    """
    layout, graph, time = sheets.layout, sheets.graph, sheets.time
    first, trouble = np.zeros(end - begin + 1, np.int64), np.zeros((end - begin, TROUBLES))
    events, seconds = np.empty(len(moving.events), np.int64), np.empty(len(moving.events), np.int64)
    for number, move in enumerate(range(begin, end)):
        works = True
        for row in moves.cells[moves.first[move] : moves.first[move + 1]]:
            cells = row[0], row[1], row[2], row[3], row[SECONDS]
            works = works and add_cells(layout, graph, time, moving, cells, moves.making_up[move])
        manner = Manner(
            moves.giving_way[move],
            moves.most_joined[move],
            moves.least_weight[move],
            moves.making_up[move],
            moves.since[move],
            moves.until[move],
        )
        works = works and _completed(sheets, moving, manner, scratch, trouble[number])
        used, count = first[number], moving.size[0] * works
        if used + count > len(events):
            events, seconds = np.concatenate((events, events)), np.concatenate((seconds, seconds))
        for index in range(count):
            events[used + index] = moving.events[index]
            seconds[used + index] = moving.seconds[moving.events[index]]
        first[number + 1] = used + count
        clear(moving)
    return first, events, seconds, trouble


@in_place
def _completed(
    sheets: _Sheets, moving: Moving, manner: Manner, scratch: Scratch, trouble: Array
) -> bool:
    """Let all follow that must, and say whether the change then keeps the rules."""
    layout, time = sheets.layout, sheets.time
    if not follow(layout, sheets.graph, sheets.turns, sheets.transfers, time, moving, manner):
        return False
    count_cells(layout, sheets.published, time, moving, scratch, trouble)
    return keeps_form(layout, sheets.form, sheets.counts, time, moving, scratch, trouble)


@in_place
def _judge(
    sheets: _Sheets, events: Array, seconds: Array, moving: Moving, scratch: Scratch, trouble: Array
) -> bool:
    """Whether these events can move with nothing following. Fills in the `trouble`."""
    for index in range(len(events)):
        add_event(sheets.layout, moving, events[index], seconds[index])
    manner = Manner(wide(ALONE), wide(-1), np.inf, False, wide(0), wide(0))
    works = moving.size[0] == len(events) and _completed(sheets, moving, manner, scratch, trouble)
    clear(moving)
    return works


@in_place
def _recount(sheets: _Sheets, days: Array, scratch: Scratch) -> None:
    recount(sheets.form, sheets.time, days, sheets.counts, scratch.codes)
