"""RT-1 to RT-4: from an instance to its scenarios."""

from collections.abc import Callable

import numpy as np

from ..network.arrays import grouped, offsets, ranges
from ..network.clock import parse_clock
from ..network.messages import InputError
from .draws import draw_events
from .instance import Instance
from .scenarios import Scenarios, no_blocks
from .settings import seconds

MOST_DRAWS = 200_000_000


def late_starts(instance: Instance) -> Scenarios:
    trips = instance.plan.vehicles.first_trips
    return Scenarios(
        first=np.arange(len(trips) + 1),
        events=instance.plan.day.first_event[trips],
        delays=np.full(len(trips), seconds(instance.settings.late_start_minutes)),
        blocks=no_blocks(len(trips)),
        cause="vehicle",
        causes=trips,
    )


def slow_sections(instance: Instance) -> Scenarios:
    count = instance.plan.network.section_count
    first, drives = grouped(instance.plan.day.section, count)
    delays = np.full(len(drives), seconds(instance.settings.slow_section_minutes))
    return Scenarios(
        first, 2 * drives + 1, delays, no_blocks(count), cause="section", causes=np.arange(count)
    )


def block_starts(instance: Instance) -> list[int]:
    if instance.settings.block_at is not None:
        return [parse_clock(text) for text in instance.settings.block_at]
    return [instance.groups.busiest_hour() + 900 * quarter for quarter in range(4)]


def blocked_stations(instance: Instance) -> Scenarios:
    day, count = instance.plan.day, instance.plan.network.station_count
    starts, length = np.array(block_starts(instance)), seconds(instance.settings.block_minutes)
    departure = day.time[::2]
    drives = np.flatnonzero((departure >= starts.min()) & (departure < starts.max() + length))
    keys = day.station[2 * drives] << 32 | departure[drives]
    order = keys.argsort(kind="stable")
    station, start = np.repeat(np.arange(count), len(starts)), np.tile(starts, count)
    begin, end = (keys[order].searchsorted(station << 32 | at) for at in (start, start + length))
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
    settings, day = instance.settings, instance.plan.day
    days = settings.random_days
    if days * day.drive_count * settings.drive_delay_chance > MOST_DRAWS:
        raise InputError(f"{days:,} random days are past the limit of {MOST_DRAWS:,} delays in all")
    first, events, numbers = draw_events(
        day, settings.seed, days, settings.start_delay_chance, settings.drive_delay_chance
    )
    mean = 60 * np.array([settings.start_delay_minutes, settings.drive_delay_minutes])[events & 1]
    delays = np.rint(-mean * np.log(1 - numbers))
    return Scenarios(first, events, delays, no_blocks(days), repeats=days, sampled=True)


TESTS: dict[str, Callable[[Instance], Scenarios]] = {
    "rt1": late_starts,
    "rt2": slow_sections,
    "rt3": blocked_stations,
    "rt4": random_days,
}
TITLES = {
    "rt1": "RT-1 late starts",
    "rt2": "RT-2 slow sections",
    "rt3": "RT-3 blocked stations",
    "rt4": "RT-4 random delays",
}
