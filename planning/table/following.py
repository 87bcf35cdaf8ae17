"""What must follow when cells of the table move, such that trips that were alike stay alike."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, wide
from .layout import END_PLACE, END_ROW, FIRST_PLACE, FIRST_ROW, SECONDS, Layout
from .ties import Graph, Ties

FROM_THERE, WHOLE_TRIPS, ALONE = range(3)
"""How another trip gives way: its band from that place on, its band as a whole, or that event."""


class Manner(NamedTuple):
    """How one move is made.

    giving_way: one of the three above. most_joined: how many other trips may have to.
    least_weight: transfers of this weight are kept too, while trips may still give way. Those of
        infinite weight are always kept.
    making_up: whether a trip whose start is fixed gets the same running times, by moving its end.
    since, until: the seconds between which the middles of the move's own trips lie.
    """

    giving_way: int
    most_joined: int
    least_weight: float
    making_up: bool
    since: int
    until: int


class Turns(NamedTuple):
    """By event: the `partner` at the other end of its turnaround or -1, and the `least` seconds."""

    partner: Array
    least: Array


class Moving(NamedTuple):
    """A change in the making: the `seconds` by event, and a list of `size[0]` such `events`."""

    seconds: Array
    events: Array
    size: Array

    @staticmethod
    def nothing(events: int) -> "Moving":
        """The buffers for a table of so many events."""
        return Moving(np.zeros(events, np.int64), np.empty(events, np.int64), np.zeros(1, np.int64))


@inlined
def add_event(layout: Layout, moving: Moving, event: int, seconds: int) -> None:
    """Let an event and its twins move, unless they do already."""
    while seconds and not moving.seconds[event]:
        moving.seconds[event] = seconds
        moving.events[moving.size[0]] = event
        moving.size[0] += 1
        event = wide(layout.twin[event])


@inlined
def clear(moving: Moving) -> None:
    """Let nothing move."""
    for index in range(moving.size[0]):
        moving.seconds[moving.events[index]] = 0
    moving.size[0] = 0


@in_place
def add_cells(
    layout: Layout,
    graph: Graph,
    time: Array,
    moving: Moving,
    cells: tuple[int, int, int, int, int],
    making_up: bool,
) -> bool:
    """Let a block of cells move. False if a trip's start cannot, and the block is meant to.

    A direction's first and last trips, and those that start on the way, are left out instead.
    """
    seconds = cells[SECONDS]
    for row in range(cells[FIRST_ROW], cells[END_ROW]):
        first = wide(layout.first_event[layout.trip[row]])
        last = wide(layout.first_event[layout.trip[row] + 1])
        begin = first
        while begin < last and layout.place[begin] < cells[FIRST_PLACE]:
            begin += 1
        end = begin
        while end < last and layout.place[end] < cells[END_PLACE]:
            end += 1
        fixed = graph.earliest[first] == graph.latest[first]
        if not _all_fit(graph, time, begin, end, seconds):
            if not fixed and not (begin == first and cells[FIRST_PLACE] > 0):
                return False
            if making_up and begin == first and _all_fit(graph, time, end, last, -seconds):
                for event in range(end, last):
                    add_event(layout, moving, event, -seconds)
            continue
        for event in range(begin, end):
            add_event(layout, moving, event, seconds)
    return True


@inlined
def _all_fit(graph: Graph, time: Array, begin: int, end: int, seconds: int) -> bool:
    """Whether these events of one trip can each move so far. Only a start has a larger unit."""
    for event in range(begin, end):
        if not graph.earliest[event] <= time[event] + seconds <= graph.latest[event]:
            return False
    return begin == end or seconds % graph.unit[begin] == 0


@inlined
def follow(
    layout: Layout,
    graph: Graph,
    turns: Turns,
    transfers: Ties,
    time: Array,
    moving: Moving,
    manner: Manner,
) -> bool:
    """Add all that must follow to `moving`. False if that cannot be done in this manner."""
    ties, index, joined = graph.ties, 0, 0
    while index < moving.size[0]:
        event = wide(moving.events[index])
        index += 1
        seconds = moving.seconds[event]
        if not _all_fit(graph, time, event, event + 1, seconds):
            return False
        # The tie after the last stands for the turnaround.
        for tie in range(ties.first[event], ties.first[event + 1] + 1):
            turning = tie == ties.first[event + 1]
            other = wide(turns.partner[event] if turning else ties.other[tie])
            if other < 0 or moving.seconds[other] == seconds:
                continue
            apart = time[other] + moving.seconds[other] - time[event] - seconds
            if turning and (apart if event & 1 else -apart) >= turns.least[event]:
                continue
            if not turning and ties.least[tie] <= apart <= ties.most[tie]:
                continue
            joined += layout.event_trip[other] != layout.event_trip[event]
            if moving.seconds[other] or joined > manner.most_joined:
                return False
            if not _give_way(layout, graph, time, moving, manner, event, other):
                return False
        for tie in range(transfers.first[event], transfers.first[event + 1]):
            other = wide(transfers.other[tie])
            if transfers.weight[tie] < manner.least_weight or moving.seconds[other]:
                continue
            apart, least, most = (
                time[other] - time[event],
                transfers.least[tie],
                transfers.most[tie],
            )
            breaks = least <= apart <= most and not least <= apart - seconds <= most
            if breaks and joined < manner.most_joined:
                joined += 1
                if not _give_way(layout, graph, time, moving, manner, event, other):
                    return False
            elif breaks and transfers.weight[tie] == np.inf:
                return False
    return True


@inlined
def _give_way(
    layout: Layout,
    graph: Graph,
    time: Array,
    moving: Moving,
    manner: Manner,
    event: int,
    other: int,
) -> bool:
    """Let the `other` event move as this one does, and with it its like on neighbouring trips."""
    seconds, trip, place = (
        moving.seconds[event],
        layout.event_trip[other],
        wide(layout.place[other]),
    )
    own_trip, row = trip == layout.event_trip[event], wide(layout.row[trip])
    fits = True
    if manner.giving_way != ALONE:
        first_row, end_row = _rows_beside(layout, row, manner, own_trip)
        first_place, end_place = wide(0), wide(layout.places[layout.direction[row]])
        if own_trip:
            first_place, end_place = place, place + 1
        elif manner.giving_way == FROM_THERE and seconds > 0:
            first_place = place if other > layout.first_event[trip] else first_place
        elif manner.giving_way == FROM_THERE:
            end_place = place + 1
        cells = first_row, end_row, first_place, end_place, wide(seconds)
        fits = add_cells(layout, graph, time, moving, cells, manner.making_up)
    add_event(layout, moving, other, seconds)
    return fits


@inlined
def _rows_beside(layout: Layout, row: int, manner: Manner, own_trip: bool) -> tuple[int, int]:
    """The rows around one that run when the move's own do; in whole bands, on another trip."""
    direction, first, end = layout.direction[row], row, row + 1
    while first > layout.first_row[direction] and layout.middle[first - 1] >= manner.since:
        first -= 1
    while end < layout.first_row[direction + 1] and layout.middle[end] <= manner.until:
        end += 1
    if own_trip:
        return first, end
    return wide(layout.band[first, FIRST_ROW]), wide(layout.band[end - 1, END_ROW])
