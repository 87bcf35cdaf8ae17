"""What is left to passengers who miss a vehicle, read off the departures and not searched for.

They either hold to their lines, or take whatever the lower bounds say is best at each station.
Times are planned ones in seconds, and a cost is an arrival plus a penalty for each boarding.
"""

from typing import NamedTuple

from ...common.arrays import Array
from ...common.compiling import NEVER, inlined, unsigned, wide
from ...simulation.routing.bounds import UNREACHABLE
from ...simulation.routing.connections import (
    ALIGHTS,
    ARRIVING,
    BOARDING,
    BOARDS,
    CONTINUES,
    TO,
    Connections,
    slot_of,
)
from .losses import Travel

_MOST_LEGS = 5
# A departure whose bound is worse than the planned one's by more than this is no stand-in for it.
_LONGEST_DETOUR = 1800
# How far back to look for a departure that may be late enough to be caught.
_JUST_GONE = 600


class Way(NamedTuple):
    """A way to the destination: its `cost` or `NEVER`, and its number of `legs`.

    To take it, one must have alighted by the time `latest`. It has at least so much `room`, and
    so much `slack` at its own transfers.
    """

    cost: int
    legs: int
    latest: int
    room: int
    slack: int


class Board(NamedTuple):
    """The best departure on a station's board by the lower bounds: its `drive` or -1, and `bound`.

    It leaves `wait` after one is ready. So many `others` could beat a cost, or are `full`.
    """

    drive: int
    bound: int
    wait: int
    others: int
    full: int


@inlined
def no_way() -> Way:
    """What stands for being stranded."""
    return Way(wide(NEVER), wide(0), wide(NEVER), wide(NEVER), wide(NEVER))


@inlined
def on_own_lines(
    day: Connections, room: Array, travel: Travel, leg: int, end: int, arrival: int
) -> Way:
    """The planned legs from `leg` until `end` on the next trips with `room` (drives).

    The passengers have alighted at the time `arrival`. The last walk is not counted.
    """
    latest = least_room = slack = wide(NEVER)
    for own in range(leg, end):
        board, ready = wide(travel.departs[own] >> 1), arrival + travel.lead_time[own]
        length = wide(travel.arrives[own] >> 1) - board
        if day.planned[2 * board] < ready:
            board = _next_trip(day, room, board, length, ready)
            if board < 0:
                return no_way()
            least_room = min(least_room, _room_on(day, room, board, board + length))
        wait = day.planned[2 * board] - ready
        if own == leg:
            latest = arrival + wait
        else:
            slack = min(slack, wait)
        arrival = wide(day.planned[2 * (board + length) + 1])
    return Way(arrival + (end - leg) * day.penalty, end - leg, latest, least_room, slack)


@inlined
def _next_trip(day: Connections, room: Array, own: int, length: int, ready: int) -> int:
    """The first drive from `ready` on that can stand in for `own` and the `length` after it."""
    station, link, to = day.origin[own], day.drives[own]["link"], day.drives[own + length]["to"]
    best, earliest = wide(-1), wide(NEVER)
    for index in range(day.first[station, slot_of(day, ready)], day.first[station, -1]):
        row = day.departures[index]
        if row["planned"] >= earliest + (1 << day.slot_bits):
            break
        drive = wide(row["drive"])
        alike = row["link"] == link and ready <= row["planned"] < earliest
        alike = alike and drive + length < len(room) and day.drives[drive + length]["to"] == to
        alike = alike and day.drives[drive]["allows"] & BOARDS != 0
        alike = alike and day.drives[drive + length]["allows"] & ALIGHTS != 0
        if alike and _room_on(day, room, drive, drive + length) > 0:
            best, earliest = drive, wide(row["planned"])
    return best


@inlined
def _room_on(day: Connections, room: Array, board: int, alight: int) -> int:
    """The fewest free places from one drive to another, and none if one cannot stay aboard."""
    least = wide(room[unsigned(alight)])
    for drive in range(board, alight):
        if not day.drives[unsigned(drive)]["allows"] & CONTINUES:
            return wide(0)
        least = min(least, room[unsigned(drive)])
    return least


