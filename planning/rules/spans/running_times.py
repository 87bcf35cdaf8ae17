"""How fast a trip may run from one timepoint to the next."""

import numpy as np

from ....common.arrays import Array, find_keys, numbered, owners
from ....common.clock import LATEST_TIME
from ....common.messages import InputError
from ....common.pair_keys import pair_key
from ....delays.calibrated import CalibratedDelays
from ....formats.reading import Reading, less_margin
from ....formats.stations import station_finder
from ....network.day_rules import Rule, Spans
from ....network.schedule import Marks, Schedule, ServiceDate
from ....settings.settings import Settings
from ..scope import Scope, seconds
from ..stretches import Stretches, totals

WINDOW_MINUTES = 90


def running_times(scope: Scope, reading: Settings, date: ServiceDate) -> Spans:
    """No stretch is faster than its stated least time, or else than the date's fastest near it.

    Records of real days may show that it can be run faster, at their hours and on their days.
    """
    schedule = scope.schedule
    stretches = Stretches.of(schedule.at_timepoint)
    stretches = stretches.take(date.today[schedule.service][schedule.event_trip[stretches.tail]])
    tail, head = stretches
    leaves, first = stretches.hops()
    lasts, drives = schedule.time[head] - schedule.time[tail], np.diff(schedule.time)[leaves]
    dwells = lasts - totals(drives, first)
    window = np.minimum(*(scope.values(Rule.RUNNING_TIME, at, WINDOW_MINUTES) for at in stretches))
    if reading.margin_percent is None or not schedule.is_feed:
        least = _fastest_near(schedule, stretches, lasts, seconds(window))
    else:
        least = dwells + totals(less_margin(drives, reading.margin_percent), first)
    if isinstance(reading.delays, CalibratedDelays):
        recorded = _recorded(schedule, reading.delays, date, leaves)
        least = np.minimum(least, dwells + totals(np.where(recorded >= 0, recorded, drives), first))
    if reading.min_times and schedule.is_feed:
        stated = _stated(schedule, reading, leaves)
        # A drive without a row keeps its part of what the stretch would need without any.
        part = ((least - dwells).clip(0) / (lasts - dwells).clip(1))[owners(first)]
        by_drive = np.where(stated >= 0, stated, np.ceil(drives * part).astype(np.int64))
        least = np.where(totals(stated >= 0, first) > 0, dwells + totals(by_drive, first), least)
    on = ~np.isnan(window)
    spare = (lasts - least).clip(0)[on]
    return Spans.around(schedule.time, tail[on], head[on], spare, None, Rule.RUNNING_TIME)


def _fastest_near(schedule: Schedule, stretches: Stretches, lasts: Array, window: Array) -> Array:
    """The least seconds of the stretches between the same stops that leave within each `window`."""
    tail, head = stretches
    count, trip = len(schedule.stop_ids), schedule.event_trip[tail]
    stops = (schedule.trip_mode[trip] * count + schedule.stop[tail]) * count + schedule.stop[head]
    # Timepoints that the feed does not publish show only what their own route can do.
    shared = (schedule.marks[trip] == Marks.PUBLISHED) | (head == tail + 1)
    group = np.where(shared, 0, 1 + len(Marks) * schedule.route[trip] + schedule.marks[trip])
    key = pair_key(numbered(stops, group), schedule.time[tail])
    order = key.argsort()
    key, window = key[order], window[order]
    begin, end = key.searchsorted(key - window), key.searchsorted(key + window, side="right")
    # Neither a hop of 0 s nor a time that was only interpolated shows what a vehicle can do.
    example = (lasts > 0) & ~schedule.blank[tail] & ~schedule.blank[head]
    least, fastest, width = np.where(example, lasts, LATEST_TIME)[order], lasts.copy(), 1
    # `least[i]` covers `width` stretches from i on, and two such runs cover a window.
    while len(at := np.flatnonzero(end - begin >= width)):
        at = at[(end - begin)[at] < 2 * width]
        fastest[order[at]] = np.minimum(least[begin[at]], least[end[at] - width])
        least, width = np.minimum(least[:-width], least[width:]), 2 * width
    return fastest


def _recorded(
    schedule: Schedule, model: CalibratedDelays, date: ServiceDate, leaves: Array
) -> Array:
    """The mean seconds of the fastest twentieth of each drive's section's recorded runs.

    It is -1 for a section that has none at that hour of such a day.
    """
    if date.date and date.day_type and model._learned.day_types:
        model = model._on(date.date, date.day_type())
    number, learned = {id: at for at, id in enumerate(schedule.network.station_ids)}, model._learned
    keys = [
        pair_key(number[a], number[b]) if a in number and b in number else -1
        for a, b in learned.sections
    ]
    drives = pair_key(schedule.station[leaves], schedule.station[leaves + 1])
    section = find_keys(np.array(keys, np.int64), drives)
    position = {ids: at for at, ids in enumerate(learned.sections)}
    has_records = np.zeros((len(keys) + 1, 24), bool)
    for ids, hours in zip(learned.served, learned.recorded, strict=True):
        has_records[position.get(ids[1:], -1)] |= hours
    fastest = np.append(learned.drives[:, 0].clip(1), -1).astype(np.int64)
    return np.where(has_records[section, schedule.time[leaves] // 3600 % 24], fastest[section], -1)


def _stated(schedule: Schedule, reading: Reading, leaves: Array) -> Array:
    """The seconds that `min_times` gives each drive, or -1. A row serves for the way back too."""
    find = station_finder(schedule.network)
    try:
        left, right, given = np.array([(find(a), find(b), s) for a, b, s in reading.min_times]).T
    except ValueError as error:
        raise InputError(f"min_times: {error}") from None
    keys = pair_key(np.append(left, right), np.append(right, left))
    row = find_keys(keys, pair_key(schedule.station[leaves], schedule.station[leaves + 1]))
    return np.append(np.tile(given, 2), -1)[row]
