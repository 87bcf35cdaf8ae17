"""One test's result, in the figures that planners quote."""

from dataclasses import dataclass

import numpy as np

from ..delays.scenarios import Scenarios
from .instance import Instance
from .replay.tally import DENIED, LEFT_BEHIND, LOST, MISSED, STRANDED, Tally

_LATE_SECONDS = 5 * 60


@dataclass(frozen=True)
class Outcome:
    """Counts of passengers are summed or averaged over the scenarios, as the value is. Those
    `left_behind` missed their first vehicle because it left early.

    The share and the percentile are of all served passengers in all scenarios. For a sampled test,
    `r` is the perceived travel time under delays over the planned one, and `r_source` the mean
    source delay that a passenger meets on an activity, over the mean planned travel time.
    """

    value: float
    standard_error: float | None
    scenarios: int
    missed_transfers: float
    stranded: float
    denied_boardings: float
    left_behind: float
    share_over_5_minutes: float
    percentile_95_minutes: float
    r: float | None
    r_source: float | None


def outcome(instance: Instance, test: Scenarios, tally: Tally) -> Outcome:
    """A test's figures, from its scenarios and the tally of playing them."""
    totals = (tally.scenarios.sum(axis=0) / test.repeats).tolist()
    served = instance.passengers - instance.unserved
    journeys = max(served * len(test), 1)
    at_least = np.cumsum(tally.delays[::-1])[::-1]
    error = r = r_source = None
    if test.sampled and len(test) > 1:
        error = float(tally.scenarios[:, LOST].std(ddof=1) / 60 / len(test) ** 0.5)
    if test.sampled and (planned := 60 * instance.perceived_minutes):
        r = 1 + totals[LOST] / planned
        # Every drive but a journey's last is followed by a dwell or a transfer.
        on_activities = 2 * int(instance.loads.sum()) - served
        lead = test.running.leads(instance.plan.day)[test.events] if test.running else 0
        past_plan = (test.delays - lead).clip(0)
        met = float((instance.loads[test.events >> 1] * past_plan).sum()) / test.repeats
        r_source = met / on_activities / (planned / served)
    return Outcome(
        value=totals[LOST] / 60,
        standard_error=error,
        scenarios=len(test),
        missed_transfers=totals[MISSED],
        stranded=totals[STRANDED],
        denied_boardings=totals[DENIED],
        left_behind=totals[LEFT_BEHIND],
        share_over_5_minutes=int(at_least[_LATE_SECONDS + 1]) / journeys,
        percentile_95_minutes=int((at_least[1:] > 0.05 * journeys).sum()) / 60,
        r=r,
        r_source=r_source,
    )
