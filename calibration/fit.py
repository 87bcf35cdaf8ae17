"""From observations to the distributions of a calibration.

Censored observations are drawn anew from the last round's distributions, a stochastic EM.
"""

import numpy as np

from ..common.arrays import Array, means, sums
from ..common.messages import InputError, Progress
from ..delays.learned import BINS, BODY, EDGES, INCIDENTS, PACE, Learned
from ..network.plan import Plan
from .observations import Observations, Observed
from .pooling import bin_means, drawn_below, medians, pooled_bins, shrunk_means
from .real_days import RealDays

_ROUNDS = 6
# A route's shape counts as so many observations of a section, and the network's of a route.
_SECTION_WORTH, _ROUTE_WORTH = 15, 50
# In a mean, a time counts as at most so many times its section's scatter from the usual.
_FARTHEST = 3
# How much days are assumed to differ, in PACE and INCIDENTS, and as how many days that counts.
_USUAL_SPREAD, _SPREAD_WORTH = np.array([0.03, 0.3]), 2


def learn(real: RealDays, plan: Plan, progress: Progress) -> Learned:
    """Fit running times, dwells, starts and kinds of day to real days of the plan."""
    seen, day, random = Observations(real, plan.vehicles), plan.day, np.random.default_rng(0)
    drives, starts, places = seen.drives(), seen.starts(), seen.places
    if not len(drives.at):
        raise InputError("no trip is recorded at two stops, so no running time can be learned")
    fit = _Drives(seen, drives)
    for done in range(_ROUNDS if drives.censored.any() else 1):
        progress("Learning running times", done, _ROUNDS)
        fit.improve(random if done else None)
    progress("Learning running times", 1, 1)
    start_table, own_starts = _starts(seen, starts, random)
    ids, line = day.station_ids, day.trip_line[day.drive_trip]

    def named(some: Array) -> list[tuple[str, str, str]]:
        ends = day.station.reshape(-1, 2)[some].tolist()
        return [
            (day.line_ids[on], ids[a], ids[b]) for on, (a, b) in zip(line[some], ends, strict=True)
        ]

    has = np.bincount(fit.section, minlength=len(places.a_section)) > 0
    served = has[places.section[places.a_served]]
    days = _days(seen, fit, starts, own_starts - start_table[places.terminus[starts.at], BODY - 1])
    return Learned(
        dates=tuple(real.iso_dates[number] for number in seen.dates.tolist()),
        sections=tuple(one[1:] for one in named(places.a_section[has])),
        drives=fit.table[has],
        waits=seen.waits[np.append(has, True)],
        follows=seen.follows[has],
        served=tuple(named(places.a_served[served])),
        hourly_drive=fit.hourly[served],
        hourly_dwell=seen.dwell[served],
        termini=tuple(one[:2] for one in named(places.a_terminus)),
        starts=start_table.clip(0),
        elsewhere=_elsewhere(fit.seconds, day.lower[2 * drives.at + 1]),
        turnaround=seen.turnaround,
        alike=fit.alike(),
        days=days,
        unseen=_unseen(days),
    )


