"""Running the robustness tests on an instance."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..network.clock import clock
from ..network.messages import InputError, Progress, no_progress
from .driver import play
from .instance import Instance
from .robustness_tests import TESTS, block_starts
from .scenarios import Scenarios
from .settings import settings_to_json
from .tally import LOST, MISSED, STRANDED, Tally
from .warm_up import warm_up


@dataclass(frozen=True)
class Outcome:
    """One test's result. Passengers are summed or averaged over the scenarios as the value is."""

    value: float
    standard_error: float | None
    scenarios: int
    missed_transfers: float
    stranded: float


@dataclass(frozen=True, eq=False)
class Simulation:
    instance: Instance
    tests: dict[str, Outcome]
    seconds: float

    @property
    def values(self) -> dict[str, float]:
        """Each test's perceived delay in passenger-minutes. Lower is more robust."""
        return {name: outcome.value for name, outcome in self.tests.items()}

    def to_json(self) -> dict[str, Any]:
        instance = self.instance
        return {
            "values": self.values,
            "planned": {
                "passengers": instance.passengers,
                "unserved": instance.unserved,
                "perceived_minutes": instance.perceived_minutes,
                "max_load": int(instance.loads.max()),
            },
            "stranded": sum(outcome.stranded for outcome in self.tests.values()),
            "tests": {name: vars(outcome) for name, outcome in self.tests.items()},
            "seconds": self.seconds,
            "settings": settings_used(instance),
        }


def simulate(
    instance: Instance,
    tests: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Run the named tests (default: `rt1` to `rt4`) on `workers` threads (default: all cores)."""
    names = test_names(tests)
    warm_up(progress)
    started = time.perf_counter()
    scenarios = [TESTS[name](instance) for name in names]
    tallies = play(instance, scenarios, workers, progress)
    outcomes = dict(zip(names, map(_outcome, scenarios, tallies), strict=True))
    return Simulation(instance, outcomes, instance.routing_seconds + time.perf_counter() - started)


def test_names(tests: Iterable[str] | None) -> list[str]:
    if tests is None:
        return list(TESTS)
    typed = tests.split(",") if isinstance(tests, str) else tests
    names = [name.strip().casefold().replace("-", "") for name in typed]
    for name in names or [""]:
        if name not in TESTS:
            raise InputError(f"'{name}' is not a test; there are: {', '.join(TESTS)}")
    return sorted(set(names))


def _outcome(test: Scenarios, tally: Tally) -> Outcome:
    totals = tally.scenarios.sum(axis=0) / test.repeats
    error = None
    if test.sampled and len(test) > 1:
        error = float(tally.scenarios[:, LOST].std(ddof=1) / 60 / len(test) ** 0.5)
    counts = float(totals[MISSED]), float(totals[STRANDED])
    return Outcome(float(totals[LOST] / 60), error, len(test), *counts)


def settings_used(instance: Instance) -> dict[str, Any]:
    """The settings, with what the data decided filled in."""
    rules = instance.plan.rules
    return settings_to_json(instance.settings) | {
        "groups": len(instance.groups),
        "passengers": instance.passengers,
        "capacity": rules.capacity or "unlimited",
        "block_at": [clock(start) for start in block_starts(instance)],
        "transfer_penalty_minutes": rules.transfer_penalty / 60,
        "turnaround_minutes": rules.min_turnaround / 60,
    }
