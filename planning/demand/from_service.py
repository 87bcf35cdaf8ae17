"""Synthetic demand for a feed: journeys sampled along its own trips, so that all can be made."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, numbered, sums
from ...common.messages import InputError
from ...common.pair_keys import pair_key
from ...formats.tables.profile import Profile
from ...network.day import Day
from ...network.demand import Counts, ODMatrix
from ...network.network import Network
from .from_counts import by_drive, fitted
from .gravity import MOST_ENDS


class Habits(NamedTuple):
    """A mode's mean minutes on one vehicle, the share who change, and the share of places taken."""

    ride_minutes: float
    changing: float
    occupancy: float


# Assumptions, of the size that is usual in cities.
HABITS = {
    "bus": Habits(15, 0.25, 0.10),
    "tram": Habits(14, 0.25, 0.15),
    "metro": Habits(22, 0.15, 0.15),
    "rail": Habits(35, 0.10, 0.15),
    "ferry": Habits(25, 0.10, 0.15),
    "cable": Habits(6, 0.10, 0.15),
    "other": Habits(15, 0.25, 0.10),
}
_JOURNEYS = 30_000
_CANDIDATES = 4
_CHANGE_SECONDS = 180, 1200
# Passengers set out evenly between departures, so that none is tied to its present minute. These
# are the seconds before a line's first departure, and before one that follows a long pause.
_FIRST_WAIT, _LONGEST_WAIT = 1800, 7200
# No hour's vehicles are more than this much fuller than the day's, whatever the profile.
_MOST_PEAKING = 2


