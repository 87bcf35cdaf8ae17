"""A plan's simulated figures, and what a change does to them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ...common.arrays import Array, sums
from ...common.memory import release_memory
from ...common.threads import in_threads
from ...network.costs import costs_of
from ...network.plan import Plan
from ...simulation.instance import Instance, route
from ...simulation.punctuality import Punctuality
from ...simulation.simulate import Simulation, simulate
from .conditions import Conditions, is_large
from .objective import Objective

Measure = TypeVar("Measure")
Mean = TypeVar("Mean")


@dataclass(frozen=True)
class Totals:
    """What one plan comes to in a day, for its passengers and its operator.

    `perceived_minutes` are those of the passengers who have a journey. `planned_minutes` adds the
    `unserved`, each as a mean journey and being stranded. That last part and the penalties for
    transfers are its `penalty_minutes`. `late_minutes` is RT-4's value, and `travel_minutes` the
    planned and the late ones without the penalties. `vehicles` are the blocks with those that run
    in from the day before, and the rest is as in `Costs`.
    """

    perceived_minutes: float
    unserved: float
    planned_minutes: float
    penalty_minutes: float
    late_minutes: float
    travel_minutes: float
    vehicles: int
    peak_vehicles: int
    blocks: int
    service_hours: float
    layover_hours: float
    vehicle_hours: float


@dataclass(frozen=True)
class Scores(Totals):
    """The totals with each test's simulated value and score."""

    values: dict[str, float]
    scores: dict[str, float]
    mean_score: float


@dataclass(frozen=True)
class Figures(Scores):
    """The scores with the vehicles' punctuality, which takes as long again to simulate."""

    punctuality: Punctuality


@dataclass(frozen=True)
class Balance:
    """What a change does to a day: the changed plan less the start, so negative is better.

    `net_minutes` are the planned passenger-minutes plus `lateness_factor` times the late ones.
    The rest is as in `Totals`.
    """

    planned_minutes: float
    late_minutes: float
    lateness_factor: float
    net_minutes: float
    vehicles: int
    vehicle_hours: float
    travel_minutes: float
    peak_vehicles: int
    service_hours: float
    layover_hours: float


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


def before_after(start: Figures, improved: Figures, factor: float) -> BeforeAfter:
    """The two with their balance."""
    return BeforeAfter(start, improved, balance_of(start, improved, factor))


def balance_of(start: Totals, improved: Totals, factor: float) -> Balance:
    """The second less the first, with a late minute counting `factor` times."""
    names = {one.name for one in fields(Totals)} & {one.name for one in fields(Balance)}
    more = {name: getattr(improved, name) - getattr(start, name) for name in names}
    net = more["planned_minutes"] + factor * more["late_minutes"]
    return Balance(**more, lateness_factor=factor, net_minutes=net)


def totals_of(instance: Instance, start: Instance, late_minutes: float) -> Totals:
    """The totals of an instance that was made from the `start`, given its late minutes."""
    journeys, costs = instance.journeys, costs_of(instance.source, instance.plan)
    mean_journey = start.perceived_minutes / max(start.passengers - start.unserved, 1)
    stranded = instance.unserved * start.settings.stranded_minutes
    planned = instance.perceived_minutes + instance.unserved * mean_journey + stranded
    transfers = int(journeys.transfer_count @ journeys.passengers)
    penalties = transfers * instance.plan.rules.transfer_penalty / 60 + stranded
    return Totals(
        perceived_minutes=instance.perceived_minutes,
        unserved=instance.unserved,
        planned_minutes=planned,
        penalty_minutes=penalties,
        late_minutes=late_minutes,
        travel_minutes=planned - penalties + late_minutes,
        vehicles=instance.vehicles,
        vehicle_hours=costs.vehicle_hours,
        **costs._asdict(),
    )


def figures_of(
    instance: Instance, start: Instance, objective: Objective, workers: int | None
) -> Figures:
    """Simulate an instance that was made from the `start`, with its punctuality."""
    result = simulate(instance, _tests_of(objective), workers=workers)
    assert result.punctuality
    return Figures(**vars(_scores(result, start, objective)), punctuality=result.punctuality)


def scores_of(
    instance: Instance, start: Instance, objective: Objective, workers: int | None
) -> Scores:
    """As `figures_of`, with the punctuality only if the mean score needs that."""
    return _scores(simulate(instance, _tests_of(objective), workers=workers), start, objective)


def _tests_of(objective: Objective) -> list[Any]:
    return [*objective.tests, *{"rt4"} - set(objective.names)]


def _scores(result: Simulation, start: Instance, objective: Objective) -> Scores:
    instance, values = result.instance, {test: result.values[test] for test in objective.names}
    measures = objective.of_punctuality(result.punctuality if objective.measures else None)
    return Scores(
        **vars(totals_of(instance, start, result.values["rt4"])),
        values=values,
        scores=objective.scores(values),
        mean_score=objective.of_values(values) + measures,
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
        start, plan, draws, lambda one, cores: figures_of(one, start, objective, cores), workers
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
    for name in ("planned_minutes", "late_minutes", "net_minutes", "travel_minutes"):
        figures[name] = [getattr(one.balance, name) for one in draws]
    return {name: float(np.std(own, ddof=1) / len(own) ** 0.5) for name, own in figures.items()}


def seconds_by_group(instance: Instance) -> Array:
    """Each group's perceived passenger-seconds; zero if it has no journey."""
    journeys = instance.journeys
    return sums(journeys.group, instance.perceived * journeys.passengers, len(instance.groups))


def percent_change(before: float, after: float) -> float:
    """By how many percent `after` exceeds `before`; zero if that is zero."""
    return 100 * (after / before - 1) if before else 0.0
