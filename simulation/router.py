"""The one router: a connection scan for the least perceived travel time.

A journey's cost is its arrival plus the penalty for each boarding. Among equal costs it has the
fewest boardings; then each leg is the one that arrives first, boarded as early along its trip as
one can. Every tie is settled outright, so the order of a slot's drives does not matter.
"""

from .bounds import UNREACHABLE
from .connections import (
    BEST_LEGS,
    BOUND,
    LEAST_TO_GO,
    MOST_LEGS,
    MOVED_FROM,
    MOVED_UNTIL,
    REACHED,
    SOONEST,
    STAMP,
    Connections,
    Scan,
    slot_of,
)
from .kernel import NEVER, Flat, in_place, inlined, wide

_LONGEST_GUESS = 4 * 3600


@in_place
def find_journey(
    day: Connections, scan: Scan, origin: int, start: int, aboard: int, destination: int, guess: int
) -> tuple[int, int]:
    """The best journey's cost and number of legs, which are in `scan.legs`; or NEVER and 0.

    It begins at `origin` at time `start` or, if `aboard` is not -1, on that drive. Only drives with
    room are used. `guess` is a likely cost: a good one saves time, and none changes the result.
    """
    to_go = day.to_go[day.row[destination]]
    if aboard < 0:
        rest = wide(to_go[day.link_count + origin])
        least = start + rest + day.penalty
    else:
        rest = wide(to_go[day.link[aboard]])
        least = scan.time[2 * aboard] + rest
    if rest == UNREACHABLE:
        return NEVER, 0
    waiting = max(guess - least, 0)
    while True:
        bound = least + waiting if waiting < _LONGEST_GUESS else NEVER - 1
        _scan(day, scan, to_go, origin, start, aboard, destination, bound)
        legs = _trace(day, scan, destination, aboard)
        for index in range(scan.state[REACHED]):
            station = scan.reached[index]
            scan.earliest[station] = NEVER
            for boardings in range(MOST_LEGS + 1):
                scan.ready[station, boardings] = NEVER
        if legs:
            return scan.state[BOUND], legs
        if waiting >= _LONGEST_GUESS:
            return NEVER, 0
        waiting = 2 * waiting + 900


@inlined
def _scan(
    day: Connections,
    scan: Scan,
    to_go: Flat,
    origin: int,
    start: int,
    aboard: int,
    destination: int,
    bound: int,
) -> None:
    state = scan.state
    # Stamps fall from scan to scan, so what earlier scans left in `ridden` never counts.
    if state[STAMP] <= MOST_LEGS:
        for drive in range(len(scan.ridden)):
            scan.ridden[drive] = NEVER
        state[STAMP] = NEVER
    state[STAMP] -= MOST_LEGS + 1
    state[BOUND], state[BEST_LEGS], state[LEAST_TO_GO], state[REACHED] = bound, -1, NEVER, 0
    if aboard < 0:
        _reach(scan, origin, 0, start, day.penalty + wide(to_go[day.link_count + origin]))
        scan.alight[origin, 0] = -1
    else:
        start = scan.time[2 * aboard + 1]
        _ride(day, scan, to_go, aboard, 0, destination)
    slot, last = slot_of(day, start), len(day.slot_first) - 2
    while slot <= last:
        begins = day.start + slot * day.slot_width
        if begins + state[LEAST_TO_GO] > state[BOUND]:
            break
        ends = begins + day.slot_width if slot < last else NEVER
        state[SOONEST] = NEVER
        for moved in range(2 if state[MOVED_FROM] <= slot < state[MOVED_UNTIL] else 1):
            first = scan.moved_first if moved else day.slot_first
            stations = scan.moved_station if moved else day.slot_station
            drives = scan.moved_drive if moved else day.slot_drive
            for index in range(first[slot], first[slot + 1]):
                if scan.earliest[stations[index]] < ends:
                    _board(day, scan, to_go, stations[index], drives[index], destination)
        # Someone who got ready within the slot may catch a drive of it that is already scanned.
        if state[SOONEST] >= ends:
            slot += 1


