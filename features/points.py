"""An instance's points, and the delays that the tests put on its events."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array, grouped, owners
from ..delays.distributions import QUICK, primary
from ..delays.lateness import Points
from ..delays.precedence import HEAD, TAIL, Precedence, in_time_order
from ..delays.scenarios import BEGIN, STATION, Scenarios
from ..delays.sources import source_distributions
from ..network.plan import Plan
from ..simulation.instance import Instance


def points_of(
    instance: Instance, order: Precedence, tests: Sequence[Scenarios], with_random: bool
) -> Points:
    """The events at which an instance's delays matter, with the tests' and the random delays."""
    day, journeys = instance.plan.day, instance.journeys
    is_point = np.zeros(len(day.time), np.bool_)
    for events in (day.last_event, 2 * journeys.alight + 1, instance.transfers[1]):
        is_point[events] = True
    is_point[order.holds[:, [TAIL, HEAD]]] = True
    event = np.flatnonzero(is_point)
    by_time = in_time_order(order, event)
    start = np.append(0, event[:-1] + 1)
    of_event = np.repeat(by_time.argsort(), event - start + 1)
    random, kind = primary(1, np.ones((1, 1)), QUICK), np.full(len(day.time), -1, np.int32)
    if with_random:
        random, kind = source_distributions(instance.settings.delays, day, QUICK)
    sources = _sources(instance.plan, tests)
    return Points(start[by_time], event[by_time], of_event, kind, random, *sources)


def _sources(plan: Plan, tests: Sequence[Scenarios]) -> tuple[Array, Array, Array, Array]:
    """The last four parts of `Points`. Scenarios are numbered through all the tests."""
    before = np.cumsum([0, *map(len, tests)])
    scenario = np.concatenate([owners(t.first) + n for t, n in zip(tests, before, strict=False)])
    events, seconds, blocks = (
        np.concatenate([getattr(test, name) for test in tests])
        for name in ("events", "delays", "blocks")
    )
    some = np.flatnonzero(seconds)
    first_delay, by_event = grouped(events[some], len(plan.day.time))
    delays = np.column_stack((scenario, seconds))[some[by_event]]
    some = np.flatnonzero(blocks[:, STATION] >= 0)
    first_block, by_station = grouped(blocks[some, STATION], plan.network.station_count)
    spans = np.column_stack((some, blocks[some, BEGIN:]))[by_station]
    return first_delay, delays.astype(np.int32), first_block, spans.astype(np.int32)
