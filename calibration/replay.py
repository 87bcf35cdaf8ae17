"""Passengers sent through real days, beside a model's days and perhaps another timetable."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array, nothing
from ..common.messages import Progress, naming, no_progress, notice
from ..delays.scenarios import Running, Scenarios, no_blocks
from ..formats.files import check_writable, write_csv
from ..loading.load import load
from ..loading.variant import with_passengers_of
from ..network.costs import costs_of
from ..settings.settings import Settings
from ..simulation.instance import Instance
from ..simulation.outcome import outcome
from ..simulation.punctuality import Operation, Punctuality, simulated_operation
from ..simulation.punctuality_sums import COUNTED, LATE
from ..simulation.replay.driver import play
from ..simulation.replay.tally import LOST, Tally
from ..simulation.robustness_tests import random_days
from ..simulation.running_times import running_times
from ..simulation.simulate import settings_used
from ..simulation.weak_points import weak_points
from .agreement import Agreement, agreement, real_operation
from .recorded import Places, dated_records, laid_over
from .rerun import Rerun, in_order

_MOST_TRANSFERS = 10


@dataclass(frozen=True)
class Days:
    """The vehicles' punctuality on some days, and what the passengers meet on a mean one.

    `late_minutes` is their perceived delay, as in RT-4. `transfers` are those that cost most.
    `by_day` has each day's `late_minutes` and the vehicles' `mean_minutes_late`.
    """

    punctuality: Punctuality
    late_minutes: float
    passengers_over_5_minutes: float
    missed_transfers: float
    left_behind: float
    stranded: float
    planned_minutes: float
    vehicles: int
    vehicle_hours: float
    transfers: list[dict[str, Any]]
    by_day: list[dict[str, float]]


@dataclass(frozen=True, eq=False)
class Replay:
    """The `observed` days on their `dates`, the model's `simulated` ones, and their `agreement`.

    `changed` has the real running times under the other timetable or holding, if one was given.
    """

    dates: list[str]
    observed: Days
    simulated: Days
    changed: Days | None
    agreement: Agreement
    _instance: Instance = field(repr=False)
    _operations: dict[str, Operation] = field(repr=False)
    _counts: dict[str, Any] = field(repr=False)
    _has_timetable: bool = field(repr=False)

    def save_running_times(self, path: str | Path) -> None:
        """Write scheduled, observed and simulated running times as CSV."""
        check_writable(Path(path), folder=False, inputs=self._instance.source.paths)
        write_csv(Path(path), *running_times(self._instance.plan, self._operations))

    def to_json(self) -> dict[str, Any]:
        """The counts, each set of days, their agreement and the settings, as plain JSON values."""
        days = {name: getattr(self, name) for name in ("observed", "simulated", "changed")}
        figures = {name: one and asdict(one) for name, one in days.items()} | asdict(self.agreement)
        return self._counts | figures | {"settings": settings_used(self._instance)}


def replay(
    input: str | Path,
    records: Places,
    settings: Settings | None = None,
    *,
    timetable: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Replay:
    """Send the input's passengers through each real day in the `records`, with rerouting.

    The settings' delay model gives the days beside them. `timetable` is a changed version of the
    input, through which the real running times are run as well. So they are if the settings say
    where to `hold`.
    """
    dated = dated_records(input, records, settings or Settings(), columns, progress)
    settings = dated.settings
    instance = load(input, settings, demand=demand, workers=workers, progress=progress)
    plan = instance.plan
    recorded = laid_over(dated, lambda _: (instance.source, plan), 1, progress)
    del dated
    real = recorded.kinds[0].real
    numbers, gone = range(len(real)), real.cancelled[:, plan.day.drive_trip.repeat(2)]
    known = (
        np.logical_or.reduceat(real.recorded | real.skipped, plan.day.first_event, axis=1)
        | real.cancelled
    )
    if not known.all():
        notice(f"{1 - known.mean():.1%} of the trips have no record, and count as on time.")
    observed = real_operation(real, settings.on_time)
    times = (in_order(real.filled(number)[0], plan.day.first_event) for number in numbers)
    days = zip(times, gone, real.skipped, strict=True)
    on_real_days = _played(instance, days, len(real), workers, progress)
    ((test, tally),) = play(instance, [random_days], workers, progress)
    simulated, changed = simulated_operation(instance, test, real.recorded_share), None
    if timetable is not None or instance.settings.hold:
        other = instance
        if timetable is not None:
            other = with_passengers_of(instance, timetable, workers, progress)
        with naming(other.source.name):
            rerun = Rerun(real, plan, other.plan, instance.settings.hold)
        operation, gone = Operation(other.plan.day, settings.on_time), gone[:, rerun.events]
        for number in numbers:
            operation.add(rerun.times(number), real.recorded[number, rerun.events], ~gone[number])
        days = zip(map(rerun.times, numbers), gone, real.skipped[:, rerun.events], strict=True)
        changed = _days(other, operation, *_played(other, days, len(real), workers, progress))
    return Replay(
        dates=real.iso_dates,
        observed=_days(instance, observed, *on_real_days),
        simulated=_days(instance, simulated, test, tally),
        changed=changed,
        agreement=agreement(plan, observed, simulated),
        _instance=instance,
        _operations={"observed": observed, "simulated": simulated},
        _counts=recorded.counts(),
        _has_timetable=timetable is not None,
    )


def _played(
    instance: Instance,
    days: Iterable[tuple[Array, Array, Array]],
    count: int,
    workers: int | None,
    progress: Progress,
) -> tuple[Scenarios, Tally]:
    """Play days as one test. Each has its events' times, and masks of the cancelled and skipped."""
    day, tallies = instance.plan.day, []
    for number, (time, cancelled, skipped) in enumerate(days):
        progress("Replaying days", number, count)
        # A cancelled trip has left before anybody comes.
        time = time * ~cancelled
        lasts = np.diff(time, prepend=0)
        lasts[day.first_event] = 0
        running = Running(time, lasts, 0, is_recorded=True, skipped=np.flatnonzero(skipped))
        fixed = Scenarios(np.zeros(2), nothing(), nothing(), no_blocks(1), running=running)
        tallies.append(play(instance, [lambda _, fixed=fixed: fixed], workers)[0][1])
    progress("Replaying days", 1, 1)
    rows, legs, delays = zip(*tallies, strict=True)
    whole = Tally(np.vstack(rows), np.sum(legs, axis=0), np.sum(delays, axis=0))
    return Scenarios(np.zeros(count + 1), nothing(), nothing(), no_blocks(count), count), whole


def _days(instance: Instance, operation: Operation, test: Scenarios, tally: Tally) -> Days:
    found, points = (
        outcome(instance, test, tally),
        weak_points("", instance, test, tally, _MOST_TRANSFERS),
    )
    each = zip(tally.scenarios[:, LOST].tolist(), operation.by_day, strict=True)
    return Days(
        punctuality=operation.punctuality(),
        late_minutes=found.value,
        passengers_over_5_minutes=found.share_over_5_minutes,
        missed_transfers=found.missed_transfers,
        left_behind=found.left_behind,
        stranded=found.stranded,
        planned_minutes=instance.perceived_minutes,
        vehicles=instance.vehicles,
        vehicle_hours=costs_of(instance.source, instance.plan).vehicle_hours,
        transfers=[
            {"name": one.name, "minutes": one.minutes} for one, _ in points if one.by == "transfer"
        ],
        by_day=[
            {
                "late_minutes": lost / 60,
                "mean_minutes_late": float(sums[LATE] / max(sums[COUNTED], 1e-9) / 60),
            }
            for lost, sums in each
        ],
    )
