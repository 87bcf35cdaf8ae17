"""Running the robustness tests on an instance."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.clock import clock
from ..common.messages import Progress, no_progress
from ..delays.scenarios import Scenarios
from ..formats.files import check_writable, write_csv
from ..settings.settings import settings_to_json
from .instance import Instance
from .outcome import Outcome, outcome
from .own_tests import RobustnessTest
from .replay.driver import play
from .replay.tally import Tally
from .robustness_tests import block_starts, chosen_tests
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
            "tests": {name: vars(result) for name, result in self.tests.items()},
            "weak_points": [point._asdict() for point in self.weak_points(3)],
            "seconds": self.seconds,
            "settings": settings_used(instance),
        }


def simulate(
    instance: Instance,
    tests: Iterable[str | RobustnessTest] | None = None,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Run the tests (default: `rt1` to `rt4`) on `workers` threads (default: all cores)."""
    chosen = chosen_tests(tests)
    warm_up(instance.settings, progress)
    started = time.perf_counter()
    played = dict(
        zip(chosen, play(instance, list(chosen.values()), workers, progress), strict=True)
    )
    outcomes = {name: outcome(instance, *both) for name, both in played.items()}
    seconds = instance.routing_seconds + time.perf_counter() - started
    return Simulation(instance, outcomes, seconds, played)


def settings_used(instance: Instance) -> dict[str, Any]:
    """The settings, with what the data decided filled in."""
    rules, source = instance.plan.rules, instance.source
    return settings_to_json(instance.settings) | {
        "groups": len(instance.groups),
        "passengers": instance.passengers,
        "capacity": rules.capacity or "unlimited",
        "block_at": [clock(start) for start in block_starts(instance)],
        "transfer_penalty_minutes": rules.transfer_penalty / 60,
        "turnaround_minutes": rules.min_turnaround / 60,
        "date": source.feed.date if source.feed else instance.settings.date,
        "synthetic_demand": source.synthetic_demand,
    }
