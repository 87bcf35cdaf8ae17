"""The one router: a connection scan for the least perceived travel time.

Connections are scanned in the order of their actual departure, slot by slot, but only those that
leave a station already reached and whose lower bound can still give the best journey.

A journey has at least one leg, and may have one walk before, between and after its legs. Its cost
is its arrival plus the penalty for each boarding. Among equal costs it has the fewest boardings;
then each leg is the one that gets there first, boarded as early along its trip as one can. Every
tie is settled outright, so the order of a slot's drives does not matter.
"""

from typing import NamedTuple

from ...common.arrays import Array
from ...common.compiling import NEVER, in_place, inlined, wide
from .bounds import UNREACHABLE
from .connections import (
    ALIGHT,
    ALIGHTS,
    ARRIVING,
    BEST_LEGS,
    BOARD,
    BOARDING,
    BOARDS,
    BOUND,
    CONTINUES,
    LABELS,
    LAST_SLOT,
    MOST_LEGS,
    NOT_DUE,
    STAMP,
    TO,
    Connections,
    Scan,
    slot_of,
)

# Seconds by which a guess at a cost is raised after it proved too low. It affects speed only.
GUESS_STEP = 300
_LONGEST_GUESS = 4 * 3600
_WIDTH = MOST_LEGS + 1


class Start(NamedTuple):
    """Ready to board at `station` at `time` and to walk off at `walking`; or `aboard` a drive."""

    station: int
    time: int
    walking: int
    aboard: int


@inlined
def at_station(station: int, time: int, walking: int) -> Start:
    """A `Start` on the platform: ready to board at `time`, and to walk off at `walking`."""
    return Start(wide(station), wide(time), wide(walking), wide(-1))


@inlined
def least_cost(day: Connections, scan: Scan, start: Start, destination: int) -> int:
    """A lower bound on a journey's cost in seconds, or NEVER if no line leads there."""
    to_go, least = day.to_go[day.row[destination]], wide(NEVER)
    if start.aboard >= 0:
        rest = wide(to_go[scan.drives[start.aboard]["link"]])
        return least if rest == UNREACHABLE else scan.time[2 * start.aboard] + rest
    for walk in range(wide(day.first_walk[start.station]) - 1, day.first_walk[start.station + 1]):
        there, ready = _way(day, start, walk)
        rest = wide(to_go[day.link_count + there])
        if rest != UNREACHABLE:
            least = min(least, ready + rest + day.penalty)
    return least


@inlined
def _way(day: Connections, start: Start, walk: int) -> tuple[int, int]:
    """Where a walk leads, and when one can board there. The one before the first is to stay."""
    if walk < wide(day.first_walk[start.station]):
        return start.station, start.time
    return wide(day.walks[walk, TO]), max(start.time, start.walking + day.walks[walk, BOARDING])


@in_place
def find_journey(
    day: Connections, scan: Scan, start: Start, destination: int, guess: int
) -> tuple[int, int]:
    """The best journey's cost and number of legs, which are in `scan.legs`; or NEVER and 0.

    Only drives with room are used. `guess` is a likely cost: a good one saves time, and none
    changes the result.
    """
    to_go, least = day.to_go[day.row[destination]], least_cost(day, scan, start, destination)
    if least >= NEVER:
        return NEVER, 0
    # A scan whose bound is too low ends soon, and one whose bound is too high floods the network.
    waiting = max(guess - least, 0)
    while True:
        bound = least + waiting if waiting < _LONGEST_GUESS else NEVER - 1
        _scan(day, scan, to_go, start, destination, bound)
        legs = _trace(scan, destination, start.aboard)
        for index in range(scan.state[LABELS]):
            scan.labels[scan.labelled[index]]["ready"] = NEVER
        if legs:
            return scan.state[BOUND], legs
        if waiting >= _LONGEST_GUESS:
            return NEVER, 0
        waiting += GUESS_STEP + waiting // 4


