"""RT-1 to RT-4: from an instance to its scenarios."""

import re
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ..common.arrays import grouped, offsets, ranges
from ..common.checked import checked_list
from ..common.clock import parse_clock
from ..common.messages import InputError
from ..common.pair_keys import pair_key
from ..delays.scenarios import Scenarios, no_blocks
from ..delays.sources import source_samples
from ..settings.settings import seconds
from .instance import Instance
from .own_tests import RobustnessTest, own_scenarios


def late_starts(instance: Instance) -> Scenarios:
    """RT-1: a scenario for each vehicle, in which its first trip starts late."""
    trips = instance.plan.vehicles.first_trips
    return Scenarios(
        first=np.arange(len(trips) + 1),
        events=instance.plan.day.first_event[trips],
        delays=np.full(len(trips), seconds(instance.settings.late_start_minutes)),
        blocks=no_blocks(len(trips)),
        cause="vehicle",
        causes=np.arange(len(trips)),
    )


def slow_sections(instance: Instance) -> Scenarios:
    """RT-2: a scenario for each section, in which every drive on it is slowed."""
    count = instance.plan.network.section_count
    first, drives = grouped(instance.plan.day.section, count)
    delays = np.full(len(drives), seconds(instance.settings.slow_section_minutes))
    return Scenarios(
        first, 2 * drives + 1, delays, no_blocks(count), cause="section", causes=np.arange(count)
    )


def block_starts(instance: Instance) -> list[int]:
    """When RT-3's blocks begin, in seconds: as set, or each quarter of the busiest hour."""
    if instance.settings.block_at is not None:
        return [parse_clock(text) for text in instance.settings.block_at]
    return [instance.groups.busiest_hour() + past for past in range(0, 3600, 15 * 60)]


def blocked_stations(instance: Instance) -> Scenarios:
    """RT-3: a scenario for each station and start, in which nothing leaves it for a while."""
    day, count = instance.plan.day, instance.plan.network.station_count
    starts, length = np.array(block_starts(instance)), seconds(instance.settings.block_minutes)
    departure = day.time[::2]
    drives = np.flatnonzero((departure >= starts.min()) & (departure < starts.max() + length))
    keys = pair_key(day.station[2 * drives], departure[drives])
    order = keys.argsort(kind="stable")
    station, start = np.repeat(np.arange(count), len(starts)), np.tile(starts, count)
    begin, end = (keys[order].searchsorted(pair_key(station, at)) for at in (start, start + length))
    events = 2 * drives[order][ranges(begin, end)]
    return Scenarios(
        first=offsets(end - begin),
        events=events,
        delays=np.zeros(len(events)),
        blocks=np.column_stack((station, start, start + length)),
        repeats=len(starts),
        cause="station",
        causes=station,
    )


def random_days(instance: Instance) -> Scenarios:
    """RT-4: a scenario for each day sampled from the delay model."""
    return sampled_days(instance, instance.settings.seed, instance.settings.random_days)


def sampled_days(instance: Instance, seed: int, count: int) -> Scenarios:
    """So many days of the instance's delays, with its vehicles holding as it says."""
    settings = instance.settings
    return source_samples(settings.delays, instance.plan.day, seed, count, settings.hold)


TESTS: dict[str, Callable[[Instance], Scenarios]] = {
    "rt1": late_starts,
    "rt2": slow_sections,
    "rt3": blocked_stations,
    "rt4": random_days,
}
_TITLES = {
    "rt1": "RT-1 late starts",
    "rt2": "RT-2 slow sections",
    "rt3": "RT-3 blocked stations",
    "rt4": "RT-4 random delays",
}


def title(test: str) -> str:
    """A test's name as it is shown to users."""
    return _TITLES.get(test, test)


def chosen_tests(
    tests: Iterable[str | RobustnessTest] | None,
) -> dict[str, Callable[[Instance], Scenarios]]:
    """For each named or given test, what makes its scenarios. The built-in ones come first."""
    listed = TESTS if tests is None else tests.split(",") if isinstance(tests, str) else tests
    given = checked_list("tests", listed, "names and RobustnessTests")
    own = [test for test in given if isinstance(test, RobustnessTest)]
    names = [str(test).strip().casefold().replace("-", "") for test in given if test not in own]
    for name in names if given else [""]:
        if name not in TESTS:
            raise InputError(f"'{name}' is not a test; there are: {', '.join(TESTS)}")
    chosen = {name: make for name, make in TESTS.items() if name in names}
    for test in own:
        if not re.fullmatch(r"\w+", str(test.name)) or test.name in TESTS or test.name in chosen:
            raise InputError(
                f"a test needs a name of its own, of letters, digits and _: not '{test.name}'"
            )
        chosen[test.name] = partial(own_scenarios, test)
    return chosen
