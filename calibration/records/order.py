"""Making a day's recorded times run forwards along each trip."""

import numpy as np

from ...common.arrays import Array
from ...formats.records.calls import UNKNOWN, known
from ...network.day import Day

# After so many rounds, the later of two times always goes, so that it ends.
_ROUNDS = 4


def forwards(time: Array, stated: Array, day: Day) -> None:
    """Mend the `time` of each event in place. Those not `stated` were only inferred.

    A departure before its arrival moves up to it. Of two calls in the wrong order, an inferred one
    is dropped, or else the one further from its plan.
    """
    dwells = day.within_trip[day.within_trip % 2 == 0]
    dwells = dwells[known(time[dwells]) & (stated[dwells - 1] | ~stated[dwells])]
    time[dwells] = np.maximum(time[dwells], time[dwells - 1])
    for attempt in range(len(time)):
        seen = np.flatnonzero(known(time))
        wrong = (np.diff(time[seen]) < 0) & (np.diff(day.drive_trip[seen // 2]) == 0)
        if not wrong.any():
            return
        before, after = seen[:-1][wrong], seen[1:][wrong]
        off = [np.abs(time[at] - day.time[at]) for at in (before, after)]
        is_worse = (off[0] > off[1]) & (attempt < _ROUNDS)
        is_worse = np.where(stated[before] == stated[after], is_worse, stated[after])
        time[np.where(is_worse, before, after)] = UNKNOWN