@inlined
def _board(
    day: Connections, scan: Scan, to_go: Flat, station: int, drive: int, destination: int
) -> None:
    departure = scan.time[2 * drive]
    if scan.earliest[station] > departure:
        return
    legs = 1
    while scan.ready[station, legs - 1] > departure:
        legs += 1
    if legs <= MOST_LEGS and scan.ridden[drive] > scan.state[STAMP] + legs:
        _ride(day, scan, to_go, drive, legs, destination)


@inlined
def _ride(
    day: Connections, scan: Scan, to_go: Flat, board: int, legs: int, destination: int
) -> None:
    """Stay aboard from `board` for as long as that can still give the best journey."""
    state, time = scan.state, scan.time
    stamp, penalties = state[STAMP] + legs, legs * day.penalty
    drive = wide(board)
    while scan.room[drive] > 0 and scan.ridden[drive] >= stamp:
        rest = wide(to_go[day.link[drive]])
        if time[2 * drive] + penalties + rest > state[BOUND] or rest == UNREACHABLE:
            return
        scan.ridden[drive] = stamp
        station, arrival = day.station[2 * drive + 1], time[2 * drive + 1]
        ready = arrival + day.change_time[station]
        if station == destination:
            cost = arrival + penalties
            if cost <= state[BOUND] and _is_best(scan, station, legs, ready, drive):
                _reach(scan, station, legs, ready, NEVER)
                scan.board[station, legs], scan.alight[station, legs] = board, drive
                if cost < state[BOUND] or not 0 <= state[BEST_LEGS] < legs:
                    state[BOUND], state[BEST_LEGS] = cost, legs
            return
        rest = penalties + day.penalty + wide(to_go[day.link_count + station])
        if ready + rest <= state[BOUND] and _is_best(scan, station, legs, ready, drive):
            _reach(scan, station, legs, ready, rest)
            scan.board[station, legs], scan.alight[station, legs] = board, drive
        if not day.continues[drive]:
            return
        drive += 1


@inlined
def _is_best(scan: Scan, station: int, legs: int, ready: int, drive: int) -> bool:
    if ready < scan.earliest[station]:
        return True
    for fewer in range(legs):
        if scan.ready[station, fewer] <= ready:
            return False
    if ready != scan.ready[station, legs]:
        return ready < scan.ready[station, legs]
    rival = scan.alight[station, legs]
    mine, theirs = scan.time[2 * drive], scan.time[2 * rival]
    return mine < theirs or (mine == theirs and drive <= rival)


@inlined
def _reach(scan: Scan, station: int, legs: int, ready: int, rest: int) -> None:
    state = scan.state
    if scan.earliest[station] == NEVER:
        scan.reached[state[REACHED]] = station
        state[REACHED] += 1
    if ready < scan.ready[station, legs]:
        state[SOONEST] = min(state[SOONEST], ready)
    scan.earliest[station] = min(scan.earliest[station], ready)
    scan.ready[station, legs] = ready
    state[LEAST_TO_GO] = min(state[LEAST_TO_GO], rest)


@inlined
def _trace(day: Connections, scan: Scan, destination: int, aboard: int) -> int:
    boardings = scan.state[BEST_LEGS]
    if boardings < 0:
        return 0
    count = boardings + (1 if aboard >= 0 else 0)
    station = wide(destination)
    for leg in range(count - 1, -1, -1):
        board = scan.board[station, boardings]
        scan.legs[leg, 0], scan.legs[leg, 1] = board, scan.alight[station, boardings]
        station, boardings = wide(day.station[2 * board]), boardings - 1
    return count


@inlined
def room_for(scan: Scan, legs: int, passengers: int) -> int:
    """How many of the passengers fit on the journey just found."""
    for leg in range(legs):
        for drive in range(scan.legs[leg, 0], scan.legs[leg, 1] + 1):
            passengers = min(passengers, scan.room[drive])
    return passengers


@inlined
def occupy(scan: Scan, board: int, alight: int, passengers: int) -> None:
    for drive in range(board, alight + 1):
        scan.room[drive] -= passengers
