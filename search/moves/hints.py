"""Where a line is likely to gain by more or less running time, going by the slopes."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, sums
from ...features.flows.slopes import Slopes
from ...planning.editing.constraints import Constraints

_MOST = 200


class Hint(NamedTuple):
    """A move of this `kind` at a `drive`, whose events go later or, if `sign` is -1, earlier."""

    kind: str
    drive: int
    sign: int


def hints(
    constraints: Constraints,
    time: Array,
    alike: Array,
    slopes: Slopes,
    next_trip: Array,
    per_passenger: float,
    random: np.random.Generator,
) -> list[Hint]:
    """The changes of running time that promise a gain, in a random order that favours the best.

    Drives with the same number in `alike` change together. A passenger's step costs
    `per_passenger`.
    """
    day, step = constraints.start.plan.day, constraints.sizes[0]
    trip, arrival = day.drive_trip, np.arange(1, len(time), 2)
    first, after = day.first_event[trip], day.first_event[next_trip][trip]
    goes_on, riding = next_trip[trip] >= 0, per_passenger * slopes.load[arrival]
    slack = (np.diff(time, prepend=0) - day.lower).clip(0)
    slack[day.first_event] = 0
    slack = slack.cumsum()
    longer, shorter = slopes.more[arrival] - riding, riding - slopes.less[arrival]
    # The time comes from, or goes to, the turnaround after the trip or the one before it.
    choices = (
        ("add-slack", 1, longer - slopes.less[after] * goes_on, step),
        ("add-slack", -1, longer - slopes.less[first], step),
        (
            "cut-slack",
            -1,
            shorter + slopes.more[after] * goes_on,
            slack[day.last_event[trip]] - slack[arrival - 1],
        ),
        ("cut-slack", 1, shorter + slopes.more[first], slack[arrival] - slack[first]),
    )
    count, gains = int(alike.max()) + 1, []
    for kind, sign, gain, spare in choices:
        end = day.last_event[trip] if (sign > 0) == (kind == "add-slack") else first
        moved = time[end] + sign * step
        free = (constraints.earliest[end] <= moved) & (moved <= constraints.latest[end])
        gains.append(sums(alike, gain * (free & (spare >= step)), count))
    # Minutes go in before a timepoint, which is where a feed in seconds has whole minutes.
    timed = sums(alike, day.time[arrival] % step == 0, count) / np.bincount(alike).clip(1)
    gain = (np.array(gains) * timed.clip(0.1)).ravel()
    good = np.flatnonzero(gain > 0)
    good = good[(random.exponential(size=len(good)) / gain[good] ** 2).argsort()]
    example = np.empty(count, np.int64)
    order = random.permutation(len(alike))
    example[alike[order]] = order
    return [
        Hint(choices[choice][0], int(example[kind]), choices[choice][1])
        for choice, kind in zip(*np.divmod(good[:_MOST], count), strict=True)
    ]
