"""Looking rows up among a timetable's calls: by a key alone, or by a key and the nearest time."""

import numpy as np

from ...common.arrays import Array, find_keys
from ...common.clock import DAY
from ...formats.records.calls import UNKNOWN, known

_TIME_BITS = 22
_ROWS_AT_ONCE = 1_000_000
# A time so near on its own day is not looked for on others.
_NEAR_SECONDS = 1800


def within_a_day(seconds: Array) -> Array:
    """Differences of times without their whole days, from -12 hours to 12."""
    return (seconds + DAY // 2) % DAY - DAY // 2


def only(keys: Array, values: Array, wanted: Array) -> Array:
    """The value of each wanted key, or -1 unless the key has exactly one."""
    keys, values = np.unique(np.column_stack((keys, values)), axis=0).T
    distinct, first, count = np.unique(keys, return_index=True, return_counts=True)
    return np.append(np.where(count == 1, values[first], -1), -1)[find_keys(distinct, wanted)]


def nearest(keys: Array, times: Array, wanted: Array, moments: Array) -> tuple[Array, Array]:
    """For each wanted key and moment, the item with that key whose time is nearest.

    Returns its place or -1, and the seconds between them. An unknown moment has none.
    """
    distinct, group = np.unique(keys, return_inverse=True)
    ordered = group << _TIME_BITS | times
    order = ordered.argsort(kind="stable")
    ordered = ordered[order]
    found, gap = np.full(len(wanted), -1, np.int32), np.full(len(wanted), -UNKNOWN, np.int32)
    rows = np.flatnonzero(known(moments))
    for some in np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1):
        own = find_keys(distinct, wanted[some])
        some, own = some[own >= 0], own[own >= 0]
        for days in (0, 1, -1):
            time = moments[some] + days * DAY
            after = ordered.searchsorted(own << _TIME_BITS | time.clip(0, (1 << _TIME_BITS) - 1))
            for at in (after.clip(max=len(ordered) - 1), (after - 1).clip(0)):
                apart = np.abs(times[order[at]] - time)
                better = (ordered[at] >> _TIME_BITS == own) & (apart < gap[some])
                found[some[better]], gap[some[better]] = order[at[better]], apart[better]
            far = gap[some] > _NEAR_SECONDS
            some, own = some[far], own[far]
    return found, gap
