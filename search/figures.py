"""A plan's simulated figures, and what a change does to them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..common.arrays import Array, sums
from ..simulation.instance import Instance
from ..simulation.punctuality import Punctuality, punctuality_of
from ..simulation.simulate import simulate
from .objective import Objective


@dataclass(frozen=True)
class Scores:
    """One plan's simulated values, scores and costs, for a day.

    `late_minutes` is RT-4's value. A vehicle's hours run from its first departure to its last
    arrival.
    """

    values: dict[str, float]
    scores: dict[str, float]
    mean_score: float
    perceived_minutes: float
    unserved: float
    vehicles: int
    vehicle_hours: float
    late_minutes: float


@dataclass(frozen=True)
class Figures(Scores):
    """The scores with the vehicles' punctuality, which takes as long again to simulate."""

    punctuality: Punctuality


@dataclass(frozen=True)
class Balance:
    """What a change does to a day: the changed plan less the start, so negative is better.

    `net_minutes` are the planned passenger-minutes plus `lateness_factor` times the late ones.
    """

    planned_minutes: float
    late_minutes: float
    lateness_factor: float
    net_minutes: float
    vehicles: int
    vehicle_hours: float


@dataclass(frozen=True)
class BeforeAfter:
    """Both plans under the same passengers and delays."""

    start: Figures
    improved: Figures
    balance: Balance

    @property
    def gain_percent(self) -> float:
        """By how much the mean score fell."""
        return 0.0 - percent_change(self.start.mean_score, self.improved.mean_score)

    @property
    def slowdown_percent(self) -> float:
        return percent_change(self.start.perceived_minutes, self.improved.perceived_minutes)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "gain_percent": self.gain_percent,
            "slowdown_percent": self.slowdown_percent,
        }


def before_after(start: Figures, improved: Figures, factor: float, stranded: float) -> BeforeAfter:
    """The two with their balance."""
    return BeforeAfter(start, improved, balance_of(start, improved, factor, stranded))


def balance_of(start: Scores, improved: Scores, factor: float, stranded: float) -> Balance:
    """The second less the first. A passenger who loses the journey adds `stranded` minutes."""
    more = improved.unserved - start.unserved
    planned = improved.perceived_minutes - start.perceived_minutes + more * stranded
    late, hours = (
        improved.late_minutes - start.late_minutes,
        improved.vehicle_hours - start.vehicle_hours,
    )
    vehicles = improved.vehicles - start.vehicles
    return Balance(planned, late, factor, planned + factor * late, vehicles, hours)


def unserved_minutes(start: Instance) -> float:
    """What a passenger without a journey counts as: the mean journey, and being stranded."""
    served = max(start.passengers - start.unserved, 1)
    return start.perceived_minutes / served + start.settings.stranded_minutes


def figures_of(instances: Sequence[Instance], objective: Objective, workers: int | None) -> Figures:
    """As `scores_of`, with the first instance's punctuality."""
    scores = scores_of(instances, objective, workers)
    return Figures(**vars(scores), punctuality=punctuality_of(instances[0]))


def scores_of(instances: Sequence[Instance], objective: Objective, workers: int | None) -> Scores:
    """Simulate one plan's instances, and give the means."""
    tests = [*objective.tests, *{"rt4"} - set(objective.names)]
    results = [simulate(one, tests, workers=workers).values for one in instances]
    means = {test: float(np.mean([result[test] for result in results])) for test in results[0]}
    values = {test: means[test] for test in objective.names}
    plan, punctuality = instances[0].plan, punctuality_of(instances[0]) if objective.aims else None
    return Scores(
        values=values,
        scores=objective.scores(values),
        mean_score=objective.of_values(values) + objective.of_punctuality(punctuality),
        perceived_minutes=float(np.mean([instance.perceived_minutes for instance in instances])),
        unserved=float(np.mean([instance.unserved for instance in instances])),
        vehicles=plan.vehicles.count,
        vehicle_hours=plan.vehicle_hours,
        late_minutes=means["rt4"],
    )


def seconds_by_group(instance: Instance) -> Array:
    """Each group's perceived passenger-seconds; zero if it has no journey."""
    journeys = instance.journeys
    return sums(journeys.group, instance.perceived * journeys.passengers, len(instance.groups))


def percent_change(before: float, after: float) -> float:
    """By how many percent `after` exceeds `before`; zero if that is zero."""
    return 100 * (after / before - 1) if before else 0.0
