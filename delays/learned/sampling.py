"""Random days from a calibration that is bound to a day."""

import numpy as np
from scipy.special import ndtri

from ...common.arrays import Array
from ...common.compiling import compiled, inlined
from ..draws import mixed, uniform
from .bound import Bound
from .tables import BINS, BODY, EDGES, INCIDENTS, PACE, Learned

_MOST_INCIDENTS = 0.9
_TAIL, _TAIL_EDGES = 1 - EDGES[BODY], (EDGES[BODY + 1 :] - EDGES[BODY]) / (1 - EDGES[BODY])


def whole_days(learned: Learned, seed: int, count: int) -> Array:
    """Each random day's PACE and INCIDENTS. Together they cover the fitted days evenly."""
    random = np.random.RandomState(seed % 2**32)
    evenly = (np.array([random.permutation(count) for _ in range(3)]) + 0.5) / count
    fitted = learned.days[learned.days[:, INCIDENTS].argsort(kind="stable")]
    days = fitted[(evenly[0] * len(fitted)).astype(np.int64)]
    days[:, PACE] += learned.unseen[PACE] * ndtri(evenly[1])
    days[:, INCIDENTS] *= np.exp(learned.unseen[INCIDENTS] * ndtri(evenly[2]))
    if count >= len(fitted):
        days[:, INCIDENTS] /= max(days[:, INCIDENTS].mean(), 1e-9)
    return days


@inlined
def _bin(key: np.uint64, incidents: float, alike: float, of_run: int) -> int:
    """An incident's bin by their chance; else, by the chance `alike`, that of the run, or any."""
    number = uniform(key)
    if number < incidents:
        found = BODY
        while found < BINS - 1 and number >= incidents * _TAIL_EDGES[found - BODY]:
            found += 1
        return found
    number = (number - incidents) / (1 - incidents)
    return of_run if number < alike else int(BODY * (number - alike) / (1 - alike))


@compiled
def sample_seconds(
    bound: Bound, identity: Array, first_drive: Array, days: Array, alike: float, seed: int
) -> Array:
    """The source delays (days, trips + drives; seconds) of each trip's start and then its drives.

    `identity` (trips) keys each trip's numbers, and `days` (days, 2) is as in `Learned`.
    """
    seconds = np.empty((len(days), len(identity) + first_drive[-1]), np.float32)
    for day in range(len(days)):
        today, at = mixed(mixed(np.uint64(0), seed), day), 0
        incidents = min(max(_TAIL * days[day, INCIDENTS], 0.0), _MOST_INCIDENTS)
        for trip in range(len(identity)):
            key = mixed(today, identity[trip])
            of_run, found = int(BODY * uniform(mixed(key, 1 << 40))), _bin(key, incidents, 0.0, 0)
            seconds[day, at] = bound.table[bound.start[trip], found]
            for drive in range(first_drive[trip], first_drive[trip + 1]):
                at += 1
                if not bound.follows[drive]:
                    found = _bin(mixed(key, drive - first_drive[trip]), incidents, alike, of_run)
                own = bound.scale[drive] * bound.table[bound.row[drive], found] + bound.shift[drive]
                seconds[day, at] = max(own + days[day, PACE] * bound.usual[drive], 0.0)
            at += 1
    return seconds
