"""How far a model's random days agree with real ones, for the vehicles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Array, numbered_with_examples, sums
from ..network.plan import Plan
from ..simulation.punctuality import Operation
from ..simulation.punctuality_sums import COUNTED, LATE, OVER_FIVE
from .real_days import RealDays

_BAND_DRAWS = 4000
_FEWEST_ROUTES = 3
_MOST_SECTIONS = 10


@dataclass(frozen=True)
class Agreement:
    """Observed beside simulated figures, over the calls at timepoints that have records.

    Nine in ten sets of as many of the model's days lie within the `band` of each measure.
    `route_ranking` is Spearman's correlation of the `routes`' mean lateness. `sections` are those
    whose running time the model misses most.
    """

    band: dict[str, tuple[float, float]]
    route_ranking: float | None
    routes: list[dict[str, Any]]
    sections: list[dict[str, Any]]


def real_operation(real: RealDays, on_time: tuple[float, float]) -> Operation:
    """What the vehicles did on the real days."""
    operation, trip = Operation(real.day, on_time), real.day.drive_trip.repeat(2)
    for number in range(len(real)):
        operation.add(real.filled(number)[0], real.recorded[number], ~real.cancelled[number, trip])
    return operation


def agreement(plan: Plan, observed: Operation, simulated: Operation) -> Agreement:
    """Compare what the vehicles did with what they do in the model."""
    day, both = plan.day, {"observed": observed, "simulated": simulated}
    by_day, random = np.array(simulated.by_day), np.random.default_rng(0)
    chances = np.full(len(by_day), 1 / len(by_day))
    drawn = random.multinomial(len(observed.by_day), chances, _BAND_DRAWS) @ by_day
    drawn /= np.maximum(drawn[:, [COUNTED]], 1e-9)
    measures = {
        "mean_minutes_late": drawn[:, LATE] / 60,
        "share_over_5_minutes": drawn[:, OVER_FIVE],
    }
    by_line = {name: one.by_line().T for name, one in both.items()}
    arrivals = by_line["observed"][COUNTED]
    late = {
        f"{name}_minutes_late": totals[LATE] / 60 / np.maximum(totals[COUNTED], 1e-9)
        for name, totals in by_line.items()
    }
    some = np.flatnonzero(arrivals)
    return Agreement(
        band={
            name: tuple(np.quantile(values, (0.05, 0.95)).tolist())
            for name, values in measures.items()
        },
        route_ranking=rank_correlation(*(minutes[some] for minutes in late.values())),
        routes=[
            {"route": day.line_ids[at], "arrivals": int(arrivals[at])}
            | {name: float(minutes[at]) for name, minutes in late.items()}
            for at in some.tolist()
        ],
        sections=_worst_sections(plan, observed, simulated),
    )


def rank_correlation(one: Array, other: Array) -> float | None:
    """Spearman's, or None for values that are too few or all equal."""
    from scipy.stats import rankdata

    if len(one) < _FEWEST_ROUTES or not (np.ptp(one) and np.ptp(other)):
        return None
    return float(np.corrcoef(rankdata(one), rankdata(other))[0, 1])


def _worst_sections(plan: Plan, observed: Operation, simulated: Operation) -> list[dict[str, Any]]:
    day, names = plan.day, plan.network.station_names
    line, (origin, to) = day.trip_line[day.drive_trip], day.station.reshape(-1, 2).T
    way, example = numbered_with_examples(line, origin, to)
    count = observed.driven[0]
    totals = (
        count * np.diff(day.time)[::2],
        observed.driven[1],
        count * simulated.driven[1] / np.maximum(simulated.driven[0], 1),
    )
    runs, *seconds = (sums(way, values, len(example)) for values in (count, *totals))
    worst = np.argsort(-np.abs(seconds[1] - seconds[2]), kind="stable")[:_MOST_SECTIONS]
    keys = "scheduled_minutes", "observed_minutes", "simulated_minutes"
    return [
        {"route": day.line_ids[line[drive]], "from": names[origin[drive]], "to": names[to[drive]]}
        | {"runs": int(runs[at])}
        | {key: float(total[at] / runs[at] / 60) for key, total in zip(keys, seconds, strict=True)}
        for at, drive in zip(worst.tolist(), example[worst].tolist(), strict=True)
        if runs[at]
    ]
