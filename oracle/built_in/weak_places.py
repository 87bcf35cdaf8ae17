"""Where an estimate's minutes are lost, by the evaluator with the learned prices."""

from collections.abc import Mapping

from ...delays.lanes.sources import RANDOM_DAYS
from ...features.context import context_of
from ...features.evaluator.evaluation import lost_by_cause, lost_by_leg
from ...simulation.instance import Instance
from ...simulation.replay.tally import LOST
from ...simulation.robustness_tests import TESTS
from ...simulation.weak_points import WeakPoint, estimated_weak_points
from .shipped import shipped

_CAUSES = ("vehicle", "section", "station")


def weak_places(
    instance: Instance, values: Mapping[str, float], worst: int | None
) -> list[WeakPoint]:
    """Share out the estimated `values` of RT-1 to RT-4, as a simulation's weak points do."""
    now = shipped().prices.evaluator(instance, context_of(instance)).now
    by_leg = lost_by_leg(now) * instance.journeys.leg_passengers[:, None, None]
    by_cause, points = lost_by_cause(now), list[WeakPoint]()
    for number, test in enumerate(TESTS):
        total = by_leg[:, number, LOST].sum()
        if test in values and total > 0:
            scale = values[test] / total
            causes = None if number == RANDOM_DAYS else (_CAUSES[number], scale * by_cause[number])
            lost = scale * by_leg[:, number]
            points += estimated_weak_points(test, instance, causes, lost, worst)
    return points
