"""Writing an instance as a LinTim day."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import sums
from ..common.messages import InputError
from ..common.pair_keys import pair_key
from ..formats.lintim.write_day import Passengers
from ..formats.outputs import write_gtfs, write_source
from ..network.plan import Source
from ..planning.timetabling.rollout import on_board
from ..simulation.instance import Instance


def save_plan(instance: Instance, path: str | Path, format: str = "lintim") -> None:
    """Write an instance's plan to `path`.

    The format `lintim` holds every stage and the groups, in a folder that `load` reads back. `gtfs`
    gives a feed.
    """
    if format not in ("lintim", "gtfs"):
        raise InputError(f"the format must be lintim or gtfs, not '{format}'")
    if format == "gtfs":
        write_gtfs(Path(path), source_of(instance))
    else:
        write_source(Path(path), source_of(instance), passengers_of(instance))


def source_of(instance: Instance) -> Source:
    """An instance's source with its plan and passengers, as it is written."""
    plan, pool = instance.plan, instance.source.pool
    in_pool = {line.id for line in pool or ()} >= {line.id for line in plan.lines}
    return replace(
        instance.source.with_plan(plan),
        pool=pool if in_pool else None,
        matrix=instance.matrix,
        groups=instance.groups,
    )


def passengers_of(instance: Instance) -> Passengers:
    """The passengers at each event, on board and changing, as LinTim's files hold them."""
    plan, journeys = instance.plan, instance.journeys
    first, last = journeys.board[journeys.first_leg[:-1]], journeys.alight[journeys.last_leg]
    ends = np.append(2 * first, 2 * last + 1)
    at_events = sums(ends, np.tile(journeys.passengers, 2), len(plan.day.time))
    tail, head, _ = instance.transfers
    _, one, same = np.unique(pair_key(tail, head), return_index=True, return_inverse=True)
    riders = np.bincount(same, journeys.leg_passengers[journeys.feeders])
    changing = np.column_stack(
        (tail[one], head[one], plan.transfer_seconds(tail, head)[one], riders)
    )
    return Passengers(
        *(part.astype(np.int64) for part in (at_events, on_board(instance), changing))
    )
