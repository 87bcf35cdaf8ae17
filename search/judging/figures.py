"""A plan's simulated figures, and what a change does to them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ...common.arrays import Array, sums
from ...common.memory import release_memory
from ...common.threads import in_threads
from ...network.plan import Plan
from ...simulation.instance import Instance, route
from ...simulation.punctuality import Punctuality
from ...simulation.simulate import Simulation, simulate
from .conditions import Conditions, is_large
from .objective import Objective

Measure = TypeVar("Measure")
Mean = TypeVar("Mean")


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


def figures_of(instance: Instance, objective: Objective, workers: int | None) -> Figures:
    """Simulate an instance, with its punctuality."""
    result = simulate(instance, _tests_of(objective), workers=workers)
    assert result.punctuality
    return Figures(**vars(_scores(result, objective)), punctuality=result.punctuality)


def scores_of(instance: Instance, objective: Objective, workers: int | None) -> Scores:
    """Simulate an instance, with its punctuality only if the mean score needs that."""
    return _scores(simulate(instance, _tests_of(objective), workers=workers), objective)


def _tests_of(objective: Objective) -> list[Any]:
    return [*objective.tests, *{"rt4"} - set(objective.names)]


def _scores(result: Simulation, objective: Objective) -> Scores:
    instance, values = result.instance, {test: result.values[test] for test in objective.names}
    measures = objective.of_punctuality(result.punctuality if objective.measures else None)
    return Scores(
        values=values,
        scores=objective.scores(values),
        mean_score=objective.of_values(values) + measures,
        perceived_minutes=instance.perceived_minutes,
        unserved=instance.unserved,
        vehicles=instance.vehicles,
        vehicle_hours=instance.plan.vehicle_hours,
        late_minutes=result.values["rt4"],
    )


def on_each_draw(
    start: Instance,
    plan: Plan,
    draws: Sequence[Conditions],
    measure: Callable[[Instance, int | None], Measure],
    workers: int | None,
) -> list[Measure]:
    """Route a plan of the start's trips under each draw, and `measure` it on so many cores.

    The draws go side by side, unless the day is large.
    """
    release_memory()
    across, each = (1, workers) if is_large(start) else (workers, 1)
    return in_threads(
        lambda _, conditions: measure(route(start.source, plan, *conditions, each), each),
        draws,
        lambda: None,
        across,
    )


def figures_on(
    start: Instance,
    plan: Plan,
    draws: Sequence[Conditions],
    objective: Objective,
    workers: int | None,
) -> list[Figures]:
    """A plan's simulated figures on each of the draws."""
    return on_each_draw(
        start, plan, draws, lambda one, cores: figures_of(one, objective, cores), workers
    )


def mean_of(draws: Sequence[Mean]) -> Mean:
    """The mean of one plan's figures on several draws, field by field. The rest is the first's."""
    first: Any = draws[0]
    parts: Any = draws
    if is_dataclass(first):
        return type(parts[0])(**mean_of([vars(one) for one in parts]))
    if isinstance(first, dict):
        return cast(Mean, {key: mean_of([one[key] for one in parts]) for key in first})
    if isinstance(first, list):
        return cast(Mean, [mean_of(alike) for alike in zip(*parts, strict=True)])
    return first if all(one == first for one in parts) else cast(Mean, float(np.mean(parts)))


def standard_errors(draws: Sequence[BeforeAfter]) -> dict[str, float]:
    """The standard errors of the main figures' means over independent draws."""
    figures = {
        "gain_percent": [one.gain_percent for one in draws],
        "slowdown_percent": [one.slowdown_percent for one in draws],
        "on_time_share": [
            one.improved.punctuality.on_time_share - one.start.punctuality.on_time_share
            for one in draws
        ],
    }
    for name in ("planned_minutes", "late_minutes", "net_minutes"):
        figures[name] = [getattr(one.balance, name) for one in draws]
    return {name: float(np.std(own, ddof=1) / len(own) ** 0.5) for name, own in figures.items()}


def seconds_by_group(instance: Instance) -> Array:
    """Each group's perceived passenger-seconds; zero if it has no journey."""
    journeys = instance.journeys
    return sums(journeys.group, instance.perceived * journeys.passengers, len(instance.groups))


def percent_change(before: float, after: float) -> float:
    """By how many percent `after` exceeds `before`; zero if that is zero."""
    return 100 * (after / before - 1) if before else 0.0
