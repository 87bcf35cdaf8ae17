"""Random moves as a scheduler makes them: some bands of a line, or of all lines on a section."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array, grouped, numbered, offsets, owners, ranges
from ...common.compiling import NEVER
from ...common.pair_keys import pair_key
from ...planning.table.draft import Draft, Moves
from ...planning.table.following import ALONE, FROM_THERE, WHOLE_TRIPS
from ...planning.table.layout import FIRST_ROW
from ..strategy import ADD_SLACK, CUT_SLACK, MOVE_SLACK, MOVES, SHIFT_LINE

_ADD, _CUT, _MOVE, _SHIFT = map(MOVES.index, (ADD_SLACK, CUT_SLACK, MOVE_SLACK, SHIFT_LINE))
# The shares of the moves that have each trait.
_AT_A_DWELL, _TAKING_BACK, _ALL_DAY, _ALL_RUNS, _SPLITTING = 0.2, 0.15, 0.3, 0.7, 0.15
_WITH_OTHER_LINES, _BOTH_WAYS, _KEEPING_TRANSFERS = 0.2, 0.25, 0.4
# Each is drawn from these, alike.
_TIMES_THE_STEP, _TIMES_FOR_A_SHIFT = (1, 1, 1, 1, 1, 2), (1, 1, 1, 1, 2, 2, 3, 5)
_HOURS_AROUND, _MOST_JOINED = (0, 0.5, 1.5, 4), (1, 3, 8, 30)
_GIVING_WAY = (FROM_THERE, FROM_THERE, WHOLE_TRIPS, ALONE)
_USUAL_STRETCHES = 3


class CellMoves:
    """Draws moves on a draft's table."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._layout = draft.layout
        day = draft.table.day
        layout = self._layout
        self._event_row = layout.row[layout.event_trip]
        self._row_key = pair_key(layout.direction, layout.middle + NEVER)
        # One stretch stands for each direction on a way between two timepoints.
        self._way = numbered(day.station[::2], day.station[1::2])
        direction = layout.direction[self._event_row[::2]]
        examples = np.unique(numbered(self._way, direction), return_index=True)[1]
        self._on_way = offsets(np.bincount(self._way[examples])), examples
        self._line = layout.line[layout.trip[layout.first_row[:-1]]]
        self._of_line = grouped(self._line, len(day.line_ids))
        self._is_bus = day.trips_by(("bus",))

    def drawn(self, kinds: Sequence[str], count: int, stake: Array, random: Generator) -> Moves:
        """So many moves of these kinds. `stake` is the running sum of the stretches' weights."""
        layout, graph = self._layout, self._draft.graph
        kind = random.choice([MOVES.index(name) for name in kinds], count)
        event = 2 * stake.searchsorted(random.random(count) * stake[-1]).clip(max=len(stake) - 1)
        trip = layout.event_trip[event]
        at_dwell = (random.random(count) < _AT_A_DWELL) & (event > layout.first_event[trip])
        event += ~(at_dwell & ~self._is_bus[trip])
        self._take_back(kinds, kind, event, random)
        row = self._event_row[event]
        start = layout.first_event[layout.trip[row]]

        size = random.choice(self._draft.constraints.sizes, count)
        size *= np.where(
            kind == _SHIFT,
            random.choice(_TIMES_FOR_A_SHIFT, count),
            random.choice(_TIMES_THE_STEP, count),
        )
        sign = random.choice((-1, 1), count)
        # A start on the clock face stays, so the time goes to or comes from the trip's end.
        on_the_face = (graph.unit[start] > graph.unit[event]) & (kind <= _CUT)
        sign[on_the_face] = np.where(kind == _ADD, 1, -1)[on_the_face]
        unit = graph.unit[np.where(kind == _SHIFT, start, event)]
        seconds = sign * -(-size // unit) * unit

        first_row, end_row, since, until = self._rows(row, random)
        move, own = self._blocks(kind, event, random)
        direction = layout.direction[self._event_row[own]]
        rows = self._rows_within(direction, since[move], until[move])
        itself = direction == layout.direction[row][move]
        rows = np.where(itself, (first_row[move], end_row[move]), rows)
        reach = 2 * random.geometric(1 / _USUAL_STRETCHES, count)
        places = self._places(kind[move], seconds[move], reach[move], own)
        keeps = random.random(count) < _KEEPING_TRANSFERS
        return Moves(
            first=offsets(np.bincount(move, minlength=count)),
            cells=np.column_stack((*rows, *places, seconds[move])).astype(np.int64),
            giving_way=random.choice(_GIVING_WAY, count),
            most_joined=random.choice(_MOST_JOINED, count),
            least_weight=np.where(keeps, random.random(count), np.inf),
            making_up=random.random(count) < 0.5,
            since=since,
            until=until,
        )

    def _take_back(
        self, kinds: Sequence[str], kind: Array, event: Array, random: Generator
    ) -> None:
        """Turn some moves against a running time that has been changed."""
        day = self._draft.table.day
        longer = np.diff(self._draft.time - day.time, prepend=0)
        longer[day.first_event] = 0
        changed = np.flatnonzero(longer)
        if len(changed) and {ADD_SLACK, CUT_SLACK} <= set(kinds):
            some = np.flatnonzero(random.random(len(kind)) < _TAKING_BACK)
            event[some] = random.choice(changed, len(some))
            kind[some] = np.where(longer[event[some]] > 0, _CUT, _ADD)

    def _rows(self, row: Array, random: Generator) -> tuple[Array, Array, Array, Array]:
        """The first and the end row of the bands around each row, and the times that they span."""
        layout, count = self._layout, len(row)
        direction = layout.direction[row]
        top, bottom = layout.first_row[direction], layout.first_row[direction + 1]
        if self._draft.periodic:
            # One trip stands for its run in every period.
            whole = random.random(count) < _ALL_RUNS
            since = np.where(whole, -NEVER, NEVER)
            return np.where(whole, top, row), np.where(whole, bottom, row + 1), since, -since
        hours = random.choice(_HOURS_AROUND, count) * random.exponential(size=(2, count))
        hours[:, random.random(count) < _ALL_DAY] = NEVER / 3600 / 2
        before, after = np.rint(3600 * hours).astype(np.int64)
        first = self._row_key.searchsorted(self._row_key[row] - before)
        end = self._row_key.searchsorted(self._row_key[row] + after, "right")
        bounds = self._bounds(random.random() < 0.5)
        splits = random.random((2, count)) < _SPLITTING
        first = np.where(splits[0], first, bounds[bounds.searchsorted(first, "right") - 1])
        end = np.where(splits[1], end, bounds[bounds.searchsorted(end)])
        since = np.where(first > top, layout.middle[first], -NEVER).astype(np.int64)
        until = np.where(end < bottom, layout.middle[end - 1], NEVER).astype(np.int64)
        return first, end, since, until

    def _bounds(self, as_changed: bool) -> Array:
        """The rows at which bands begin, and the end. `as_changed`, with the splits made so far."""
        layout, day = self._layout, self._draft.table.day
        begins = layout.band[:, FIRST_ROW] == np.arange(len(layout.trip))
        if as_changed:
            shift = np.add.reduceat(self._draft.time - day.time, day.first_event)
            begins[1:] |= np.diff(shift[layout.trip]) != 0
        return np.append(np.flatnonzero(begins), len(begins))

    def _rows_within(self, direction: Array, since: Array, until: Array) -> tuple[Array, Array]:
        """The first and the end row of each direction's trips between two times."""
        key = pair_key(direction, 0)
        first = self._row_key.searchsorted(key + since + NEVER)
        return first, np.maximum(self._row_key.searchsorted(key + until + NEVER, "right"), first)

    def _blocks(self, kind: Array, event: Array, random: Generator) -> tuple[Array, Array]:
        """For each block of cells, its move and an event at its place, in the order of the moves.

        Beside its own, a move may have one for the other lines on its way, or for the way back.
        """
        layout, lot, moves = self._layout, random.random(len(kind)), np.arange(len(kind))
        (first, examples), way = self._on_way, self._way[event >> 1]
        shared = np.flatnonzero(lot < _WITH_OTHER_LINES)
        begin, end = first[way[shared]], first[way[shared] + 1]
        beside = shared.repeat(end - begin)
        on_the_way = 2 * examples[ranges(begin, end)] + (event[beside] & 1)
        (first, directions), line = self._of_line, layout.line[layout.event_trip[event]]
        both = np.flatnonzero((kind == _SHIFT) & (lot > 1 - _BOTH_WAYS))
        begin, end = first[line[both]], first[line[both] + 1]
        starts = layout.first_event[layout.trip[layout.first_row[directions[ranges(begin, end)]]]]
        move = np.concatenate((moves, beside, both[owners(offsets(end - begin))]))
        order = move.argsort(kind="stable")
        return move[order], np.concatenate((event, on_the_way, starts))[order]

    def _places(self, kind: Array, seconds: Array, reach: Array, event: Array) -> Array:
        """The first and the end place that each kind of move at an event shifts."""
        layout = self._layout
        here, last = layout.place[event], layout.places[layout.direction[self._event_row[event]]]
        onward = (seconds > 0) == (kind == _ADD)
        choices = (0 * here, last), (here, here + reach), (here, last)
        conditions = kind == _SHIFT, kind == _MOVE, onward
        return np.select(conditions, list(map(np.array, choices)), np.array((0 * here, here)))


def from_there_on(draft: Draft, moves: Sequence[tuple[Array, Array]]) -> Moves:
    """A move for each pair of events and their seconds, which takes the rest of their trips."""
    layout, count = draft.layout, len(moves)
    events, seconds = map(np.concatenate, zip(*moves, strict=True))
    row = layout.row[layout.event_trip[events]]
    cells = row, row + 1, layout.place[events], layout.places[layout.direction[row]], seconds
    return Moves(
        first=offsets([len(own) for own, _ in moves]),
        cells=np.column_stack(cells).astype(np.int64),
        giving_way=np.full(count, FROM_THERE),
        most_joined=np.full(count, max(_MOST_JOINED)),
        least_weight=np.full(count, np.inf),
        making_up=np.ones(count, np.bool_),
        since=np.full(count, -NEVER),
        until=np.full(count, NEVER),
    )
