"""What a search, or a training plan, may change."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...common.checked import MOST_MINUTES, checked
from ...common.clock import LATEST_TIME
from ...common.messages import InputError
from ...formats.reading import names
from ...formats.stations import find_line, station_finder
from ...network import defaults
from ...settings.settings import seconds, service_hours
from ...simulation.instance import Instance


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`max_slowdown` is in percent of the start's perceived travel time.

    No time changes on `keep_lines` or at `keep_stations`, and none by more than
    `max_shift_minutes`. With `single_events`, the period and the upper bounds are given up.
    """

    max_slowdown: float = defaults.MAX_SLOWDOWN_PERCENT
    extra_vehicles: int = 0
    keep_lines: tuple[str, ...] = ()
    keep_stations: tuple[str, ...] = ()
    max_shift_minutes: float | None = None
    whole_minutes: bool = False
    single_events: bool = False

    def __post_init__(self) -> None:
        plain = {
            "max_slowdown": checked("max_slowdown", self.max_slowdown, 0, 1000),
            "extra_vehicles": checked("extra_vehicles", self.extra_vehicles, 0, 10**6, whole=True),
        }
        if (shift := self.max_shift_minutes) is not None:
            plain["max_shift_minutes"] = checked("max_shift_minutes", shift, 0, MOST_MINUTES)
        plain |= {
            name: names(name, getattr(self, name)) for name in ("keep_lines", "keep_stations")
        }
        vars(self).update(plain)


def fixed_trips(start: Instance) -> Array:
    """Those of the day before, which cannot be written back."""
    day, feed = start.plan.day, start.source.feed
    return feed.overnight[day.trip_key] if feed else np.zeros(day.trip_count, bool)


def window(start: Instance, limits: Limits) -> tuple[Array, Array]:
    """The earliest and the latest time of each event."""
    plan, day, minutes = start.plan, start.plan.day, limits.max_shift_minutes
    try:
        lines = [find_line(name, day.line_ids) for name in limits.keep_lines]
        stations = list(map(station_finder(plan.network), limits.keep_stations))
    except ValueError as error:
        raise InputError(f"what is to be kept: {error}") from None
    trips = np.isin(day.trip_line, lines) | fixed_trips(start)
    kept = trips[day.drive_trip].repeat(2) | np.isin(day.station, stations)
    reach = np.where(kept, 0, LATEST_TIME if minutes is None else seconds(minutes))
    earliest, latest = np.maximum(day.time - reach, 0), np.minimum(day.time + reach, LATEST_TIME)
    if start.source.feed:
        # The hours of service stay, so that the written feed gets the same trips and passengers.
        starts, (opens, closes) = day.first_event, service_hours(start.source, start.settings)
        times = day.time[starts]
        earliest[starts] = np.maximum(earliest[starts], np.minimum(opens, times))
        latest[starts] = np.minimum(latest[starts], np.maximum(closes - 1, times))
        first, last = starts[times.argmin()], starts[times.argmax()]
        latest[first] = min(latest[first], times.min() // 3600 * 3600 + 3599)
        earliest[last] = max(earliest[last], times.max() // 3600 * 3600)
    return earliest, latest
