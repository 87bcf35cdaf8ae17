"""The shares of recorded calls that were on time, early and late, by route and timepoint."""

import numpy as np

from ...common.arrays import Array, sums
from ...simulation.punctuality import Operation
from ...simulation.punctuality_sums import COUNTED, EARLY, LATE, ON_TIME
from ..real_days import RealDays
from .timepoints import Row, Timepoints


def timepoint_rows(
    real: RealDays, calls: Timepoints, operation: Operation, on_time: tuple[float, float]
) -> list[Row]:
    """A row for each place with records, judged as in `Punctuality`; a trip's first by leaving."""
    by_call = operation.totals[:, calls.arrives // 2]
    by_call[:, calls.is_first] = _starts(real, on_time, len(by_call))
    totals = np.array([sums(calls.place, row, len(calls.a_call)) for row in by_call])
    return [
        calls.row(place, _figures(totals[:, place]))
        for place in np.flatnonzero(totals[COUNTED]).tolist()
    ]


def route_rows(real: RealDays, operation: Operation) -> list[Row]:
    """A row for each route with records, over its calls at timepoints after each trip's first."""
    by_line = sorted(zip(real.day.line_ids, operation.by_line().tolist(), strict=True))
    return [
        Row((route,), {"route": route}, _figures(np.array(totals)))
        for route, totals in by_line
        if totals[COUNTED]
    ]


def _starts(real: RealDays, on_time: tuple[float, float], rows: int) -> Array:
    """As `Operation.totals`, by trip for its first departure."""
    first, totals = real.day.first_event, np.zeros((rows, real.day.trip_count))
    seen = real.recorded[:, first]
    late = np.where(seen, real.time[:, first] - real.day.time[first], 0)
    too_early, too_late = -late > 60 * on_time[0], late > 60 * on_time[1]
    totals[COUNTED], totals[LATE] = seen.sum(axis=0), late.clip(0).sum(axis=0)
    totals[ON_TIME] = (seen & ~too_early & ~too_late).sum(axis=0)
    totals[EARLY] = too_early.sum(axis=0)
    return totals


def _figures(totals: Array) -> dict[str, float]:
    calls, on_time, early = (round(totals[row]) for row in (COUNTED, ON_TIME, EARLY))
    return {
        "calls": calls,
        "on_time": on_time / calls,
        "early": early / calls,
        "late": (calls - on_time - early) / calls,
        "minutes_late": float(totals[LATE]) / calls / 60,
    }
