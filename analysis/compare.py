"""Variants of a plan side by side, on the same passengers and the same delays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from scipy.special import stdtrit

from ..common.checked import check_type, checked_list, checked_path, checked_progress
from ..common.messages import InputError, Progress, no_progress
from ..common.threads import worker_count
from ..formats.files import check_writable, write_csv
from ..loading.load import load
from ..loading.variant import with_passengers_of
from ..settings.settings import Settings
from ..simulation.arguments import check_input
from ..simulation.instance import Instance
from ..simulation.own_tests import RobustnessTest
from ..simulation.replay.tally import LOST
from ..simulation.robustness_tests import chosen_tests
from ..simulation.simulate import Simulation, running_times_of, simulate
from .trade_off import TradeOff, trade_offs


@dataclass(frozen=True)
class Difference:
    """A plan's value less the first plan's, in passenger-minutes.

    For a sampled test the days are paired, and `beyond_noise` is a two-sided t-test at 5%.
    """

    minutes: float
    standard_error: float | None = None
    beyond_noise: bool | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The simulations of several plans, and how each differs from the first.

    `differences` has an entry by test for each plan after the first. `trade_off` has one for every
    plan if RT-4 was run.
    """

    plans: list[Simulation]
    differences: list[dict[str, Difference]]
    trade_off: list[TradeOff]

    def save_running_times(self, path: str | Path) -> None:
        """Write each plan's scheduled and simulated running times as CSV."""
        inputs = tuple(place for plan in self.plans for place in plan.instance.source.paths)
        check_writable(Path(path), folder=False, inputs=inputs)
        write_csv(
            Path(path), *running_times_of({one.instance.source.name: one for one in self.plans})
        )

    def to_json(self) -> dict[str, Any]:
        """Return the plans, differences and trade-offs as plain JSON values."""
        return {
            "trade_off": [vars(plan) for plan in self.trade_off],
            "plans": [{"input": plan.instance.source.name} | plan.to_json() for plan in self.plans],
            "differences": [{t: vars(d) for t, d in tests.items()} for tests in self.differences],
        }


def compare(
    inputs: Sequence[str | Path | Instance],
    settings: Settings | None = None,
    *,
    tests: Iterable[str | RobustnessTest] | None = None,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Simulate two or more inputs with the first one's passengers, and compare the results.

    Each is a path or an instance. `settings` and `demand` are for loading the first; an instance
    has its own.
    """
    inputs = _checked_inputs(inputs)
    if not (tests is None or isinstance(tests, str)):
        tests = checked_list("tests", tests, "names and RobustnessTests")
    chosen_tests(tests)
    workers, progress = worker_count(workers), checked_progress(progress)
    first = _first(inputs[0], settings, demand, workers, progress)
    instances = [first, *(with_passengers_of(first, one, workers, progress) for one in inputs[1:])]
    plans = [
        simulate(instance, tests, workers=workers, progress=progress) for instance in instances
    ]
    differences = [{t: _difference(plans[0], plan, t) for t in plan.tests} for plan in plans[1:]]
    r = [plan.tests["rt4"].r or 1.0 for plan in plans if "rt4" in plan.tests]
    minutes = [one.perceived_minutes / max(one.passengers - one.unserved, 1) for one in instances]
    return Comparison(plans, differences, trade_offs(r, minutes) if r and minutes[0] else [])


def _checked_inputs(inputs: Any) -> list[str | Path | Instance]:
    """The inputs as a list. An instance named like an earlier input gets its position added."""
    is_one = isinstance(inputs, str | Path | Instance)
    given = [inputs] if is_one else checked_list("inputs", inputs, "instances or paths")
    if len(given) < 2:
        raise InputError("comparing takes at least two inputs")
    names = [one.source.name if isinstance(one, Instance) else str(one) for one in given]
    for at, one in enumerate(given):
        check_input(f"input {at + 1}", one)
        if isinstance(one, Instance) and names[at] in names[:at]:
            given[at] = replace(one, source=replace(one.source, name=f"{names[at]} ({at + 1})"))
    return given


def _first(
    input: str | Path | Instance,
    settings: Settings | None,
    demand: str | Path | None,
    workers: int,
    progress: Progress,
) -> Instance:
    """The instance whose passengers and settings hold for all."""
    check_type("settings", settings, Settings | None, "a Settings")
    demand = None if demand is None else checked_path("demand", demand)
    if not isinstance(input, Instance):
        return load(input, settings, demand=demand, workers=workers, progress=progress)
    if demand:
        raise InputError("the first instance has its own passengers; give the demand to load")
    # Loading fills in some defaults, so only what was set can conflict.
    for name in (entry.name for entry in fields(Settings)) if settings else ():
        if getattr(settings, name) not in (getattr(s, name) for s in (Settings(), input.settings)):
            raise InputError(f"the first instance was loaded with another setting for {name}")
    return input


def _difference(first: Simulation, other: Simulation, test: str) -> Difference:
    minutes = other.values[test] - first.values[test]
    before, after = (plan._played[test][1].scenarios[:, LOST] for plan in (first, other))
    if first.tests[test].standard_error is None or len(before) != len(after):
        return Difference(minutes)
    error = float((after - before).std(ddof=1) / 60 / len(before) ** 0.5)
    return Difference(minutes, error, bool(abs(minutes) > stdtrit(len(before) - 1, 0.975) * error))