@inlined
def _scan(
    day: Connections, scan: Scan, to_go: Array, start: Start, destination: int, bound: int
) -> None:
    """Label the stations on all journeys that cost at most `bound` seconds.

    `to_go` (nodes; seconds), here and below, is the destination's row of `Bounds.to_go`.
    """
    state = scan.state
    # Stamps fall from scan to scan, so what earlier scans left in `ridden` never counts.
    if state[STAMP] <= MOST_LEGS:
        for drive in range(len(scan.drives)):
            scan.drives[drive]["ridden"] = NEVER
        state[STAMP] = NEVER
    state[STAMP] -= _WIDTH
    state[BOUND], state[BEST_LEGS], state[LABELS], state[LAST_SLOT] = bound, -1, 0, -1
    if start.aboard < 0:
        first = wide(day.first_walk[start.station])
        for walk in range(first - 1, day.first_walk[start.station + 1]):
            there, ready = _way(day, start, walk)
            if day.station[there] != destination and ready < NEVER:
                _reach(scan, there, 0, ready, 0, 0)
                _mark_due(day, scan, to_go, there, 1, ready)
        slot = slot_of(day, start.time)
    else:
        _ride(day, scan, to_go, start.aboard, 0, destination)
        slot = slot_of(day, scan.time[2 * start.aboard + 1])
    while slot <= state[LAST_SLOT]:
        drive = wide(scan.due[slot])
        if drive < 0:
            slot += 1
            continue
        record = scan.drives[drive]
        scan.due[slot], record["next_due"] = record["next_due"], NOT_DUE
        legs, labels = 1, wide(record["origin"]) * _WIDTH
        while scan.labels[labels + legs - 1]["ready"] > scan.time[2 * drive]:
            legs += 1
        if record["ridden"] > state[STAMP] + legs:
            _ride(day, scan, to_go, drive, legs, destination)


@inlined
def _mark_due(
    day: Connections, scan: Scan, to_go: Array, station: int, legs: int, ready: int
) -> None:
    """Line up the station's departures that could be leg number `legs` of the best journey."""
    state = scan.state
    budget, stamp = state[BOUND] - legs * day.penalty, state[STAMP] + legs
    latest = budget - wide(to_go[day.link_count + station])
    begin = scan.first[station, slot_of(day, ready)]
    end = day.first[station, slot_of(day, max(latest, day.start) + (1 << day.slot_bits))]
    for index in range(begin, end):
        row = day.departures[index]
        spare = budget - wide(to_go[row["link"]])
        # Most fail here, before anything is fetched that does not lie in a row.
        if row["planned"] > spare:
            continue
        drive: int = row["drive"]
        departure = scan.time[2 * drive]
        if not ready <= departure <= spare:
            continue
        record = scan.drives[drive]
        usable = (record["room"] > 0) & (record["allows"] & BOARDS != 0)
        if (record["next_due"] == NOT_DUE) & (record["ridden"] > stamp) & usable:
            slot = slot_of(day, departure)
            record["next_due"], scan.due[slot] = scan.due[slot], drive
            state[LAST_SLOT] = max(state[LAST_SLOT], slot)


@inlined
def _ride(
    day: Connections, scan: Scan, to_go: Array, board: int, legs: int, destination: int
) -> None:
    """Stay aboard from `board` for as long as that can still give the best journey."""
    state, time = scan.state, scan.time
    stamp, penalties = state[STAMP] + legs, legs * day.penalty
    alighted, drive = day.link_count + len(day.first), wide(board)
    while True:
        record, budget = scan.drives[drive], state[BOUND] - penalties
        hopeless = time[2 * drive] + wide(to_go[record["link"]]) > budget
        if hopeless | (record["room"] <= 0) | (record["ridden"] < stamp):
            return
        record["ridden"] = stamp
        station, arrival = wide(record["to"]), wide(time[2 * drive + 1])
        if (record["allows"] & ALIGHTS != 0) & (arrival + to_go[alighted + station] <= budget):
            start = Start(station, arrival + record["change_there"], arrival, drive)
            if station == destination:
                _arrive(scan, destination, legs, penalties, arrival, board, drive)
                return
            _go_on(day, scan, to_go, start, legs, board, destination)
        if not record["allows"] & CONTINUES:
            return
        drive += 1


