"""The random capacity model: passengers plan as if there were room, and places go by lot.

Those aboard keep their places. Whoever is left behind plans again from that station.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER, in_place, inlined, wide
from ...common.heap import heap_pop, heap_push
from ...delays.draws import mixed, uniform
from ...network.demand import Groups
from ...network.plan import Plan
from .connections import ALIGHT, BOARD, UNLIMITED, Connections, Scan, free_places, new_scan
from .journeys import Journeys
from .router import Start, at_station, find_journey

# Positions in Crowd.state.
PARTS, LEGS, OVERFULL, DENIALS, OUT_OF_SPACE = range(5)

_PART = np.dtype(
    [
        (name, np.int32)
        for name in ("root", "destination", "first_leg", "legs", "stranded", "blamed", "missed")
    ]
)
_LEG = np.dtype([(name, np.int32) for name in ("board", "alight", "part", "next_boarding")])


class Crowd(NamedTuple):
    """Parts of groups, each with one journey. Passengers who plan again form a new part.

    parts (space): `_PART` records. "root" is the planned journey that a part comes from, "blamed"
        the number of the leg that first went wrong, and "missed" whether by a missed transfer.
    passengers (space): each part's size.
    legs (space for legs): `_LEG` records.
    boarding (drives): starts the chain of legs that begin with each drive.
    room (drives): the free places, negative where too many want to ride.
    overfull, queued (drives): a heap of such drives by their departure, and which are in it.
    identity (drives): the key of each drive's lots, which is the same in all plans.
    state (5): counters, at the positions named above.
    """

    parts: Array
    passengers: Array
    legs: Array
    boarding: Array
    room: Array
    overfull: Array
    queued: Array
    identity: Array
    state: Array


def new_crowd(plan: Plan, groups: Groups, journeys: Journeys, spare: int) -> Crowd:
    """Its first parts are the journeys, and it has space for `spare` more."""
    day, count, leg_count = plan.day, len(journeys), len(journeys.board)
    parts, legs = np.zeros(count + spare, _PART), np.zeros(leg_count + 4 * spare, _LEG)
    known, ridden = parts[:count], legs[:leg_count]
    known["root"], known["destination"] = np.arange(count), groups.destination[journeys.group]
    known["first_leg"], known["legs"] = journeys.first_leg[:-1], journeys.transfer_count + 1
    known["blamed"], ridden["part"] = -1, journeys.leg_journey
    ridden["board"], ridden["alight"] = journeys.board, journeys.alight
    boarding = np.full(day.drive_count, -1, np.int32)
    _chain(ridden, boarding)
    position = np.arange(day.drive_count) - day.first_drive[day.drive_trip]
    return Crowd(
        parts=parts,
        passengers=np.append(journeys.passengers, np.zeros(spare)).astype(np.int32),
        legs=legs,
        boarding=boarding,
        room=free_places(plan, journeys.loads(day.drive_count)).astype(np.int32),
        overfull=np.empty(day.drive_count, np.int64),
        queued=np.zeros(day.drive_count, np.bool_),
        identity=(day.trip_identity[day.drive_trip] ^ position << 32).astype(np.uint64),
        state=np.array([count, leg_count, 0, 0, 0]),
    )


def unaware_scan(day: Connections) -> Scan:
    """Router buffers in which every drive has room, as passengers assume when they plan."""
    return new_scan(day, np.array(UNLIMITED))


def journeys_by_lot(
    day: Connections, plan: Plan, groups: Groups, unaware: Journeys, seed: int
) -> tuple[Journeys, int]:
    """What becomes of journeys planned without regard to room, and the denied boardings."""
    spare = 1000 + 4 * len(unaware)
    while True:
        crowd = new_crowd(plan, groups, unaware, spare)
        with np.errstate(over="ignore"):
            _board_all(day, unaware_scan(day), crowd, np.uint64(seed))
        if not crowd.state[OUT_OF_SPACE]:
            break
        spare *= 4
    arrived: Array = np.flatnonzero((crowd.passengers > 0) & (crowd.parts["stranded"] == 0))
    parts, legs = crowd.parts[: crowd.state[PARTS]], crowd.legs
    columns = (
        unaware.group[parts["root"]],
        crowd.passengers,
        np.append(parts["first_leg"], crowd.state[LEGS]),
        legs["board"],
        legs["alight"],
    )
    every = Journeys(*(column.astype(np.int64) for column in columns))
    return Journeys.of(*every.take(arrived).as_rows()), int(crowd.state[DENIALS])


@in_place
def _chain(legs: Array, boarding: Array) -> None:
    """Link `Crowd.legs` into the chains that start at `Crowd.boarding`."""
    for leg in range(len(legs)):
        legs[leg]["next_boarding"], boarding[legs[leg]["board"]] = boarding[legs[leg]["board"]], leg


@in_place
def _board_all(day: Connections, scan: Scan, crowd: Crowd, key: np.uint64) -> None:
    """Find the drives that the planned journeys overfill, and draw lots for them."""
    for drive in range(len(crowd.room)):
        occupy(scan, crowd, drive, drive, 0)
    draw_lots(day, scan, crowd, key)


@in_place
def draw_lots(day: Connections, scan: Scan, crowd: Crowd, key: np.uint64) -> None:
    """Settle every drive that is overfull, or becomes so, in the order of departure."""
    state = crowd.state
    while state[OVERFULL] and not state[OUT_OF_SPACE]:
        state[OVERFULL] -= 1
        drive = heap_pop(crowd.overfull, state[OVERFULL]) & 0xFFFFFFFF
        excess, boarders = -wide(crowd.room[drive]), 0
        leg = wide(crowd.boarding[drive])
        while leg >= 0:
            boarders += wide(crowd.passengers[crowd.legs[leg]["part"]])
            leg = wide(crowd.legs[leg]["next_boarding"])
        lots, leg = mixed(key, crowd.identity[drive]), wide(crowd.boarding[drive])
        while excess > 0 and leg >= 0:
            part, denied = wide(crowd.legs[leg]["part"]), 0
            # Each passenger in turn is left behind with the chance that leaves just enough behind.
            for _ in range(crowd.passengers[part]):
                denied += uniform(mixed(lots, boarders)) * boarders < excess - denied
                boarders -= 1
            if denied:
                excess -= denied
                state[DENIALS] += denied
                kept = leg - crowd.parts[part]["first_leg"]
                origin: int = scan.drives[drive]["origin"]
                start = at_station(day.station[origin], scan.time[2 * drive] + 1, NEVER)
                new = divert(day, scan, crowd, part, denied, kept, start)
                if new >= 0 and not 0 <= crowd.parts[part]["blamed"] < kept:
                    crowd.parts[new]["blamed"], crowd.parts[new]["missed"] = kept, False
            leg = wide(crowd.legs[leg]["next_boarding"])
        crowd.queued[drive] = False


@in_place
def divert(
    day: Connections, scan: Scan, crowd: Crowd, part: int, passengers: int, kept: int, start: Start
) -> int:
    """Some of a part keep so many legs and plan the rest again. Returns their new part, or -1."""
    state, old, aboard = crowd.state, crowd.parts[part], start.aboard
    _, found = find_journey(day, scan, start, wide(old["destination"]), wide(0))
    joined = 1 if aboard >= 0 and found else 0
    count = kept + found - joined
    if state[PARTS] == len(crowd.parts) or state[LEGS] + count > len(crowd.legs):
        state[OUT_OF_SPACE] = 1
        return -1
    crowd.passengers[part] -= passengers
    for leg in range(old["first_leg"], old["first_leg"] + old["legs"]):
        occupy(scan, crowd, crowd.legs[leg]["board"], crowd.legs[leg]["alight"], -passengers)
    new = crowd.parts[state[PARTS]]
    new["root"], new["destination"] = old["root"], old["destination"]
    new["blamed"], new["missed"] = old["blamed"], old["missed"]
    new["first_leg"], new["legs"], new["stranded"] = state[LEGS], count, found == 0
    crowd.passengers[state[PARTS]] = passengers
    first_leg: int = state[LEGS]
    for index in range(count):
        leg = crowd.legs[first_leg + index]
        if index < kept:
            before = crowd.legs[old["first_leg"] + index]
            leg["board"], leg["alight"] = before["board"], before["alight"]
        else:
            ride = index - kept + joined
            leg["board"], leg["alight"] = scan.legs[ride, BOARD], scan.legs[ride, ALIGHT]
        if index == kept - 1 and aboard >= 0:
            leg["alight"] = scan.legs[0, ALIGHT] if found else aboard
        leg["part"], leg["next_boarding"] = state[PARTS], crowd.boarding[leg["board"]]
        crowd.boarding[leg["board"]] = first_leg + index
        occupy(scan, crowd, leg["board"], leg["alight"], passengers)
    state[PARTS] += 1
    state[LEGS] += count
    return state[PARTS] - 1


@inlined
def occupy(scan: Scan, crowd: Crowd, board: int, alight: int, passengers: int) -> None:
    """Take places from drive `board` to `alight`, and queue the drives that are then overfull."""
    for drive in range(board, alight + 1):
        crowd.room[drive] -= passengers
        if passengers >= 0 and crowd.room[drive] < 0 and not crowd.queued[drive]:
            crowd.queued[drive] = True
            heap_push(
                crowd.overfull, crowd.state[OVERFULL], wide(scan.time[2 * drive]) << 32 | drive
            )
            crowd.state[OVERFULL] += 1
