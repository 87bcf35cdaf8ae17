"""The trips that transfers.txt links, so that one vehicle makes both."""

import numpy as np

from ....common.arrays import Array, grouped, ranges
from ....common.messages import notice
from ....common.pair_keys import major_of, pair_key
from ..files import FeedFiles
from ..service import Service
from ..transfers import LINKING, SEATED, TRIP, Stated


def linked_runs(files: FeedFiles, stated: Stated, service: Service) -> tuple[Array, Array]:
    """Return by run the one that its vehicle must make next or -1, and if passengers may stay.

    Where trips are joined or split, only the link with the shortest gap is kept.
    """
    onward, ids, named = np.full(len(service.trip), -1), service.ids, stated.ends[:, :, TRIP]
    seated = pair_key(*named[stated.kind == SEATED].T)
    pairs = np.unique(named[np.isin(stated.kind, LINKING) & (named >= 0).all(axis=1)], axis=0)
    first, runs = grouped(service.trip, len(ids))
    from_trip, to_trip = pairs.T
    before = runs[ranges(first[from_trip], first[from_trip + 1])]
    named = to_trip.repeat(np.diff(first)[from_trip])
    start = service.calls.departure[service.begin] + service.later
    end = service.calls.arrival[service.end - 1] + service.later
    # Each run is linked to the named trip's next run of the same service day.
    keys = pair_key(2 * service.trip + service.overnight, start)
    order, trip = keys.argsort(), 2 * named + service.overnight[before]
    at = keys[order].searchsorted(pair_key(trip, np.maximum(end, start + 1)[before]))
    found = major_of(np.append(keys[order], -1)[at]) == trip
    too_early = ~found & np.isin(trip, major_of(keys)) & (service.start[before] < 0)
    before, after = before[found], order[at[found]]
    taken, lost = np.zeros(len(onward), bool), int(too_early.sum())
    for link in (start[after] - end[before]).argsort(kind="stable").tolist():
        if onward[before[link]] < 0 and not taken[after[link]]:
            onward[before[link]], taken[after[link]] = after[link], True
        else:
            lost += int(service.start[before[link]] < 0)
    if lost:
        notice(
            f"{files.path / 'transfers.txt'}: {lost:,} links between trips get no common vehicle, "
            "as the trips overlap, join or split."
        )
    return onward, (onward >= 0) & np.isin(pair_key(service.trip, service.trip[onward]), seated)
