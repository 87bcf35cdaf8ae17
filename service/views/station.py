"""What the page shows of a station: its connections from line to line."""

from typing import Any

import numpy as np

from ...common.arrays import numbered_with_examples, sums
from ...common.compiling import NEVER
from ...common.messages import InputError
from ...settings.waiting import longest_waits
from .running import RunningVariant

_MOST_CONNECTIONS = 40


def station_view(variant: RunningVariant, id: str) -> dict[str, Any]:
    """A station's connections, those that most passengers miss first.

    `wait_minutes` has the least and the most that their vehicles wait now; None is without limit.
    """
    instance, day, ids = variant.instance, variant.day, variant.network.station_ids
    if id not in ids:
        raise InputError(f"there is no station {id}")
    here = np.flatnonzero(day.station[instance.transfers[0]] == ids.index(id))
    if not len(here):
        return {"connections": []}
    tail, head, slack = (column[here] for column in instance.transfers)
    from_line, to_line = variant.drive_line[tail // 2], variant.drive_line[head // 2]
    pair, example = numbered_with_examples(from_line, to_line)
    passengers, breaks = (column[here] for column in variant.transfers)
    changing, missing, spare = (
        sums(pair, passengers * by, len(example)) for by in (1, breaks, slack)
    )
    waits = longest_waits(instance.settings.waiting, instance.plan, tail, head)
    connections = [
        {
            "from_line": day.line_ids[from_line[example[at]]],
            "to_line": day.line_ids[to_line[example[at]]],
            "passengers": changing[at],
            "spare_minutes": spare[at] / changing[at] / 60,
            "breaks": missing[at] / changing[at],
            "wait_minutes": [_minutes(pick(waits[pair == at])) for pick in (np.min, np.max)],
        }
        for at in np.lexsort((-changing, -missing))[:_MOST_CONNECTIONS]
    ]
    return {"connections": connections}


def _minutes(seconds: int) -> float | None:
    return None if seconds >= NEVER else seconds / 60
