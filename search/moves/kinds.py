"""The kinds of move. Each proposes one at random, mostly at a weak point, or none."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...common.messages import InputError, suggestion_or_all
from ...planning.editing.shift import TRANSFERS, TURNAROUNDS
from .neighbourhood import Move, Neighbourhood

Propose = Callable[[Neighbourhood, Generator], Move | None]

_TRIES_EACH = 3


def add_slack(here: Neighbourhood, random: Generator) -> Move | None:
    """More time for a fragile transfer, or for a drive, dwell or turnaround that leads to one."""
    tail, head = _weak_activity(here, random)
    return _stretched(here, tail, head, _size(here, random), random) if tail >= 0 else None


def cut_slack(here: Neighbourhood, random: Generator) -> Move | None:
    """Less time where many passengers sit through slack."""
    (spare, event_of), activities = here.spare_activities, here.activities
    activity = _drawn(spare, random)
    tail, head = event_of[[activities.tail[activity], activities.head[activity]]].tolist()
    sizes = [size for size in here.constraints.sizes if size <= activities.slack[activity]]
    return _stretched(here, tail, head, -one_of(sizes, random), random) if sizes else None


def move_slack(here: Neighbourhood, random: Generator) -> Move | None:
    """Shift a part of a trip, which takes slack from one end of it to the other."""
    event = _weak_activity(here, random)[1]
    first, last = _trip_of(here, event)
    with_slack = first + np.flatnonzero(here.day.slack[first : last + 1])
    other = one_of([first, last + 1, *with_slack.tolist()], random)
    if other == event:
        return None
    seconds = _size(here, random) * (1 if other > event else -1) * one_of((1, 1, -1), random)
    return _moved(here, np.arange(min(event, other), max(event, other)), [], seconds, random)


def shift_line(here: Neighbourhood, random: Generator) -> Move | None:
    """Shift a line as a whole, in one direction or in both."""
    event, day = one_of(_weak_activity(here, random), random), here.day
    if event < 0:
        return None
    first, last = _trip_of(here, event)
    seconds = _size(here, random) * one_of((1, -1), random) * one_of((1, 1, 1, 2, 3, 5), random)
    if random.random() < 0.7:
        return _moved(here, np.arange(first, last + 1), [], seconds, random)
    on_line = (day.trip_line == day.trip_line[day.drive_trip[event // 2]])[day.drive_trip]
    return _closed(here, np.flatnonzero(on_line.repeat(2)), np.zeros(0, np.int64), seconds, random)


def swap_vehicles(here: Neighbourhood, random: Generator) -> Move | None:
    """Two vehicles trade their onward trips, in every period, and run no longer empty for it."""
    constraints, day, next_trip = here.constraints, here.day, here.instance.plan.vehicles.next_trip
    before = here.before[_trip_of(here, _weak_activity(here, random)[1])[0]]
    if before < 0:
        return None
    trip, others = day.drive_trip[before // 2], np.arange(day.trip_count)
    others = others[_can_trade(here, np.array([trip]), others)]
    if not len(others):
        return None
    soonest = np.abs(day.time[day.last_event[others]] - day.time[before]).argsort(kind="stable")
    other = others[soonest[int(random.exponential(2)) % len(others)]]
    pair = np.array([[trip], [other]])
    mine, theirs = (
        constraints.patterns.trips_like(int(trip)),
        constraints.patterns.trips_like(int(other)),
    )
    if trip not in theirs and random.random() < 0.8:
        lead = np.flatnonzero(mine == trip)[0] - np.flatnonzero(theirs == other)[0]
        mine, theirs = mine[max(lead, 0) :], theirs[max(-lead, 0) :]
        pair = np.array([mine[: len(theirs)], theirs[: len(mine)]])
        pair = pair[:, _can_trade(here, *pair)]
    return Move(trips=pair.ravel(), onward=next_trip[pair[::-1].ravel()])


def _can_trade(here: Neighbourhood, mine: Array, theirs: Array) -> Array:
    constraints, day, next_trip = here.constraints, here.day, here.instance.plan.vehicles.next_trip
    works, more_empty = next_trip[mine] != next_trip[theirs], 0
    works &= (
        (day.trip_fleet[mine] == day.trip_fleet[theirs])
        & ~constraints.fixed[mine]
        & ~constraints.fixed[theirs]
    )
    for trips, onward in ((mine, next_trip[theirs]), (theirs, next_trip[mine])):
        empty = constraints.empty_seconds(trips, onward)
        gap = day.time[day.first_event[onward]] - day.time[day.last_event[trips]]
        needed = constraints.least_turnaround(trips, onward)
        works = works & np.where(onward < 0, needed == 0, gap >= np.maximum(needed, 1))
        more_empty = more_empty + empty - constraints.empty_seconds(trips, next_trip[trips])
    return works & (more_empty <= 0)


MOVES: dict[str, Propose] = {
    "add-slack": add_slack,
    "cut-slack": cut_slack,
    "move-slack": move_slack,
    "shift-line": shift_line,
    "swap-vehicles": swap_vehicles,
}


def chosen_moves(names: Iterable[str] | None) -> list[str]:
    """The checked names of kinds of move, from a list or a text with commas; all for None."""
    listed = list(MOVES if names is None else names.split(",") if isinstance(names, str) else names)
    listed = [str(name).strip().casefold().replace("_", "-") for name in listed]
    for name in listed or [""]:
        if name not in MOVES:
            raise InputError(f"'{name}' is not a move{suggestion_or_all(name, MOVES)}")
    return listed


def proposals(
    here: Neighbourhood, kinds: Sequence[str], count: int, random: Generator
) -> list[Move]:
    """Up to `count` different random moves of these kinds."""
    found: dict[bytes, Move] = {}
    for kind in map(int, random.integers(len(kinds), size=_TRIES_EACH * count)):
        if move := MOVES[kinds[kind]](here, random):
            found.setdefault(b"|".join(part.tobytes() for part in vars(move).values()), move)
            if len(found) == count:
                break
    return list(found.values())


def _weak_activity(here: Neighbourhood, random: Generator) -> tuple[int, int]:
    """The two events of an activity near a passengers' loss. A day's start has a tail of -1."""
    journeys, leg = here.instance.journeys, _drawn(here.weak_legs, random)
    event, choice = 2 * int(journeys.alight[leg]) + 1, random.random()
    if choice < 0.3 and leg + 1 < journeys.first_leg[journeys.leg_journey[leg] + 1]:
        return event, 2 * int(journeys.board[leg + 1])
    first = _trip_of(here, event)[0]
    event = first if choice > 0.75 else event - int((event - first) * random.random() ** 2)
    return int(here.before[event]), event


def _stretched(
    here: Neighbourhood, tail: int, head: int, seconds: int, random: Generator
) -> Move | None:
    """Move the head, or the tail the other way: alone, or with the rest of its trip."""
    with_trip = random.random() < 0.6
    if random.random() < 0.5:
        last = _trip_of(here, head)[1] if with_trip else head
        return _moved(here, np.arange(head, last + 1), [tail], seconds, random)
    first = _trip_of(here, tail)[0] if with_trip else tail
    return _moved(here, np.arange(first, tail + 1), [head], -seconds, random)


def _moved(
    here: Neighbourhood, events: Array, fixed: list[int], seconds: int, random: Generator
) -> Move | None:
    alike = here.constraints.patterns.offsets(events[0], random)[:, None]
    return _closed(here, (alike + events).ravel(), np.array(fixed, np.int64), seconds, random)


def _closed(
    here: Neighbourhood, events: Array, fixed: Array, seconds: int, random: Generator
) -> Move | None:
    """Move the events with all that must follow; None if a `fixed` event would."""
    activities, node = here.activities, here.activities.node
    for level in (TRANSFERS, TURNAROUNDS)[random.integers(2) :]:
        if (moved := activities.closure(node[events], node[fixed], seconds, level)) is not None:
            nodes = np.flatnonzero(moved)
            # To shift most of the network does nothing but cost time.
            if 2 * len(nodes) <= max(len(moved), 200):
                return Move(nodes, np.full(len(nodes), seconds))
    return None


def _trip_of(here: Neighbourhood, event: int) -> tuple[int, int]:
    trip = here.day.drive_trip[event // 2]
    return int(here.day.first_event[trip]), int(here.day.last_event[trip])


def _size(here: Neighbourhood, random: Generator) -> int:
    return one_of(here.constraints.sizes, random)


def one_of(choices: Sequence[int], random: Generator) -> int:
    return int(choices[int(random.random() * len(choices))])


def _drawn(running_sum: Array, random: Generator) -> int:
    return int(running_sum.searchsorted(random.random() * running_sum[-1]))