def journeys_along(
    day: Day,
    network: Network,
    modes: tuple[str, ...],
    profile: Profile,
    counts: Counts | None = None,
) -> ODMatrix:
    """Return an OD matrix with departure windows, for a day whose lines have these `modes`.

    Passengers board in proportion to the places offered, more of them at busy stations and in the
    `profile`'s peaks. They set out at any time since their line's departure before. With
    `counts`, they board and alight as those say; counts on board include changes, so nobody
    changes.
    """
    sampler = _Sampler(day, network, modes)
    boarding = sampler.boardings(profile)
    if not boarding.any():
        raise InputError("no trip can be boarded in the profile's hours; pass --demand")
    if counts:
        boarding = by_drive(counts, day, boarding + 1e-6 * sampler.boards)
        sampler.changing = sampler.changing * (len(counts.trip) + len(counts.line) == 0)
    marks = (np.arange(_JOURNEYS) + 0.5) / _JOURNEYS * boarding.sum()
    board = np.minimum(boarding.cumsum().searchsorted(marks), len(boarding) - 1)
    alight = sampler.alighting(board)
    onward = sampler.onward(board, alight)
    end = sampler.alighting(np.maximum(onward, 0))
    origin, direct, changed = (day.station[at] for at in (2 * board, 2 * alight + 1, 2 * end + 1))

    def apart(to: Array) -> Array:
        return np.linalg.norm(network.station_xy[to] - network.station_xy[origin], axis=1)

    def is_journey(drive: Array, to: Array) -> Array:
        return sampler.alights[drive] & (to != origin) & (network.walks.find(origin, to) < 0)

    rides = is_journey(alight, direct)
    if not rides.any():
        raise InputError("no trip joins two stations more than a walk apart; pass --demand")
    changes = rides & (onward >= 0) & is_journey(end, changed) & ~(apart(changed) <= apart(direct))
    # Those who can change stand for those whose stop has no other line, but not for any number.
    wanted = sampler.changing[board[rides]].mean()
    share = min(wanted * rides.sum() / max(changes.sum(), 1), 1) * changes
    each = boarding.sum() / (rides.sum() + share.sum())
    closes = day.time[2 * board] + 1
    opens = np.maximum(closes - sampler.gaps()[board], day.time.min() // 3600 * 3600)
    matrix = ODMatrix.of(
        np.tile(origin, 2),
        np.append(direct, changed),
        each * np.append(rides - share, share),
        np.tile(opens, 2),
        np.tile(closes, 2),
    )
    if counts:
        matrix = fitted(matrix, sums(day.station[::2], boarding, network.station_count), counts)
    few = len(np.unique(matrix.destination)) <= MOST_ENDS
    return matrix if few else matrix.sampled(MOST_ENDS, sampler.random)


class _Sampler:
    """Draws where passengers get on, get off and change. All arrays go by drive."""

    def __init__(self, day: Day, network: Network, modes: tuple[str, ...]) -> None:
        # The legacy generator's stream never changes.
        self.day = day
        self.walks = network.walks
        self.random = np.random.RandomState(0)
        self.line = day.trip_line[day.drive_trip]
        minutes, self.changing, self.occupancy = np.array([HABITS[m] for m in modes])[self.line].T
        self.ride = 60 * minutes
        is_open = ~np.isin(np.arange(len(day.time)), day.closed)
        self.boards = is_open[::2]
        self.alights = is_open[1::2]
        self.calls = np.bincount(day.station, minlength=network.station_count)
        self.last = day.first_drive[day.drive_trip + 1] - 1

    def boardings(self, profile: Profile) -> Array:
        """The passengers who board each drive."""
        day, trip = self.day, self.day.drive_trip
        lasts = np.maximum(day.time[day.last_event] - day.time[day.first_event], 60)[trip]
        left = np.minimum(day.time[2 * self.last + 1] - day.time[::2] + 1, self.ride)
        weight = np.sqrt(self.calls[day.station[::2]]) * left * self.boards
        weight /= np.maximum(sums(trip, weight, day.trip_count), 1e-9)[trip]
        on_trip = self.occupancy * day.line_places[self.line] * np.maximum(lasts / self.ride, 1)
        offered, hour = weight * on_trip, day.time[::2] // 3600
        by_hour = np.bincount(hour, offered)
        wanted = np.array([dict(profile).get(at, 0) for at in range(len(by_hour))]) * (by_hour > 0)
        wanted = wanted * by_hour.sum() / max(wanted.sum(), 1e-9)
        return offered * np.minimum(wanted / np.maximum(by_hour, 1e-9), _MOST_PEAKING)[hour]

    def alighting(self, board: Array) -> Array:
        """For each boarding, the drive after which one gets off: the busiest of a few by chance."""
        day, size = self.day, (_CANDIDATES, len(board))
        arrivals = pair_key(day.drive_trip, day.time[1::2])
        # The ends of trips cut long rides short, so the draws are a fifth longer than the mean.
        seconds = self.random.gamma(2.5, 1.2 * self.ride[board] / 2.5, size).astype(np.int64)
        reached = arrivals.searchsorted(
            pair_key(day.drive_trip[board], day.time[2 * board] + seconds)
        )
        drive = reached.clip(board, self.last[board])
        weight = self.calls[day.station[2 * drive + 1]] * self.alights[drive] + 1e-9
        weight = weight * np.where(reached > drive, 0.25, 1)
        chosen = (self.random.exponential(size=size) / weight).argmin(axis=0)
        return drive[chosen, np.arange(len(board))]

    def onward(self, board: Array, alight: Array) -> Array:
        """A drive of another line that leaves soon after each arrival, there or nearby, or -1."""
        day, walks, found = self.day, self.walks, np.full(len(board), -1)
        keys = pair_key(day.station[::2], day.time[::2])
        order, station = keys.argsort(kind="stable"), day.station[2 * alight + 1]
        first, last = (walks.origin.searchsorted(station, side) for side in ("left", "right"))
        for _ in range(2 * _CANDIDATES):
            walk = self.random.randint(first, last + 1)
            there = np.where(walk < last, np.append(walks.destination, 0)[walk], station)
            ready = day.time[2 * alight + 1] + walks.between(station, there)
            begin, end = (
                keys[order].searchsorted(pair_key(there, ready + s)) for s in _CHANGE_SECONDS
            )
            drive = np.append(order, 0)[self.random.randint(begin, np.maximum(end, begin + 1))]
            fits = (begin < end) & (self.line[drive] != self.line[board]) & self.boards[drive]
            found = np.where(fits & (found < 0), drive, found)
        return found

    def gaps(self) -> Array:
        """The seconds since the line's departure before, the same way, within limits."""
        day, gaps = self.day, np.empty(self.day.drive_count, np.int64)
        way = numbered(self.line, day.station[::2], day.station[1::2])
        order = np.lexsort((day.time[::2], way))
        same = np.diff(way[order], prepend=-1) == 0
        gaps[order] = np.where(same, np.diff(day.time[::2][order], prepend=0), _FIRST_WAIT)
        return gaps.clip(60, _LONGEST_WAIT)
