"""Running the robustness tests on an instance."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ..common.checked import checked_progress
from ..common.clock import clock
from ..common.messages import Progress, no_progress
from ..common.threads import worker_count
from ..delays.calibrated import CalibratedDelays
from ..delays.naming import delays_to_json
from ..delays.scenarios import Scenarios
from ..formats.files import check_writable, write_csv
from ..settings.settings import settings_to_json
from .arguments import check_instance
from .instance import Instance
from .outcome import Outcome, outcome
from .own_tests import RobustnessTest
from .punctuality import Operation, Punctuality, simulated_operation
from .replay.driver import play
from .replay.tally import Tally
from .robustness_tests import block_starts, chosen_tests, random_days
from .running_times import running_times, side_by_side
from .warm_up import warm_up
from .weak_points import WeakPoint, weak_points


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcome of each test on an instance, and the seconds that routing and playing took."""

    instance: Instance = field(repr=False)
    tests: dict[str, Outcome]
    seconds: float
    _played: dict[str, tuple[Scenarios, Tally]] = field(repr=False)

    @property
    def values(self) -> dict[str, float]:
        """Each test's perceived delay in passenger-minutes. Lower is more robust."""
        return {name: result.value for name, result in self.tests.items()}

    @cached_property
    def punctuality(self) -> Punctuality | None:
        """The vehicles' punctuality on RT-4's days, if that test was run."""
        return self._operation.punctuality() if "rt4" in self.tests else None

    @cached_property
    def _operation(self) -> Operation:
        played = self._played.get("rt4")
        return simulated_operation(
            self.instance, played[0] if played else random_days(self.instance)
        )

    def save_running_times(self, path: str | Path) -> None:
        """Write scheduled and simulated running times, by route, section and period, as CSV."""
        check_writable(Path(path), folder=False, inputs=self.instance.source.paths)
        write_csv(Path(path), *running_times(self.instance.plan, {"simulated": self._operation}))

    def weak_points(self, worst: int | None = None) -> list[WeakPoint]:
        """Each test's value split by cause, transfer, turnaround, line, pair and hour.

        Each split adds up to the value, unless only its `worst` few places are asked for.
        """
        return [
            point
            for name, played in self._played.items()
            for point, _ in weak_points(name, self.instance, *played, worst)
        ]

    def save_weak_points(self, path: str | Path) -> None:
        """Write all weak points to a CSV file."""
        check_writable(Path(path), folder=False, inputs=self.instance.source.paths)
        write_csv(Path(path), WeakPoint._fields, self.weak_points())

    def to_json(self) -> dict[str, Any]:
        """The values, the planned figures, each split's worst three places, and the settings."""
        instance = self.instance
        return {
            "values": self.values,
            "planned": {
                "passengers": instance.passengers,
                "unserved": instance.unserved,
                "perceived_minutes": instance.perceived_minutes,
                "max_load": int(instance.loads.max()),
                "denied_boardings": instance.denied_boardings,
            },
            "stranded": sum(result.stranded for result in self.tests.values()),
            "punctuality": self.punctuality and vars(self.punctuality),
            "tests": {name: vars(result) for name, result in self.tests.items()},
            "weak_points": [point._asdict() for point in self.weak_points(3)],
            "seconds": self.seconds,
            "settings": settings_used(instance),
        }


def running_times_of(named: Mapping[str, Simulation]) -> tuple[list[str], list[list[Any]]]:
    """Several plans' running times in one table, whose first column names the plan."""
    return side_by_side({name: (one.instance.plan, one._operation) for name, one in named.items()})


def simulate(
    instance: Instance,
    tests: Iterable[str | RobustnessTest] | None = None,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Run the tests (default: `rt1` to `rt4`) on `workers` threads (default: all cores)."""
    check_instance("what is simulated", instance)
    chosen, workers, progress = (
        chosen_tests(tests),
        worker_count(workers),
        checked_progress(progress),
    )
    warm_up(instance.settings, progress)
    started = time.perf_counter()
    played = dict(
        zip(chosen, play(instance, list(chosen.values()), workers, progress), strict=True)
    )
    outcomes = {name: outcome(instance, *both) for name, both in played.items()}
    seconds = instance.routing_seconds + time.perf_counter() - started
    return Simulation(instance, outcomes, seconds, played)


def holding_used(instance: Instance) -> str | None:
    """Where vehicles wait for their time, as set or by default; None for as recorded."""
    settings = instance.settings
    if settings.hold or isinstance(settings.delays, CalibratedDelays):
        return settings.hold
    return "timepoints" if instance.plan.day.line_modes else "all"


def settings_used(instance: Instance) -> dict[str, Any]:
    """The settings, with what the data decided filled in."""
    rules, source = instance.plan.rules, instance.source
    return settings_to_json(instance.settings) | {
        "delays": delays_to_json(instance.settings.delays, whole=False),
        "groups": len(instance.groups),
        "passengers": instance.passengers,
        "capacity": rules.capacity or "unlimited",
        "block_at": [clock(start) for start in block_starts(instance)],
        "transfer_penalty_minutes": rules.transfer_penalty / 60,
        "turnaround_minutes": rules.min_turnaround / 60,
        "hold": holding_used(instance),
        "date": source.feed.date if source.feed else instance.settings.date,
        "synthetic_demand": source.synthetic_demand,
        "estimated_demand": source.estimated_demand,
    }
