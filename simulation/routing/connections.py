"""The day as the router reads it, and the buffers that each thread routes in."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER, compiled, inlined, wide
from ...network.plan import Plan
from .bounds import lower_bounds
from .places import places_of

MOST_LEGS = 31
UNLIMITED = 2**31 - 1

# Positions in Scan.state.
STAMP, BOUND, BEST_LEGS, LABELS, LAST_SLOT = range(5)
# In the chains of drives that are due.
NO_MORE, NOT_DUE = -1, -2
# What a drive allows: staying aboard at its end, getting on, getting off.
CONTINUES, BOARDS, ALIGHTS = 1, 2, 4
# Columns of Scan.legs, and of Connections.walks.
BOARD, ALIGHT = range(2)
TO, BOARDING, ARRIVING = range(3)

# All that a ride reads and writes of a drive, but for its times, lies in half a cache line.
_DRIVE = np.dtype(
    [(name, np.uint32) for name in ("origin", "to", "link", "allows")]
    + [(name, np.int32) for name in ("change_there", "room", "ridden", "next_due")]
)
_DEPARTURE = np.dtype([("planned", np.int32), ("drive", np.uint32), ("link", np.uint32)])
_LABEL = np.dtype([("ready", np.int32), ("board", np.uint32), ("alight", np.uint32)])


class Connections(NamedTuple):
    """The departures by their station, and then by their slot of time. Times are in seconds.

    A station here is any of the nodes of `Places`, and `station` (nodes) has the real one.
    `change` (nodes) is the time to change there.

    Slots begin at `start` and are `1 << slot_bits` long. `penalty` is the cost of a boarding.

    planned (events): the planned times.
    drives (drives): `_DRIVE` records, which each `Scan` copies.
    departures (drives): `_DEPARTURE` records, sorted by station and slot.
    first (stations, slots + 1): where a slot's departures begin; last, where the station's end.
    origin, position (drives): the station that a drive leaves, and its place in `departures`.
    walks (ways, 3): TO, BOARDING and ARRIVING, as in `Places`; station s's begin at
    `first_walk[s]`. link_count, row, to_go: as in `Bounds`.
    """

    planned: Array
    drives: Array
    departures: Array
    first: Array
    origin: Array
    position: Array
    first_walk: Array
    walks: Array
    station: Array
    change: Array
    start: int
    slot_bits: int
    penalty: int
    link_count: int
    row: Array
    to_go: Array


class Scan(NamedTuple):
    """A thread's view of the day, and the router's labels.

    time (events): the actual times in seconds.
    drives (drives): `_DRIVE` records, with the free places in "room".
    first: as in `Connections`, but reaching back to departures that are late enough for the slot.
    due (slots + 1): starts the chain of drives to be scanned in each slot.
    labels (stations * (MOST_LEGS + 1)): for each number of boardings, when one is ready to board
        there, and the last leg. `labelled` lists those in use.
    legs (MOST_LEGS + 1, 2): the drives at which the journey just found BOARDs and ALIGHTs.
    state (5): the running scan's counters, at the positions named above.
    """

    time: Array
    drives: Array
    first: Array
    due: Array
    labels: Array
    labelled: Array
    legs: Array
    state: Array


def connections(plan: Plan, destinations: Array) -> Connections:
    """Index a plan's departures for routing to the given destination stations."""
    day, places, through = plan.day, places_of(plan), plan.first_through_drive
    stations = len(places.station)
    planned = day.time.astype(np.int32)
    start = int(planned[::2].min())
    span, bits = int(planned[::2].max()) - start, 8
    while (span >> bits) * stations > 8 * day.drive_count + 100_000:
        bits += 1
    link, *bounds = lower_bounds(plan, places, destinations)
    drives = np.empty(day.drive_count, _DRIVE)
    drives["origin"], drives["to"], drives["link"] = places.node[::2], places.node[1::2], link
    drives["change_there"] = places.change[places.node[1::2]]
    drives["ridden"], drives["next_due"] = NEVER, NOT_DUE
    allows = np.full(day.drive_count, CONTINUES | BOARDS | ALIGHTS)
    allows[through[1:] - 1] -= CONTINUES
    np.subtract.at(allows, day.closed // 2, np.where(day.closed % 2, ALIGHTS, BOARDS))
    drives["allows"] = allows
    first_walk = places.origin.searchsorted(np.arange(stations + 1)).astype(np.uint32)
    ways = np.column_stack((places.to, places.boarding, places.arriving)).astype(np.int32)
    departures, position = np.empty(len(drives), _DEPARTURE), np.empty(len(drives), np.uint32)
    first = np.zeros((stations, (span >> bits) + 2), np.uint32)
    _sort(planned, drives, start, bits, departures, first, position)
    penalty = int(plan.rules.transfer_penalty)
    index = departures, first, drives["origin"].copy(), position, first_walk, ways
    nodes = places.station.astype(np.int32), places.change.astype(np.int32)
    return Connections._make((planned, drives, *index, *nodes, start, bits, penalty, *bounds))


@compiled
def _sort(
    planned: Array,
    drives: Array,
    start: int,
    bits: int,
    departures: Array,
    first: Array,
    position: Array,
) -> None:
    """Fill `departures`, `first` and `position` by a counting sort. All are as in `Connections`."""
    for drive in range(len(drives)):
        first[drives[drive]["origin"], (planned[2 * drive] - start) >> bits] += 1
    so_far = 0
    for station in range(len(first)):
        for slot in range(first.shape[1]):
            so_far += wide(first[station, slot])
            first[station, slot] = so_far
    for drive in range(len(drives)):
        slot, station = (planned[2 * drive] - start) >> bits, drives[drive]["origin"]
        first[station, slot] -= 1
        position[drive] = first[station, slot]
        row = departures[position[drive]]
        row["planned"], row["drive"], row["link"] = planned[2 * drive], drive, drives[drive]["link"]


def free_places(plan: Plan, loads: Array) -> Array:
    """The places left on each drive under the given `loads` (drives; passengers)."""
    capacity = plan.rules.capacity
    return (plan.day.places(capacity) if capacity else UNLIMITED) - loads


def new_scan(day: Connections, room: Array) -> Scan:
    """A thread's buffers, at the planned times and with `room` free places on each drive."""
    stations, slots = day.first.shape
    drives = day.drives.view(np.uint8).copy().view(_DRIVE)
    drives["room"] = room
    labels = np.empty(stations * (MOST_LEGS + 1), _LABEL)
    labels["ready"] = NEVER
    state = np.zeros(5, np.int64)
    state[STAMP] = NEVER
    return Scan(
        time=day.planned.copy(),
        drives=drives,
        first=day.first.copy(),
        due=np.full(slots, NO_MORE, np.int32),
        labels=labels,
        labelled=np.empty(len(labels) + 1, np.uint32),
        legs=np.zeros((MOST_LEGS + 1, 2), np.int32),
        state=state,
    )


@inlined
def slot_of(day: Connections, time: int) -> int:
    """The slot that a time in seconds falls in, or the nearest one."""
    return max(min((time - day.start) >> day.slot_bits, day.first.shape[1] - 1), 0)


@inlined
def walk_seconds(day: Connections, origin: int, destination: int, column: int) -> int:
    """The BOARDING or ARRIVING seconds of the way between two nodes, or 0 if there is none."""
    for walk in range(day.first_walk[origin], day.first_walk[origin + 1]):
        if day.walks[walk, TO] == destination:
            return max(wide(day.walks[walk, column]), 0)
    return wide(0)


@inlined
def index_delays(day: Connections, scan: Scan, late: Array, count: int, undo: bool) -> None:
    """Let the router find late departures in the slots they have run into, or undo that.

    `late` begins with the `count` events that are late.
    """
    if undo and 64 * count > day.first.size:
        for station in range(len(day.first)):
            changed, planned = scan.first[station], day.first[station]
            for slot in range(len(planned)):
                changed[slot] = planned[slot]
        return
    for index in range(count):
        event: int = late[index]
        if event % 2 == 0:
            station, position = day.origin[event // 2], day.position[event // 2]
            for slot in range(slot_of(day, day.planned[event]), slot_of(day, scan.time[event])):
                earlier = min(scan.first[station, slot + 1], position)
                scan.first[station, slot + 1] = day.first[station, slot + 1] if undo else earlier
