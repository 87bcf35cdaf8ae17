"""Which train follows which, at a day's planned times."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sorted_by_all
from ..network.day import Day
from ..network.tracks import NO_TRACK


class Trains(NamedTuple):
    """The planned order of the trains on each way from one station to the next.

    All arrays are empty if no vehicle follows another. Times are in seconds.

    way (drives): as in `Tracks`, and `NO_TRACK` for a drive that follows nothing.
    way_in (drives): the way of the trip's drive before, or `NO_TRACK`.
    ahead, behind (drives): the drive planned before and after it on its way, or -1.
    least (events): how closely it may follow another train: the headway, or its planned gap.
    gives_way (drives): leaving later than this, it is so late that others may go first.
    held_on_arrival (drives): whether other vehicles can hold any train of its way on arrival.
    """

    way: Array
    way_in: Array
    ahead: Array
    behind: Array
    least: Array
    gives_way: Array
    held_on_arrival: Array


NO_TRAINS = Trains._make((*[np.zeros(0, np.int32)] * 6, np.zeros(0, np.bool_)))


def trains_of(day: Day, very_late: int, left_out: Array) -> Trains:
    """The day's trains, but for the drives `left_out`, with none held on arrival as yet.

    A train is `very_late` after so many seconds.
    """
    leaves, arrives = day.time[::2], day.time[1::2]
    way = day.tracks.way.astype(np.int32)
    way[left_out] = NO_TRACK
    drives = np.flatnonzero(way != NO_TRACK)
    drives = drives[sorted_by_all(way[drives], leaves[drives], arrives[drives])]
    # A train that is planned to overtake between two stations has a track of its own there.
    along = way[drives] * (arrives.max() + 1) + arrives[drives]
    overtakes = along < np.maximum.accumulate(along)
    way[drives[overtakes]] = NO_TRACK
    drives = drives[~overtakes]

    same_way = np.diff(way[drives]) == 0
    leader, follower = drives[:-1][same_way], drives[1:][same_way]
    ahead, behind = np.full((2, day.drive_count), -1, np.int32)
    ahead[follower] = leader
    behind[leader] = follower
    least = day.tracks.headway.astype(np.int32)
    tail, head = (np.append(2 * of, 2 * of + 1) for of in (leader, follower))
    least[head] = _least_gap(day, tail, head)
    way_in = np.roll(way, 1)
    way_in[day.first_drive[:-1]] = NO_TRACK
    gives_way = (leaves + very_late).astype(np.int32)
    return Trains(way, way_in, ahead, behind, least, gives_way, np.zeros(len(way), np.bool_))


def sharing_a_track(day: Day, trains: Trains) -> tuple[Array, Array, Array]:
    """Events that follow each other on a track but not on a way, and their least gaps in seconds.

    These are an express and a stopping train, or trains with a track at only one end of a drive.
    """
    track = day.tracks.track
    overtaking = np.flatnonzero(trains.way != day.tracks.way)
    shared = day.tracks.shared
    if len(overtaking):
        shared = shared | np.isin(track, track.reshape(-1, 2)[overtaking])
    events = np.flatnonzero(shared)
    # Level trains take the order that they have at the drive's other end.
    events = events[sorted_by_all(track[events], day.time[events], day.time[events ^ 1])]
    tail, head = events[:-1], events[1:]
    paired = (track[tail] == track[head]) & (trains.ahead[head // 2] != tail // 2)
    tail, head = tail[paired], head[paired]
    return tail, head, _least_gap(day, tail, head)


def _least_gap(day: Day, tail: Array, head: Array) -> Array:
    """The longer of two trains' headways, or the gap between them if that is planned shorter."""
    headway = np.maximum(day.tracks.headway[tail], day.tracks.headway[head])
    return np.minimum(headway, day.time[head] - day.time[tail])
