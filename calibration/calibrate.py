"""From an input and records of its real days to a delay model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.messages import Progress, naming, no_progress, notice
from ..delays.calibrated import CalibratedDelays
from ..delays.learned import LEAVES
from ..delays.models import EverydayDelays
from ..delays.precedence import precedence
from ..delays.propagation import actual_times
from ..delays.sources import source_samples
from ..formats.inputs import read_input
from ..loading.load import with_vehicles
from ..loading.planner import Planner
from ..settings.settings import Settings
from ..simulation.punctuality import Operation, Punctuality
from .agreement import agreement, real_operation, recorded_share
from .cleaning import real_days
from .fit import learn
from .recorded import Places, records_for

_FEW_DAYS = 10


@dataclass(frozen=True, eq=False)
class Calibration:
    """A model of `delays`, with its punctuality and that of the `days` it was fitted to.

    Of the records' `rows`, so many were `matched`. `unmatched` counts the others by cause.
    """

    delays: CalibratedDelays
    days: int
    rows: int
    matched: int
    unmatched: dict[str, int]
    observed: Punctuality
    simulated: Punctuality
    _details: dict[str, Any] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        """The counts, both punctualities and what was learned, as plain JSON values."""
        both = {"observed": self.observed, "simulated": self.simulated}
        return self._details | {name: {"punctuality": vars(one)} for name, one in both.items()}


def calibrate(
    input: str | Path,
    records: Places,
    settings: Settings | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Learn how long drives, dwells and starts take, from files or folders of `records`.

    `columns` gives your name for a column that is not recognised, as in `{"stop": "Halt"}`.
    """
    settings = replace(settings or Settings(), delays=EverydayDelays())
    calls, settings, name = records_for(input, records, settings, columns, progress)
    source, given = read_input(input, settings, None)
    with naming(source.name):
        planner = Planner(source, settings, given, workers, progress)
        planner.need_stations()
        plan = with_vehicles(planner.day_plan(), source)
    real = real_days(calls, source, plan, name)
    del calls
    with naming(name):
        learned = learn(real, plan, progress)
    model = CalibratedDelays(learned.to_json())
    if len(real) < _FEW_DAYS:
        notice(f"With records of only {len(real)} days, how much days differ is mostly assumed.")
    day = model._with_least_times(plan.day, not source.feed or source.feed.has_least_times)
    observed = real_operation(real, settings.on_time)
    simulated = Operation(day, settings.on_time, recorded_share(real))
    order = precedence(replace(plan, day=day), np.zeros((0, 4), np.int64), very_late=0)
    days = source_samples(model, day, settings.seed, settings.random_days)
    for time in actual_times(order, day, days):
        simulated.add(time)
    details = real.counts() | {
        "sections": len(learned.sections),
        "waiting_share": float(learned.waits[:-1, LEAVES].mean()),
        "route_ranking": agreement(plan, observed, simulated).route_ranking,
    }
    counts = len(real), real.rows, real.matched, real.unmatched
    return Calibration(model, *counts, observed.punctuality(), simulated.punctuality(), details)
