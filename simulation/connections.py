"""The day as the router reads it, and the buffers that each thread routes in."""

from typing import NamedTuple

import numpy as np

from ..network.arrays import grouped
from ..network.plan import Plan
from .bounds import lower_bounds
from .kernel import NEVER, Flat, in_place, inlined, wide

MOST_LEGS = 31
UNLIMITED = 2**31 - 1

# Positions in Scan.state.
STAMP, BOUND, BEST_LEGS, LEAST_TO_GO, SOONEST, REACHED, MOVED_FROM, MOVED_UNTIL = range(8)


class Connections(NamedTuple):
    """The drives by the slot of time they are planned to depart in. The last slot has no end.

    A slot is so short that hardly anyone can board twice in it, so its drives need no order.
    """

    planned: Flat
    station: Flat
    continues: Flat
    change_time: Flat
    penalty: int
    start: int
    slot_width: int
    slot_first: Flat
    slot_station: Flat
    slot_drive: Flat
    link: Flat
    link_count: int
    row: Flat
    to_go: Flat


class Scan(NamedTuple):
    """A thread's view of the day (actual times, free places), and the router's labels.

    `moved_*` lists the drives that a delay has put in a later slot. `ready[station, n]` is when one
    can board there after n boardings, the last of them from drive `board` to drive `alight`.
    """

    time: Flat
    room: Flat
    moved_first: Flat
    moved_station: Flat
    moved_drive: Flat
    ridden: Flat
    earliest: Flat
    ready: Flat
    board: Flat
    alight: Flat
    reached: Flat
    legs: Flat
    state: Flat


def connections(plan: Plan, destinations: Flat) -> Connections:
    day = plan.day
    departure = day.time[::2]
    width = int(np.clip(plan.change_time.min() + day.lower[1::2].min(), 60, 300))
    start = int(departure.min())
    slots = (int(departure.max()) + 7200 - start) // width
    first, order = grouped((departure - start) // width, slots)
    continues = np.ones(day.drive_count, np.bool_)
    continues[day.first_drive[1:] - 1] = False
    station = day.station.astype(np.uint32)
    return Connections(
        day.time.astype(np.int32),
        station,
        continues,
        plan.change_time.astype(np.int32),
        int(plan.rules.transfer_penalty),
        start,
        width,
        first.astype(np.uint32),
        station[2 * order],
        order.astype(np.uint32),
        *lower_bounds(plan, destinations),
    )


def new_scan(day: Connections, room: Flat) -> Scan:
    drives, stations = len(day.continues), len(day.change_time)
    labels = (stations, MOST_LEGS + 1)
    state = np.zeros(8, np.int64)
    state[STAMP] = NEVER
    return Scan(
        time=day.planned.copy(),
        room=room.astype(np.int32),
        moved_first=np.zeros(len(day.slot_first) + 1, np.uint32),
        moved_station=np.empty(drives, np.uint32),
        moved_drive=np.empty(drives, np.uint32),
        ridden=np.full(drives, NEVER, np.int32),
        earliest=np.full(stations, NEVER, np.int32),
        ready=np.full(labels, NEVER, np.int32),
        board=np.zeros(labels, np.int32),
        alight=np.zeros(labels, np.int32),
        reached=np.empty(stations, np.uint32),
        legs=np.zeros((MOST_LEGS + 1, 2), np.int32),
        state=state,
    )


@inlined
def slot_of(day: Connections, time: int) -> int:
    slot = np.uint32(max(time - day.start, 0)) // np.uint32(day.slot_width)
    return min(wide(slot), len(day.slot_first) - 2)


@in_place
def list_moved(day: Connections, scan: Scan, late: Flat, count: int) -> None:
    """Put those of the late events that are departures into the slots they now fall in."""
    first, state = scan.moved_first, scan.state
    moved, begin, end = 0, len(first), 0
    # A counting sort, which collects the drives in `moved_station` first.
    for index in range(count):
        event = late[index]
        if event % 2 == 0:
            slot = slot_of(day, scan.time[event])
            if day.planned[event] < day.start + slot * day.slot_width:
                scan.moved_station[moved] = event // 2
                moved += 1
                begin, end = min(begin, slot), max(end, slot + 1)
    for slot in range(begin, end + 1):
        first[slot] = 0
    for index in range(moved):
        first[slot_of(day, scan.time[2 * scan.moved_station[index]])] += 1
    for slot in range(begin, end):
        first[slot + 1] += first[slot]
    for index in range(moved):
        drive = scan.moved_station[index]
        slot = slot_of(day, scan.time[2 * drive])
        first[slot] -= 1
        scan.moved_drive[first[slot]] = drive
    for index in range(moved):
        scan.moved_station[index] = day.station[2 * scan.moved_drive[index]]
    state[MOVED_FROM], state[MOVED_UNTIL] = begin, end
