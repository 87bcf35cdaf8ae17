"""One cost from a change's outcomes and its trouble, for an aim and within the limits."""

import numpy as np

from ...common.arrays import Array
from ...planning.editing.limits import Limits
from ...planning.rules.form import SETS
from ...planning.table.draft import Draft
from ...planning.table.layout import FIRST_ROW
from ...planning.table.trouble import UNEVEN_GAPS
from ..judging.budget import NET, OFF_TIME_SHARE, OUTCOMES, SCORE, SLOWDOWN
from ..tuning import Tuning

# Beyond so many tolerances over a limit, its price rises no further.
_STEEPEST = 3
_PRICE_RANGE = 100
# In percent of the travel time, and in points of the on-time share.
_LEAST_TO_SPEND, _ON_TIME_TO_SPEND = 0.1, 1.0
# About so much of the score, or of the late minutes, can be saved.
_USUAL_GAIN = 1 / 3
# A plan that is no feed is nobody's trouble to retime, but a change must still gain something.
_WITHOUT_BANDS = 0.01


class Pricing:
    """Costs in points: the `worth` of each outcome, and a price for coming near its `limit`.

    That price grows exponentially, and is `prices` at the limit. It rises while the plan is over
    the limit and falls while it is under, so the search finds the price that just spends it.
    The start has a `score`, and its late minutes count as `late_percent` of its travel time.
    """

    def __init__(
        self,
        aim: str,
        limits: Limits,
        tuning: Tuning,
        draft: Draft,
        score: float,
        late_percent: float,
    ) -> None:
        self._tuning = tuning
        percent = max(score, 1e-6) / 100
        self.worth = np.zeros(OUTCOMES)
        self.limit = np.full(OUTCOMES, np.inf)
        self.limit[SLOWDOWN] = limits.max_slowdown or 0
        self.limit[NET] = 0 if limits.no_net_loss else np.inf
        if aim == "passengers":
            self.worth[NET] = 100 * percent / max(late_percent, _LEAST_TO_SPEND)
        else:
            self.worth[SCORE] = 1
            self.worth[NET] = tuning.net_price * percent * bool(limits.no_net_loss)
            self.worth[OFF_TIME_SHARE] = tuning.on_time_price * percent * draft.banded
            self.limit[OFF_TIME_SHARE] = 0
        self._limited = np.flatnonzero(np.isfinite(self.limit))
        self._opens = not limits.no_net_loss
        to_spend = 1, self.limit[SLOWDOWN], _USUAL_GAIN * late_percent, _ON_TIME_TO_SPEND
        to_spend = np.maximum(to_spend, _LEAST_TO_SPEND)
        self._tolerance = tuning.tolerance * to_spend
        self._first_prices = 100 * percent * _USUAL_GAIN / 2 / to_spend
        self._first_prices[OFF_TIME_SHARE] = percent
        self.prices = self._first_prices.copy()
        self._trouble = percent * _usual_trouble_prices(draft, tuning, late_percent)

    def merit(self, outcomes: Array) -> float:
        """What plans within the limits are chosen by. Lower is better."""
        return float((outcomes * self.worth).sum())

    def costs(self, now: Array, effects: Array, trouble: Array, progress: float) -> Array:
        """What changes with these `effects` and `trouble` add to the cost of a plan's outcomes."""
        limited, usable = self._limited, np.asarray(np.isfinite(effects).all(axis=1))
        effects = np.where(usable[:, None], effects, 0)
        if self._tuning.hard_limits:
            # Before anything is saved, a first move needs a little credit.
            over = now + effects - self.limit > self._tolerance * (np.arange(OUTCOMES) == NET)
            usable &= ~(over & (effects > 0)).any(axis=1)
            aimed_at = effects[:, SCORE] if self.worth[SCORE] else effects[:, NET]
            return np.where(usable, aimed_at, np.inf)
        over, tolerance = self._overrun(now, progress)[limited], self._tolerance[limited]
        rise = _penalty(over + effects[:, limited] / tolerance) - _penalty(over)
        costs = (effects * self.worth).sum(axis=1) + (trouble * self._trouble_prices(progress)).sum(
            axis=1
        )
        costs += (rise * self.prices[limited] * tolerance).sum(axis=1)
        return np.where(usable, costs, np.inf)

    def adjust(self, now: Array, progress: float) -> None:
        """Move the prices after a step that led to these outcomes."""
        factor = np.exp(self._tuning.price_step * self._overrun(now, progress).clip(-1, 1))
        first = self._first_prices
        self.prices = np.clip(self.prices * factor, first / _PRICE_RANGE, first * _PRICE_RANGE)

    def _trouble_prices(self, progress: float) -> Array:
        """The form that may be lost is dear at first, so that it goes to the largest gains."""
        tuning, prices = self._tuning, self._trouble.copy()
        prices[UNEVEN_GAPS:] *= tuning.form_at_first ** max(1 - progress / tuning.cold_from, 0)
        return prices

    def _overrun(self, now: Array, progress: float) -> Array:
        """By how many tolerances each outcome is over its aim, which lies a little inside."""
        limit = self.limit.copy()
        if self._opens:
            limit[SLOWDOWN] *= min(0.1 + progress / self._tuning.limit_reached_at, 1)
        return (now - limit) / self._tolerance + 0.25


def _penalty(over: Array) -> Array:
    return np.exp(np.minimum(over, _STEEPEST)) * (1 + np.maximum(over - _STEEPEST, 0))


def _usual_trouble_prices(draft: Draft, tuning: Tuning, late_percent: float) -> Array:
    """The price of one of each of the `TROUBLES`, in percent of the start's score."""
    layout, day = draft.layout, draft.table.day
    stretches = np.diff(day.first_drive)[layout.trip]
    cells = np.maximum.reduceat(stretches + 1, np.unique(layout.band[:, FIRST_ROW])).sum()
    # Of a day with many kinds of date, a change may count on each.
    sets = max(draft.form.start[:, SETS].sum(), tuning.few_sets)
    prices = tuning.all_trips, tuning.all_cells, tuning.all_even_gaps, tuning.twice_the_sets
    found = np.divide(prices, (day.trip_count, cells, day.drive_count, sets))
    if not draft.banded:
        return found * _WITHOUT_BANDS
    # A percent of the score stands for a percent of what the late minutes count as.
    minutes = max(late_percent / 100 * draft.constraints.start.perceived_minutes / 100, 1e-9)
    least = np.array((tuning.minutes_a_trip, tuning.minutes_a_cell, 0, 0)) / minutes
    return least.clip(found, tuning.most_times_the_share * found)
