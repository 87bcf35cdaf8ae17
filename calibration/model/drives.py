"""The distributions of running times, by section, line and hour."""

import numpy as np

from ...common.arrays import Array, means
from ...delays.learned.tables import BINS, BODY
from .observations import Observations, Observed
from .pooling import (
    ROUTE_WORTH,
    SECTION_WORTH,
    bin_means,
    drawn_below,
    medians,
    pooled_bins,
    shrunk_means,
)

# In a mean, a time counts as at most so many times its section's scatter from the usual.
_FARTHEST = 3
# That running times follow the schedule counts as so many observations of a line in an hour.
_SCHEDULE_WORTH = 10


class Drives:
    """A running time is its section's `table` (sections, BINS) plus `hourly` (served, 24).

    `seconds` are the observations, with the censored ones as last drawn. `runs` (served, 24) counts
    those of the whole line. Where it has none, `hourly` follows the schedule.
    """

    def __init__(self, seen: Observations, drives: Observed) -> None:
        self.seen = seen
        self.drives = drives
        self.seconds = drives.seconds.astype(np.float64)
        places, day = seen.places, seen.day
        self.section = places.section[drives.at]
        self.served = places.served[drives.at]
        self.hour = seen.hour(drives.at)
        self.line = day.trip_line[day.drive_trip]
        self.table = np.zeros((len(places.a_section), BINS))
        self.hourly = np.zeros((len(places.a_served), 24))
        by_line = np.bincount(
            24 * self.line[drives.at] + self.hour, minlength=24 * len(day.line_ids)
        )
        self.runs = by_line.reshape(-1, 24)[self.line[places.a_served]]
        self._scheduled = self._schedule_by_hour()

    @property
    def own(self) -> Array:
        """The observations without what their line and hour add."""
        return self.seconds - self.hourly[self.served, self.hour]

    def improve(self, random: np.random.Generator | None) -> None:
        """One round: draw the censored observations, unless it is the first, and fit again."""
        hidden, count = self.drives.censored, len(self.table)
        if random:
            later = self.hourly[self.served, self.hour][hidden]
            limit = self.drives.seconds[hidden] - later
            self.seconds[hidden] = later + drawn_below(
                self.table, self.section[hidden], limit, random
            )
        usual = np.nan_to_num(medians(self.section, self.seconds, count))
        # Longer drives scatter more, about as the root of their length.
        scale = np.sqrt(usual.clip(0) + 30)
        scheduled = self._following_the_schedule(usual, scale)
        rest = self.seconds - scheduled[self.served, self.hour]
        rest -= np.nan_to_num(medians(self.section, rest, count))[self.section]
        self.hourly = scheduled + self._by_hour(rest / scale[self.section], scale)
        usual = np.nan_to_num(medians(self.section, self.own, count))
        scatter, line = (
            (self.own - usual[self.section]) / scale[self.section],
            self.line[self.drives.at],
        )
        network = bin_means(0 * line, scatter, np.ones(len(line)), 1)
        routes = pooled_bins(
            line, scatter, network.repeat(len(self.seen.day.line_ids), 0), ROUTE_WORTH
        )
        prior = routes[self.line[self.seen.places.a_section]]
        self.table = usual[:, None] + scale[:, None] * pooled_bins(
            self.section, scatter, prior, SECTION_WORTH
        )

    def _schedule_by_hour(self) -> Array:
        """The scheduled seconds (served, 24) over those of the section's recorded drives."""
        day, places = self.seen.day, self.seen.places
        cell = 24 * places.served + self.seen.hour(np.arange(day.drive_count))
        planned = means(cell, np.diff(day.time)[::2], self.hourly.size).reshape(-1, 24)
        has_trips = np.bincount(cell, minlength=self.hourly.size).reshape(-1, 24) > 0
        for _ in range(12):
            # An hour without trips is like its neighbour, as trips may be moved into it.
            for step in (1, -1):
                planned = np.where(has_trips, planned, np.roll(planned, step, axis=1))
                has_trips |= np.roll(has_trips, step, axis=1)
        recorded = means(self.section, planned[self.served, self.hour], len(self.table))
        return planned - recorded[places.section[places.a_served], None]

    def _following_the_schedule(self, usual: Array, scale: Array) -> Array:
        """What the schedule adds (served, 24): as far as the records follow it, and else wholly."""
        planned = self._scheduled[self.served, self.hour] / scale[self.section]
        actual = self._tamed((self.seconds - usual[self.section]) / scale[self.section], planned)
        follows = np.clip((planned @ actual + 1) / (planned @ planned + 1), 0, 1)
        assumed = _SCHEDULE_WORTH / (self.runs + _SCHEDULE_WORTH)
        return (follows + (1 - follows) * assumed) * self._scheduled

    def _tamed(self, scatter: Array, expected: Array | float = 0) -> Array:
        """The scatter about each section's mean, with incidents cut down to the `_FARTHEST`."""
        count, size = len(self.table), np.abs(scatter)
        size = np.maximum(np.nan_to_num(medians(self.section, size, count)), np.median(size))
        farthest = _FARTHEST * 1.5 * size[self.section] + np.abs(expected)
        rest = scatter.clip(-farthest, farthest)
        return rest - means(self.section, rest, count)[self.section]

    def _by_hour(self, scatter: Array, scale: Array) -> Array:
        """What the hour adds in the network, on a route, on a section, and for its line there."""
        places, rest = self.seen.places, self._tamed(scatter)
        served, hour = np.indices(self.hourly.shape)
        line, section = self.line[places.a_served][served], places.section[places.a_served][served]
        added = np.zeros(self.hourly.shape)
        for cell in (hour, 24 * line + hour, served, 24 * section + hour, 24 * served + hour):
            group = cell[self.served, self.hour]
            effect = shrunk_means(group, rest, int(cell.max()) + 1)
            rest, added = rest - effect[group], added + effect[cell]
        return added * scale[section]

    def body(self) -> tuple[Array, Array]:
        """The seconds from each section's mean, but for incidents; and the incidents' own."""
        own, table = self.own, self.table
        within = np.minimum(own, table[self.section, BODY - 1])
        return within - means(self.section, within, len(table))[self.section], own - within

    def alike(self) -> float:
        """The chance that gives drives of one run the correlation that they show."""
        drives, day = self.drives, self.seen.day
        scatter = self.body()[0]
        scatter -= means(drives.date, scatter, len(self.seen.time))[drives.date]
        scatter /= np.sqrt(means(self.section, scatter**2, len(self.table)) + 1)[self.section]
        timed = ~self.seen.follows[self.section]
        run, scatter = (
            (drives.date * day.trip_count + day.drive_trip[drives.at])[timed],
            scatter[timed],
        )
        size, squares = np.bincount(run), float(scatter @ scatter)
        between = (np.bincount(run, scatter) ** 2).sum() - squares
        correlation = (
            between / max(float(size @ (size - 1)), 1) / max(squares / max(len(run), 1), 1e-9)
        )
        return round(float(np.sqrt(np.clip(correlation, 0, 1))), 4)
