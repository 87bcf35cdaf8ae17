"""How late a day's events are in all lanes, in seconds. Early vehicles have a negative lateness."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, offsets, ranges
from ...common.compiling import inlined, unsigned, wide
from ...common.vectors import Vector, any_of, load, new_table, store

ON_TIME = 0
"""The row of zeros, which stands for every bundle that an event does not hold."""
# Columns of Lanes.rows, and positions in Lanes.counts.
BEGIN, END = range(2)
USED, ACTIVE = range(2)


class Lanes(NamedTuple):
    """The lateness of the events that are `kept` (events). It stops at about nine hours.

    rows (events, 2): where the event's rows BEGIN and END. Those of the random days come first.
    late (space, WIDTH), bundle (space): each row's lateness, and the bundle that it belongs to.
    went_first (drives, or empty): whether in any lane a train left before one planned ahead of it.
    active (bundles + 1), is_active (bundles): the bundles in hand, as a list and as flags.
    counts (2): how many rows are USED, and how many bundles are ACTIVE.
    """

    kept: Array
    rows: Array
    late: Array
    bundle: Array
    went_first: Array
    active: Array
    is_active: Array
    counts: Array


def new_lanes(kept: Array, trains: int, bundles: int, space: int) -> Lanes:
    """Lanes in which nothing is settled yet, with `space` for so many rows."""
    lanes = Lanes(
        kept=kept,
        rows=np.zeros((len(kept), 2), np.uint32),
        late=new_table(space),
        bundle=np.empty(space, np.uint32),
        went_first=np.zeros(trains, np.bool_),
        active=np.empty(bundles + 1, np.uint32),
        is_active=np.zeros(bundles, np.bool_),
        counts=np.array([ON_TIME + 1, 0]),
    )
    lanes.late[ON_TIME] = 0
    return lanes


def with_more_space(lanes: Lanes) -> Lanes:
    """The same lanes with twice the space for rows."""
    used, space = lanes.counts[USED], 2 * len(lanes.bundle)
    late, bundle = new_table(space), np.empty(space, np.uint32)
    late[:used] = lanes.late[:used]
    bundle[:used] = lanes.bundle[:used]
    return lanes._replace(late=late, bundle=bundle)


def compacted(lanes: Lanes) -> Lanes:
    """A copy without the rows that updates have left behind, and with as much space again."""
    begin, end = lanes.rows.astype(np.int64).T
    used = np.append(ON_TIME, ranges(begin, end))
    late, bundle = new_table(2 * len(used)), np.empty(2 * len(used), np.uint32)
    lanes.late.take(used, axis=0, out=late[: len(used)], mode="clip")
    bundle[: len(used)] = lanes.bundle[used]
    first = ON_TIME + 1 + offsets(end - begin)
    return Lanes(
        kept=lanes.kept.copy(),
        rows=np.column_stack((first[:-1], first[1:])).astype(np.uint32),
        late=late,
        bundle=bundle,
        went_first=lanes.went_first.copy(),
        active=np.empty_like(lanes.active),
        is_active=np.zeros_like(lanes.is_active),
        counts=np.array([len(used), 0]),
    )


@inlined
def has_space(lanes: Lanes) -> bool:
    """Whether a drive's two events fit, even if they are late in every bundle."""
    return lanes.counts[USED] + 2 * len(lanes.active) <= len(lanes.bundle)


@inlined
def late_at(lanes: Lanes, day_bundles: int, event: int, bundle: int) -> Vector:
    """A kept event's lateness in the lanes of a bundle."""
    begin, end = wide(lanes.rows[unsigned(event), BEGIN]), wide(lanes.rows[unsigned(event), END])
    if bundle < day_bundles:
        return load(lanes.late, begin + bundle)
    found = wide(ON_TIME)
    for row in range(begin + day_bundles, end):
        if lanes.bundle[unsigned(row)] == bundle:
            found = row
            break
    return load(lanes.late, found)


@inlined
def start_list(lanes: Lanes, day_bundles: int) -> None:
    """Let only the bundles of the random days be active."""
    for index in range(day_bundles, lanes.counts[ACTIVE]):
        lanes.is_active[lanes.active[unsigned(index)]] = False
    for bundle in range(lanes.counts[ACTIVE], day_bundles):
        lanes.active[bundle] = bundle
    lanes.counts[ACTIVE] = day_bundles


@inlined
def activate(lanes: Lanes, bundle: int) -> None:
    """Add a bundle of RT-1 to RT-3 to the active ones, unless it is among them."""
    if not lanes.is_active[unsigned(bundle)]:
        lanes.is_active[unsigned(bundle)] = True
        lanes.active[lanes.counts[ACTIVE]] = bundle
        lanes.counts[ACTIVE] += 1


@inlined
def activate_late(lanes: Lanes, day_bundles: int, event: int) -> None:
    """Activate the bundles in which a kept event is late."""
    begin, end = wide(lanes.rows[unsigned(event), BEGIN]), wide(lanes.rows[unsigned(event), END])
    for row in range(begin + day_bundles, end):
        activate(lanes, lanes.bundle[unsigned(row)])


@inlined
def add_row(lanes: Lanes, day_bundles: int, row: int, bundle: int, late: Vector) -> int:
    """Put a bundle's lateness in a row. Returns the next free row: the same, if all are on time."""
    store(lanes.late, row, late)
    lanes.bundle[unsigned(row)] = bundle
    return row + ((bundle < day_bundles) | any_of(late > 0))
