"""The trips that transfers.txt links, so that one vehicle makes both."""

import numpy as np

from ...common.arrays import Array, grouped, ranges
from ...common.messages import notice
from ..text.numbers import integer
from .files import FeedFiles
from .service import Service

# Passengers may stay on board at type 4, and not at type 5. The vehicle goes on at both.
LINKING = (4, 5)


def linked_runs(files: FeedFiles, service: Service) -> Array:
    """Return for each run of the service the run that its vehicle must make next, or -1.

    Where trips are joined or split, only the link with the shortest gap is kept.
    """
    onward, columns = np.full(len(service.trip), -1), ["from_trip_id", "to_trip_id"]
    if not (table := files.table_if_filled("transfers.txt", ["transfer_type"], columns)):
        return onward
    kind = table.array("transfer_type", lambda text: integer(text or "0", 0, 5))
    table, ids = table.where(np.isin(kind, LINKING)), list(service.trips.cells["trip_id"])
    pairs = np.column_stack([table.lookup(name, ids, "trips.txt", -1, -1) for name in columns])
    pairs = np.unique(pairs[(pairs >= 0).all(axis=1)], axis=0)
    first, runs = grouped(service.trip, len(ids))
    before = runs[ranges(first[pairs[:, 0]], first[pairs[:, 0] + 1])]
    named = pairs[:, 1].repeat(np.diff(first)[pairs[:, 0]])
    start = service.calls.departure[service.begin] + service.later
    end = service.calls.arrival[service.end - 1] + service.later
    # Each run is linked to the named trip's next run of the same service day.
    keys = (2 * service.trip + service.overnight) << 32 | start
    order, trip = keys.argsort(), 2 * named + service.overnight[before]
    at = keys[order].searchsorted(trip << 32 | np.maximum(end, start + 1)[before])
    found = np.append(keys[order], -1)[at] >> 32 == trip
    too_early = ~found & np.isin(trip, keys >> 32) & (service.start[before] < 0)
    before, after = before[found], order[at[found]]
    taken, lost = np.zeros(len(onward), bool), int(too_early.sum())
    for link in (start[after] - end[before]).argsort(kind="stable").tolist():
        if onward[before[link]] < 0 and not taken[after[link]]:
            onward[before[link]], taken[after[link]] = after[link], True
        else:
            lost += int(service.start[before[link]] < 0)
    if lost:
        notice(
            f"{table.path}: {lost:,} links between trips get no common vehicle, as the trips "
            "overlap, join or split."
        )
    return onward
