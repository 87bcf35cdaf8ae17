"""The places where an instance's scenarios miss a vehicle, each as a row of numbers for a model.

Only the few transfers with most at stake are routed. The others keep their first prices.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import in_place, inlined, wide
from ...common.vectors import load, total, where
from ...delays.draws import Sample
from ...delays.lanes.sources import RANDOM_DAYS
from ...delays.lanes.state import BEGIN, END, late_at
from ...simulation.instance import Instance
from .evaluation import EvaluatedPlan
from .evaluator import Evaluator
from .first_prices import KNOWN, LEAST_PRICE, first_prices
from .losses import BROKEN, LATE, MISSED, ONWARD
from .prices import TESTS, Prices
from .routed_prices import route_transfers

_ROUTED, _ROUTED_OVER_FIRST = map(KNOWN.index, ("routed", "routed_over_first"))
_PRICE, _SAVED = map(KNOWN.index, ("price", "saved_by_just_gone"))
_TIMES = KNOWN.index("time_to_go") + 1
PLAYED = ("mean_price", "onward_lateness", "usual_lateness", "misses", "saved_by_delay")
"""What the pass adds to that, for one test. The first three are in seconds. The last is the
share of the price that is saved where the departure just gone is late enough to be caught."""

# The router gets a quarter of the transfers, which have about three quarters of all that is at
# stake. In a small network it gets more, until they have nearly all.
_SHARE_ROUTED, _MOST_IF_SMALL, _NEARLY_ALL = 0.25, 200, 0.95
# What is saved rests on a lower bound, so some of the price always stays.
_LEAST_DISCOUNTED = 0.2


class MissedPlaces(NamedTuple):
    """An `evaluator` whose `prices` have no factors yet, and where its scenarios miss a vehicle.

    Each of `missed` is a flat index into (legs, tests). Its row in `rows` has `KNOWN`, `PLAYED` and
    a mark for the test, with minutes and counts on a logarithmic scale.
    """

    evaluator: Evaluator
    prices: Prices
    missed: Array
    rows: Array


def places_of(instance: Instance, sample: Sample | None = None) -> MissedPlaces:
    """Price and play an instance's places, on the evaluator's own random days or a `sample`."""
    prices, known, gone = first_prices(instance)
    evaluator = Evaluator(instance, prices, sample, gone[gone >= 0])
    _route_the_worst(evaluator, prices, known)
    missed = np.flatnonzero(evaluator.now.losses[..., MISSED] > 0)
    rows = np.zeros((len(missed), len(KNOWN) + len(PLAYED) + TESTS), np.float32)
    _fill_rows(evaluator.now, known, gone, missed, rows)
    return MissedPlaces(
        evaluator, prices, missed, np.copysign(np.log1p(np.abs(rows)), rows, out=rows)
    )


def discounts(rows: Array) -> Array:
    """The share of each place's price that is left once the departures just gone are counted."""
    saved = np.expm1(rows[:, len(KNOWN) + PLAYED.index("saved_by_delay")])
    return np.maximum(1 - saved, _LEAST_DISCOUNTED)


def _route_the_worst(evaluator: Evaluator, prices: Prices, known: Array) -> None:
    """Give the transfers with most at stake the router's prices, and note that in `known`."""
    instance, totals = evaluator.instance, evaluator.totals
    journeys, worth = instance.journeys, 1 / np.maximum(totals[:, LATE] + totals[:, MISSED], 1)
    onward = journeys.feeders + 1
    before = evaluator.now.losses[onward, :, MISSED] @ worth
    stake = before * journeys.leg_passengers[onward]
    worst_first = np.argsort(-stake, kind="stable")[: np.count_nonzero(stake)]
    enough = stake[worst_first].cumsum().searchsorted(_NEARLY_ALL * stake.sum()) + 1
    most = min(max(_MOST_IF_SMALL, int(_SHARE_ROUTED * len(stake))), int(enough))
    chosen = worst_first[:most]
    route_transfers(instance, np.sort(chosen), prices)
    np.maximum(prices.price, LEAST_PRICE, out=prices.price)
    evaluator.reprice(prices, journeys.leg_journey[onward[chosen]])
    known[onward[chosen], _ROUTED] = 1
    # How far off the first prices were is best seen where they are most like the unrouted ones.
    lesser = chosen[most // 4 :]
    after = evaluator.now.losses[onward[lesser], :, MISSED] @ worth
    known[:, _ROUTED_OVER_FIRST] = (after.sum() + 1e-9) / (before[lesser].sum() + 1e-9)


@in_place
def _fill_rows(now: EvaluatedPlan, known: Array, gone: Array, missed: Array, rows: Array) -> None:
    """Fill `rows` for the places `missed`, which are in order, with times in minutes."""
    journey, travel, losses, prices = 0, now.travel, now.losses, now.prices
    for index in range(len(missed)):
        place: int = missed[index]
        leg, test = place // TESTS, place % TESTS
        while travel.first_leg[journey + 1] <= leg:
            journey += 1
        first, last = travel.first_leg[journey], travel.first_leg[journey + 1] - 1
        for column in range(len(KNOWN)):
            rows[index, column] = known[leg, column] / (60 if column < _TIMES else 1)
        misses = losses[leg, test, BROKEN]
        broken = left_behind = losses[first, test, MISSED] / max(prices.price[first, 0], 1)
        for other in range(first, last + 1):
            broken += losses[other, test, BROKEN]
        misses = max(left_behind if leg == first else misses, 1e-6)
        usual = losses[last, RANDOM_DAYS, LATE] + losses[last, RANDOM_DAYS, ONWARD]
        saved = 0.0
        if gone[leg] >= 0:
            share = known[leg, _SAVED] / max(known[leg, _PRICE], LEAST_PRICE)
            saved = min(share, 1) * _share_caught(now, leg, test, gone[leg])
        played = (
            float(losses[leg, test, MISSED] / misses / 60),
            float(losses[last, test, ONWARD] / max(broken, 1e-6) / 60),
            float(usual / 60),
            float(misses),
            float(saved),
        )
        for column in range(len(PLAYED)):
            rows[index, len(KNOWN) + column] = played[column]
        rows[index, len(KNOWN) + len(PLAYED) + test] = 1


@inlined
def _share_caught(now: EvaluatedPlan, leg: int, test: int, other: int) -> float:
    """Of a test's scenarios that miss a transfer's leg, those that catch the departure `other`."""
    lanes, sources, time = now.lanes, now.sources, now.order.planned
    feeder, departs = now.travel.arrives[leg - 1], now.travel.departs[leg]
    missed = caught = 0.0
    for row in range(wide(lanes.rows[feeder, BEGIN]), wide(lanes.rows[feeder, END])):
        bundle = wide(lanes.bundle[row])
        if sources.test[bundle] == test:
            ready = load(lanes.late, row) + (time[feeder] + now.travel.lead_time[leg])
            leaves = late_at(lanes, sources.day_bundles, departs, bundle) + time[departs]
            weight = where(ready > leaves, load(sources.weight, bundle), 0)
            leaves = late_at(lanes, sources.day_bundles, other, bundle) + time[other]
            missed += total(weight)
            caught += total(where(ready > leaves, 0, weight))
    return caught / max(missed, 1e-9)
