"""From observations to the distributions of a calibration.

Censored observations are drawn anew from the last round's distributions, a stochastic EM.
"""

import numpy as np

from ...common.arrays import Array, sums
from ...common.messages import InputError, Progress
from ...delays.learned.tables import BINS, BODY, INCIDENTS, PACE, WIDTHS, Learned
from ...network.plan import Plan
from ..real_days import RealDays
from .drives import Drives
from .observations import Observations, Observed
from .pooling import ROUTE_WORTH, SECTION_WORTH, bin_means, drawn_below, pooled_bins

_ROUNDS = 6
# Trips are taken to wait at a terminus unless its earliest twentieth leaves so much too early.
_EARLY_START_SECONDS = 30
# How much days are assumed to differ, in PACE and INCIDENTS, and as how many days that counts.
_USUAL_SPREAD, _SPREAD_WORTH = np.array([0.03, 0.3]), 2


def learn(real: RealDays, plan: Plan, day_types: tuple[str, ...], progress: Progress) -> Learned:
    """Fit running times, dwells, starts and kinds of day to real days of the plan."""
    seen, day, random = Observations(real, plan.vehicles), plan.day, np.random.default_rng(0)
    drives, starts, places = seen.drives(), seen.starts(), seen.places
    if not len(drives.at):
        raise InputError("no trip is recorded at two stops, so no running time can be learned")
    fit = Drives(seen, drives)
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
    waits = start_table[:, :1] > -_EARLY_START_SECONDS
    return Learned(
        dates=tuple(real.iso_dates[number] for number in seen.dates.tolist()),
        day_types=day_types,
        sections=tuple(one[1:] for one in named(places.a_section[has])),
        drives=fit.table[has],
        waits=seen.waits[np.append(has, True)],
        follows=seen.follows[has],
        served=tuple(named(places.a_served[served])),
        hourly_drive=fit.hourly[served],
        hourly_dwell=seen.dwell[served],
        recorded=fit.runs[served] > 0,
        spread=np.ones(served.sum()),
        termini=tuple(one[:2] for one in named(places.a_terminus)),
        starts=np.where(waits, start_table.clip(0), start_table),
        elsewhere=_elsewhere(fit.seconds, day.lower[2 * drives.at + 1]),
        turnaround=seen.turnaround,
        alike=fit.alike(),
        days=days,
        unseen=_unseen(days),
    )


def _starts(
    seen: Observations, starts: Observed, random: np.random.Generator
) -> tuple[Array, Array]:
    """`Learned.starts`, and the observations with the censored ones drawn from it."""
    day, places, seconds = seen.day, seen.places, starts.seconds * ~starts.censored
    terminus, line, hidden = places.terminus[starts.at], day.trip_line[starts.at], starts.censored
    table = np.zeros((len(places.a_terminus) + 1, BINS))
    for _ in range(_ROUNDS if len(seconds) else 0):
        network = bin_means(0 * line, seconds, np.ones(len(line)), 1)
        routes = pooled_bins(line, seconds, network.repeat(len(day.line_ids), 0), ROUTE_WORTH)
        prior = routes[day.trip_line[day.drive_trip[places.a_terminus]]]
        table = np.vstack((pooled_bins(terminus, seconds, prior, SECTION_WORTH), network))
        seconds[hidden] = drawn_below(table, terminus[hidden], starts.seconds[hidden], random)
    return table, seconds


def _days(seen: Observations, fit: Drives, starts: Observed, start_excess: Array) -> Array:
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
    bins = bin_means(0 * lower, over, np.ones(len(over)), 1)[0]
    cuts = np.linspace(0, max(bins[BODY - 1], 0), 50)
    mean = (bins - cuts[:, None]).clip(0) @ WIDTHS
    return (bins - cuts[np.abs(mean - bins @ WIDTHS).argmin()]).clip(0)
