"""How fast each drive may be run."""

import numpy as np

from ...common.arrays import Array, find_keys
from ...common.clock import LATEST_TIME
from ...common.messages import InputError
from ...delays.calibrated import CalibratedDelays
from ...formats.reading import Reading, less_margin
from ...formats.stations import station_finder
from ...network.day_rules import Rule, Spans
from ...network.schedule import Schedule, ServiceDate
from ...settings.settings import Settings
from .scope import Scope, seconds

WINDOW_MINUTES = 90


def running_times(scope: Scope, reading: Settings, date: ServiceDate) -> Spans:
    """No drive is faster than its stated least time, or else than the date's fastest near it.

    Records of real days may show that it can be run faster than that.
    """
    schedule = scope.schedule
    leaves = schedule.events(schedule.running(date))[::2]
    window = np.minimum(
        *(scope.values(Rule.RUNNING_TIME, leaves + end, WINDOW_MINUTES) for end in (0, 1))
    )
    lasts = schedule.time[leaves + 1] - schedule.time[leaves]
    if reading.margin_percent is None or not schedule.is_feed:
        least = _fastest_near(schedule, leaves, lasts, seconds(window))
    else:
        least = less_margin(lasts, reading.margin_percent)
    if isinstance(reading.delays, CalibratedDelays):
        least = np.minimum(least, _recorded(schedule, reading.delays, leaves))
    if reading.min_times and schedule.is_feed:
        stated = _stated(schedule, reading, leaves)
        least = np.where(stated >= 0, stated, least)
    on = ~np.isnan(window)
    spare = (lasts - least).clip(0)[on]
    return Spans.around(schedule.time, leaves[on], leaves[on] + 1, spare, None, Rule.RUNNING_TIME)


def _fastest_near(schedule: Schedule, leaves: Array, lasts: Array, window: Array) -> Array:
    """The least seconds of the drives between the same stops that leave within each `window`."""
    count, mode = len(schedule.stop_ids), schedule.trip_mode[schedule.event_trip[leaves]]
    stops = (mode * count + schedule.stop[leaves]) * count + schedule.stop[leaves + 1]
    key = np.unique(stops, return_inverse=True)[1].astype(np.int64) << 32 | schedule.time[leaves]
    order = key.argsort()
    key, window = key[order], window[order]
    begin, end = key.searchsorted(key - window), key.searchsorted(key + window, side="right")
    # Neither a hop of 0 s nor a time that was only interpolated shows what a vehicle can do.
    example = (lasts > 0) & ~schedule.blank[leaves] & ~schedule.blank[leaves + 1]
    least, fastest, width = np.where(example, lasts, LATEST_TIME)[order], lasts.copy(), 1
    # `least[i]` covers `width` drives from i on, and two such stretches cover a window.
    while len(at := np.flatnonzero(end - begin >= width)):
        at = at[(end - begin)[at] < 2 * width]
        fastest[order[at]] = np.minimum(least[begin[at]], least[end[at] - width])
        least, width = np.minimum(least[:-width], least[width:]), 2 * width
    return fastest


def _recorded(schedule: Schedule, model: CalibratedDelays, leaves: Array) -> Array:
    """The mean seconds of the fastest twentieth of each drive's section's recorded runs."""
    number, learned = {id: at for at, id in enumerate(schedule.network.station_ids)}, model._learned
    keys = [
        number[a] << 32 | number[b] if a in number and b in number else -1
        for a, b in learned.sections
    ]
    drives = schedule.station[leaves] << 32 | schedule.station[leaves + 1]
    fastest = np.append(learned.drives[:, 0].clip(1), LATEST_TIME).astype(np.int64)
    return fastest[find_keys(np.array(keys, np.int64), drives)]


def _stated(schedule: Schedule, reading: Reading, leaves: Array) -> Array:
    """The seconds that `min_times` gives each drive, or -1. A row serves for the way back too."""
    find = station_finder(schedule.network)
    try:
        left, right, given = np.array([(find(a), find(b), s) for a, b, s in reading.min_times]).T
    except ValueError as error:
        raise InputError(f"min_times: {error}") from None
    keys = np.append(left, right) << 32 | np.append(right, left)
    row = find_keys(keys, schedule.station[leaves] << 32 | schedule.station[leaves + 1])
    return np.append(np.tile(given, 2), -1)[row]
