"""The search's tuning numbers, and the four methods as settings of its one loop."""

from dataclasses import dataclass, replace

from ..network.day import Day
from ..network.defaults import SEARCH_STEPS
from .strategy import Strategy


@dataclass(frozen=True)
class Tuning:
    """What `tuned` sets for a method and a day, and then what all searches share.

    Prices are in percent of the start's mean score.
    """

    steps: int
    # The moves that a step tries; for `tightest`, those of each kind of activity.
    neighbourhood: int = 384
    # A round has so many steps. Then the passengers are routed anew, and the plan is simulated.
    reroute_every: int = 10
    # The most moves that a step makes.
    most_made: int = 256
    # How much worse a move may make the plan at first, as a share of what moves usually change.
    heat: float = 0.0
    # With more than one plan in it, each round begins with a child of two.
    population: int = 1
    # Add a minute to the activities with least slack for each passenger, as the main paper does.
    tightest: bool = False
    # Hold the limits as they stand, in place of a price that rises as they come near.
    hard_limits: bool = False
    # Score each move as a whole plan, by the oracle's own features or by simulation.
    whole_plans: bool = False
    # A move shifts its events in every period.
    periodic: bool = False

    # The heat falls to this share of itself, and to nothing for the last part of a search.
    cooling: float = 0.05
    cold_from: float = 0.85

    # Each round draws passengers twice, and pools them with those of the rounds before. Their
    # number is as large as routing allows, as a search learns a small sample by heart.
    rounds_pooled: int = 3
    times_own_groups: int = 5
    groups_times_drives: int = 1_000_000_000
    # The random days of a round. A small table needs more, as one late vehicle counts for more.
    days_times_stretches: int = 1_200_000
    # A move in a period meets the delays of all its repeats, so it needs a fraction of the days.
    days_of_a_period: float = 0.25
    most_days: int = 128

    # A change must be worth its trouble. These are the prices of retiming every trip of a feed, of
    # changing every cell of its table, of losing all even gaps, and of doubling its sets of times.
    all_trips: float = 1.5
    all_cells: float = 10.0
    all_even_gaps: float = 15.0
    twice_the_sets: float = 1.5
    # Where few travel, those shares are trifles. So a trip and a cell also cost so many weighted
    # passenger-minutes a day, if that is not over so many times as much.
    minutes_a_trip: float = 1.0
    minutes_a_cell: float = 2.0
    most_times_the_share: float = 5.0
    # With fewer sets than this, one more would weigh as if it spoilt the timetable.
    few_sets: int = 20
    # The rules leave little form to lose, so its price starts so many times as high.
    form_at_first: float = 20.0

    # Without a given limit on travel time, a percent of the passengers' net is never given up for
    # less than this. Otherwise the last trifle of robustness would take all that they have gained.
    net_price: float = 6.0
    # The same for a point of the on-time share.
    on_time_price: float = 0.3

    # A limit's price grows e-fold within this share of what the limit leaves to spend.
    tolerance: float = 0.1
    # In each step, that price moves by up to this share towards what holds the limit.
    price_step: float = 0.15
    # A given limit on travel time opens gradually, so that the cheapest gains come first.
    limit_reached_at: float = 0.4


_METHODS = {
    "anneal": {"heat": 0.03},
    "local": {},
    "genetic": {"population": 6},
    "algorithm1": {
        "neighbourhood": 20,
        "most_made": 1,
        "tightest": True,
        "hard_limits": True,
        "whole_plans": True,
    },
}
# A whole plan takes a hundred times as long to score as a change to the table.
_WHOLE_PLANS_A_STEP, _WHOLE_PLANS_MADE = 32, 4
# A feed's rounds cost more than a period's, and most of its moves are ruled out at little cost.
_FEED_STEPS, _FEED_MOVES = 0.75, 10
_LARGE_DAY, _FEWEST_STEPS = 60_000, 10
# A short search needs its corrections too, or it ends over its budget.
_FEWEST_ROUNDS = 4


def tuned(strategy: Strategy, day: Day, is_feed: bool, by_evaluator: bool) -> Tuning:
    """The settings for a strategy on a day. Not every oracle can price moves `by_evaluator`."""
    tuning = Tuning(SEARCH_STEPS[strategy.method], **_METHODS[strategy.method])
    if not (by_evaluator or tuning.whole_plans):
        few = {"neighbourhood": _WHOLE_PLANS_A_STEP, "most_made": _WHOLE_PLANS_MADE}
        tuning = replace(tuning, whole_plans=True, **few)
    if is_feed and not tuning.whole_plans:
        tuning = replace(tuning, neighbourhood=_FEED_MOVES * tuning.neighbourhood)
    steps = strategy.steps
    if steps is None:
        share = (_FEED_STEPS if is_feed else 1) * min(_LARGE_DAY / day.drive_count, 1) ** 0.6
        steps = max(round(share * tuning.steps), _FEWEST_STEPS)
    every = tuning.reroute_every
    if not tuning.tightest and strategy.steps is not None:
        every = min(every, max(steps // _FEWEST_ROUNDS, 1))
    return replace(
        tuning,
        steps=steps,
        neighbourhood=strategy.neighbourhood or tuning.neighbourhood,
        reroute_every=strategy.reroute_every or every,
    )