@inlined
def best_on_board(
    day: Connections, room: Array, to_go: Array, station: int, arrival: int, to_beat: int
) -> Board:
    """Read the departures at a station and within a walk, for one who alighted at `arrival`.

    Only those count whose bound is below `to_beat`. `to_go` is the destination's row of bounds.
    """
    best, bound, wait, others, full = wide(-1), wide(to_beat), wide(0), wide(0), wide(0)
    change = day.change[station]
    for walk in range(wide(day.first_walk[station]) - 1, day.first_walk[station + 1]):
        there, ready = wide(station), arrival + change
        if walk >= wide(day.first_walk[station]):
            there, ready = (
                wide(day.walks[walk, TO]),
                max(ready, arrival + day.walks[walk, BOARDING]),
            )
        least = wide(to_go[day.link_count + there]) + day.penalty
        if least >= UNREACHABLE or ready + least >= bound:
            continue
        for index in range(day.first[there, slot_of(day, ready)], day.first[there, -1]):
            row = day.departures[index]
            if row["planned"] + least >= bound + (1 << day.slot_bits):
                break
            rest = wide(to_go[row["link"]])
            cost = row["planned"] + rest + day.penalty
            if row["planned"] < ready or cost >= to_beat or rest == UNREACHABLE:
                continue
            drive = wide(row["drive"])
            if room[drive] <= 0:
                full += 1
            elif day.drives[drive]["allows"] & BOARDS:
                others += 1
                if cost < bound:
                    best, bound, wait = drive, cost, row["planned"] - ready
    return Board(best, bound, wait, others, full)


@inlined
def last_departure(day: Connections, to_go: Array, own: int) -> int:
    """When the day's last departure leaves that could stand in for the drive `own`."""
    station, most = day.origin[own], wide(to_go[day.drives[own]["link"]]) + _LONGEST_DETOUR
    index = wide(day.first[station, -1]) - 1
    while to_go[day.departures[index]["link"]] > most:
        index -= 1
    return wide(day.departures[index]["planned"])


@inlined
def just_gone(
    day: Connections, to_go: Array, station: int, ready: int, own: int
) -> tuple[int, int, int]:
    """The best departure but `own` shortly before `ready`, were it late enough to be caught.

    Returns its drive or -1, its bound then or `NEVER`, and for how long it is gone by the plan.
    """
    drive, bound, gone = wide(-1), wide(NEVER), wide(_JUST_GONE)
    begin, end = slot_of(day, ready - _JUST_GONE), slot_of(day, ready + (1 << day.slot_bits))
    for index in range(day.first[station, begin], day.first[station, end]):
        row = day.departures[index]
        since = ready - row["planned"]
        cost = ready + wide(to_go[row["link"]]) + day.penalty
        if 0 < since < _JUST_GONE and row["drive"] != own and cost + since < bound + gone:
            drive, bound, gone = wide(row["drive"]), cost, since
    return drive, bound, gone


@inlined
def by_the_bounds(
    day: Connections,
    room: Array,
    to_go: Array,
    first: Board,
    arrival: int,
    destination: int,
    to_beat: int,
) -> Way:
    """From the `first` departure on, always the best by the bounds, if that beats a cost."""
    board, latest, least_room, slack = first, arrival + first.wait, wide(NEVER), wide(NEVER)
    for legs in range(1, _MOST_LEGS + 1):
        alight = _best_stop(day, room, to_go, board.drive) if board.drive >= 0 else -1
        if alight < 0:
            break
        least_room = min(least_room, _room_on(day, room, board.drive, alight))
        station, arrival = wide(day.drives[alight]["to"]), wide(day.planned[2 * alight + 1])
        rest, penalties = wide(to_go[day.link_count + len(day.first) + station]), legs * day.penalty
        if arrival + rest + penalties >= to_beat:
            break
        if _last_walk(day, station, destination) <= rest:
            return Way(arrival + rest + penalties, legs, latest, least_room, slack)
        board = best_on_board(day, room, to_go, station, arrival, to_beat - penalties)
        slack = min(slack, board.wait)
    return no_way()


@inlined
def _best_stop(day: Connections, room: Array, to_go: Array, drive: int) -> int:
    """The drive after which to alight by the bounds, for one who boards `drive`; or -1."""
    best, bound, alighted = wide(-1), wide(NEVER), day.link_count + len(day.first)
    while room[drive] > 0:
        record = day.drives[drive]
        if day.planned[2 * drive] + wide(to_go[record["link"]]) >= bound:
            break
        cost = day.planned[2 * drive + 1] + wide(to_go[alighted + record["to"]])
        if cost < bound and record["allows"] & ALIGHTS:
            best, bound = drive, cost
        if not record["allows"] & CONTINUES:
            break
        drive += 1
    return best


@inlined
def _last_walk(day: Connections, station: int, destination: int) -> int:
    """The seconds on foot from a station to the destination, or `NEVER`."""
    for walk in range(day.first_walk[station], day.first_walk[station + 1]):
        if day.walks[walk, TO] == destination and day.walks[walk, ARRIVING] >= 0:
            return wide(day.walks[walk, ARRIVING])
    return wide(0 if station == destination else NEVER)