@inlined
def _go_on(
    day: Connections, scan: Scan, to_go: Array, off: Start, legs: int, board: int, destination: int
) -> None:
    """Having got `off` a drive, stay at its station or walk to another."""
    penalties = legs * day.penalty
    for walk in range(wide(day.first_walk[off.station]) - 1, day.first_walk[off.station + 1]):
        there, ready = _way(day, off, walk)
        if day.station[there] == destination:
            if there == destination and day.walks[walk, ARRIVING] >= 0:
                arrival = off.walking + day.walks[walk, ARRIVING]
                _arrive(scan, there, legs, penalties, arrival, board, off.aboard)
            continue
        least = ready + penalties + day.penalty + wide(to_go[day.link_count + there])
        promising = least <= scan.state[BOUND] and legs < MOST_LEGS
        if promising and _is_best(scan, there, legs, ready, off.aboard):
            _reach(scan, there, legs, ready, board, off.aboard)
            _mark_due(day, scan, to_go, there, legs + 1, ready)


@inlined
def _arrive(
    scan: Scan, destination: int, legs: int, penalties: int, arrival: int, board: int, drive: int
) -> None:
    """Reach the destination by a leg from `board` to `drive`; tighten the bound if that is best."""
    state, cost = scan.state, arrival + penalties
    if cost <= state[BOUND] and _is_best(scan, destination, legs, arrival, drive):
        _reach(scan, destination, legs, arrival, board, drive)
        if cost < state[BOUND] or not 0 <= state[BEST_LEGS] < legs:
            state[BOUND], state[BEST_LEGS] = cost, legs


@inlined
def _is_best(scan: Scan, station: int, legs: int, ready: int, drive: int) -> bool:
    """Whether being `ready` at a station, off `drive`, beats its labels of up to so many legs."""
    with_fewer = NEVER
    for fewer in range(legs):
        with_fewer = min(with_fewer, scan.labels[station * _WIDTH + fewer]["ready"])
    label = scan.labels[station * _WIDTH + legs]
    if ready != label["ready"]:
        return ready < min(with_fewer, label["ready"])
    mine, theirs = scan.time[2 * drive], scan.time[2 * label["alight"]]
    return ready < with_fewer and (mine < theirs or (mine == theirs and drive <= label["alight"]))


@inlined
def _reach(scan: Scan, station: int, legs: int, ready: int, board: int, alight: int) -> None:
    """Set a station's label for so many legs: when one is `ready` there, and the last leg."""
    label = scan.labels[station * _WIDTH + legs]
    scan.labelled[scan.state[LABELS]] = station * _WIDTH + legs
    scan.state[LABELS] += label["ready"] == NEVER
    label["ready"], label["board"], label["alight"] = ready, board, alight


@inlined
def _trace(scan: Scan, destination: int, aboard: int) -> int:
    """Follow the labels back from the destination into `scan.legs`. Returns the number of legs."""
    boardings = scan.state[BEST_LEGS]
    if boardings < 0:
        return 0
    count = boardings + (1 if aboard >= 0 else 0)
    station = wide(destination)
    for leg in range(count - 1, -1, -1):
        label = scan.labels[station * _WIDTH + boardings]
        scan.legs[leg, BOARD], scan.legs[leg, ALIGHT] = label["board"], label["alight"]
        station, boardings = wide(scan.drives[label["board"]]["origin"]), boardings - 1
    return count


@inlined
def room_for(scan: Scan, legs: int, passengers: int) -> int:
    """How many of the passengers fit on the journey just found."""
    for leg in range(legs):
        for drive in range(scan.legs[leg, BOARD], scan.legs[leg, ALIGHT] + 1):
            passengers = min(passengers, scan.drives[drive]["room"])
    return passengers


@inlined
def occupy(scan: Scan, board: int, alight: int, passengers: int) -> None:
    """Take places on the drives from `board` to `alight`; a negative number frees them."""
    for drive in range(board, alight + 1):
        scan.drives[drive]["room"] -= passengers