class _Drives:
    """A running time is its section's `table` (sections, BINS) plus `hourly` (served, 24).

    `seconds` are the observations, with the censored ones as last drawn.
    """

    def __init__(self, seen: Observations, drives: Observed) -> None:
        self.seen, self.drives, self.seconds = seen, drives, drives.seconds.astype(np.float64)
        places, day = seen.places, seen.day
        self.section, self.served = places.section[drives.at], places.served[drives.at]
        self.hour, self.line = seen.hour(drives.at), day.trip_line[day.drive_trip]
        self.table = np.zeros((len(places.a_section), BINS))
        self.hourly = np.zeros((len(places.a_served), 24))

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
        self._fit_hours((self.seconds - usual[self.section]) / scale[self.section], scale)
        usual = np.nan_to_num(medians(self.section, self.own, count))
        scatter, line = (
            (self.own - usual[self.section]) / scale[self.section],
            self.line[self.drives.at],
        )
        network = bin_means(0 * line, scatter, np.ones(len(line)), 1)
        routes = pooled_bins(
            line, scatter, network.repeat(len(self.seen.day.line_ids), 0), _ROUTE_WORTH
        )
        prior = routes[self.line[self.seen.places.a_section]]
        self.table = usual[:, None] + scale[:, None] * pooled_bins(
            self.section, scatter, prior, _SECTION_WORTH
        )

    def _fit_hours(self, scatter: Array, scale: Array) -> None:
        """What the hour adds in the network, on a route, on a section, and for its line there."""
        places, count = self.seen.places, len(self.table)
        size = np.maximum(
            np.nan_to_num(medians(self.section, np.abs(scatter), count)), np.median(np.abs(scatter))
        )
        farthest = _FARTHEST * 1.5 * size[self.section]
        rest = scatter.clip(-farthest, farthest)
        rest -= means(self.section, rest, count)[self.section]
        served, hour = np.indices(self.hourly.shape)
        line, section = self.line[places.a_served][served], places.section[places.a_served][served]
        added = np.zeros(self.hourly.shape)
        for cell in (hour, 24 * line + hour, served, 24 * section + hour, 24 * served + hour):
            group = cell[self.served, self.hour]
            effect = shrunk_means(group, rest, int(cell.max()) + 1)
            rest, added = rest - effect[group], added + effect[cell]
        self.hourly = added * scale[section]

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


def _starts(
    seen: Observations, starts: Observed, random: np.random.Generator
) -> tuple[Array, Array]:
    """`Learned.starts`, and the observations with the censored ones drawn from it."""
    day, places, seconds = seen.day, seen.places, starts.seconds * ~starts.censored
    terminus, line, hidden = places.terminus[starts.at], day.trip_line[starts.at], starts.censored
    table = np.zeros((len(places.a_terminus) + 1, BINS))
    for _ in range(_ROUNDS if len(seconds) else 0):
        network = bin_means(0 * line, seconds, np.ones(len(line)), 1)
        routes = pooled_bins(line, seconds, network.repeat(len(day.line_ids), 0), _ROUTE_WORTH)
        prior = routes[day.trip_line[day.drive_trip[places.a_terminus]]]
        table = np.vstack((pooled_bins(terminus, seconds, prior, _SECTION_WORTH), network))
        seconds[hidden] = drawn_below(table, terminus[hidden], starts.seconds[hidden], random)
    return table, seconds


def _days(seen: Observations, fit: _Drives, starts: Observed, start_excess: Array) -> Array:
    """`Learned.days`: how much slower each date ran, and its incidents' seconds over the mean."""
    count, date, (scatter, excess) = len(seen.time), fit.drives.date, fit.body()
    days = np.zeros((count, 2))
    days[:, PACE] = sums(date, scatter, count) / np.maximum(sums(date, fit.seconds, count), 1)
    # A late start stays with a trip for all its way, and an incident on the way for half.
    lost = sums(date, excess, count) + 2 * sums(starts.date, start_excess.clip(0), count)
    size = np.bincount(date, minlength=count)
    rate = lost / np.maximum(size, 1) / (lost.sum() / size.sum()) if lost.any() else np.ones(count)
    # A date with few records says little.
    trust = size / (size + np.median(size) / 4 + 1e-9)
    trust = np.minimum(trust / 0.8, 1)
    days[:, PACE], days[:, INCIDENTS] = (
        (trust * days[:, PACE]).clip(-0.5, 1),
        1 + trust * (rate - 1),
    )
    return days


def _unseen(days: Array) -> Array:
    """`Learned.unseen`: the fewer the fitted days, the more others may differ from them."""
    return _USUAL_SPREAD * np.sqrt(
        _SPREAD_WORTH / (len(days) - 1 + _SPREAD_WORTH) * (1 + 1 / len(days))
    )


def _elsewhere(seconds: Array, lower: Array) -> Array:
    """`Learned.elsewhere`. No drive beats its bound, so the rest is lowered to keep the mean."""
    over = (seconds - lower) / np.sqrt(lower.clip(1))
    bins, widths = bin_means(0 * lower, over, np.ones(len(over)), 1)[0], np.diff(EDGES)
    cuts = np.linspace(0, max(bins[BODY - 1], 0), 50)
    mean = (bins - cuts[:, None]).clip(0) @ widths
    return (bins - cuts[np.abs(mean - bins @ widths).argmin()]).clip(0)
