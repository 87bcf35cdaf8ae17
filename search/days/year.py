"""The figures of several kinds of day as one: for a year, or for a mean day."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...simulation.punctuality import Punctuality
from ..judging.figures import BeforeAfter, Figures, Totals, before_after

# A fleet must do for the day that needs most.
_LARGEST = ("vehicles", "peak_vehicles", "blocks")
_SHARES = (
    "mean_minutes_late",
    "share_over_5_minutes",
    "on_time_share",
    "early_share",
    "late_share",
)


def summed(kinds: Sequence[BeforeAfter], days: Array) -> BeforeAfter:
    """The totals over so many `days` of each kind.

    Scores are means by the start's passenger-minutes, and punctuality is a mean by calls.
    """
    weights = days * [one.start.perceived_minutes for one in kinds]
    start = _figures([one.start for one in kinds], days, weights)
    improved = _figures([one.improved for one in kinds], days, weights)
    return before_after(start, improved, kinds[0].balance.lateness_factor)


def _figures(kinds: list[Figures], days: Array, weights: Array) -> Figures:
    totals: dict[str, Any] = {}
    for name in (one.name for one in fields(Totals)):
        values = [getattr(one, name) for one in kinds]
        totals[name] = max(values) if name in _LARGEST else float(days @ values)
    tests = kinds[0].values
    return Figures(
        **totals,
        values={test: float(days @ [one.values[test] for one in kinds]) for test in tests},
        scores={test: _mean([one.scores[test] for one in kinds], weights) for test in tests},
        mean_score=_mean([one.mean_score for one in kinds], weights),
        punctuality=_punctuality([one.punctuality for one in kinds], days),
    )


def _punctuality(kinds: list[Punctuality], days: Array) -> Punctuality:
    by_line: dict[str, list[dict[str, Any]]] = {}
    for kind, count in zip(kinds, days.tolist(), strict=True):
        for line in kind.lines:
            by_line.setdefault(line["line"], []).append(line | {"calls": count * line["calls"]})
    lines = [{"line": name, **_by_calls(own)} for name, own in sorted(by_line.items())]
    shares = _by_calls(lines)
    del shares["calls"]
    waits = [one.excess_wait_minutes for one in kinds]
    frequent = [at for at, wait in enumerate(waits) if wait is not None]
    return Punctuality(
        **shares,
        excess_wait_minutes=_mean([waits[at] for at in frequent], days[frequent])
        if frequent
        else None,
        holding_minutes=float(days @ [one.holding_minutes or 0 for one in kinds]),
        lines=lines,
    )


def _by_calls(parts: list[dict[str, Any]]) -> dict[str, Any]:
    calls = np.array([one["calls"] for one in parts])
    shares = {name: _mean([one[name] for one in parts], calls) for name in _SHARES}
    return {"calls": float(calls.sum()), **shares}


def _mean(values: list[Any], weights: Array) -> float:
    return float(weights @ values / max(weights.sum(), 1e-9))
