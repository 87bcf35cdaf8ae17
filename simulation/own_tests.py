"""Tests that users write in Python."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import offsets
from ..common.checked import MOST_MINUTES, checked, checked_list
from ..common.clock import LATEST_TIME
from ..common.messages import InputError, naming
from ..delays.scenarios import STATION, Scenarios, no_blocks
from ..formats.stations import station_finder
from .instance import Instance

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Scenario:
    """Source delays in seconds, by the numbers in the column `drive`.

    `late` drives may leave only so long after their plan, and `slowed` ones take so much longer
    than their lower bound. `blocked` is a station's id or name, and the seconds after midnight
    from when and until when nothing leaves it.
    """

    late: Mapping[int, float] = field(default_factory=dict)
    slowed: Mapping[int, float] = field(default_factory=dict)
    blocked: tuple[str, int, int] | None = None


@dataclass(frozen=True)
class RobustnessTest:
    """`scenarios` gets a plan's drives as a table, and gives the test's scenarios.

    The value is their sum or, if they are `sampled` at random, their mean with a standard error.
    """

    name: str
    scenarios: Callable[["pl.DataFrame"], Iterable[Scenario]]
    sampled: bool = False


def own_scenarios(test: RobustnessTest, instance: Instance) -> Scenarios:
    """Call a user's test on an instance, and check and flatten the scenarios that it gives."""
    if not callable(test.scenarios):
        raise InputError(f"test {test.name}: its scenarios must be a function of the drives")
    found, day = test.scenarios(instance.drives), instance.plan.day
    given = checked_list(f"what test {test.name} gives", found, "Scenarios")
    blocks, sources = no_blocks(len(given)), []
    find_station = station_finder(instance.plan.network)
    for index, scenario in enumerate(given):
        with naming(f"test {test.name}, scenario {index + 1}"):
            if not isinstance(scenario, Scenario):
                raise InputError(f"{scenario!r} is not a Scenario")
            for some in (scenario.late, scenario.slowed):
                if not hasattr(some, "items"):
                    raise InputError("late and slowed must be dicts of seconds by drive")
            delays = {
                2 * checked("a drive", drive, 0, day.drive_count - 1, True) + parity: round(
                    checked("a delay in seconds", delay, 0, 60 * MOST_MINUTES)
                )
                for parity, some in enumerate((scenario.late, scenario.slowed))
                for drive, delay in some.items()
            }
            if scenario.blocked is not None:
                name, *span = scenario.blocked
                begin, end = (checked("a block's time", at, 0, LATEST_TIME, True) for at in span)
                try:
                    blocks[index] = find_station(str(name)), begin, end
                except ValueError as error:
                    raise InputError(str(error)) from None
                here = 2 * np.flatnonzero(day.station[::2] == blocks[index, STATION])
                held = here[(begin <= day.time[here]) & (day.time[here] < end)]
                delays = dict.fromkeys(held.tolist(), 0) | delays
        sources.append(np.array(sorted(delays.items()), np.int64).reshape(-1, 2))
    events, seconds = np.concatenate([np.zeros((0, 2), np.int64), *sources]).T
    repeats = max(len(given), 1) if test.sampled else 1
    return Scenarios(
        offsets(list(map(len, sources))), events, seconds, blocks, repeats, test.sampled
    )
