"""Writing an instance as a LinTim day."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.arrays import sums
from ..common.messages import InputError
from ..formats.gtfs.writing.published import PublishedFeed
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
        write_gtfs(Path(path), _source_of(instance))
    else:
        save_plan_folder(instance, Path(path))


def save_plan_folder(
    instance: Instance, folder: Path, published: PublishedFeed | None = None
) -> None:
    """As `save_plan` in the format `lintim`. Plans of one feed can share it as `published`."""
    write_source(folder, _source_of(instance), _passengers_of(instance), published)


def _source_of(instance: Instance) -> Source:
    plan, pool = instance.plan, instance.source.pool
    in_pool = {line.id for line in pool or ()} >= {line.id for line in plan.lines}
    return replace(
        instance.source.with_plan(plan),
        pool=pool if in_pool else None,
        matrix=instance.matrix,
        groups=instance.groups,
    )


def _passengers_of(instance: Instance) -> Passengers:
    plan, journeys = instance.plan, instance.journeys
    first, last = journeys.board[journeys.first_leg[:-1]], journeys.alight[journeys.last_leg]
    ends = np.append(2 * first, 2 * last + 1)
    at_events = sums(ends, np.tile(journeys.passengers, 2), len(plan.day.time))
    tail, head, _ = instance.transfers
    _, one, same = np.unique(tail << 32 | head, return_index=True, return_inverse=True)
    riders = np.bincount(same, journeys.leg_passengers[journeys.feeders])
    changing = np.column_stack(
        (tail[one], head[one], plan.transfer_seconds(tail, head)[one], riders)
    )
    return Passengers(
        *(part.astype(np.int64) for part in (at_events, on_board(instance), changing))
    )
