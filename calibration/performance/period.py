"""The analysis of one kind of day in one period, beside the model's days for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...delays.calibrated import CalibratedDelays
from ...delays.learned.bound import recorded_hours
from ...settings.settings import Settings
from ...simulation.punctuality import Operation, Punctuality
from ..agreement import Agreement, agreement, real_operation
from ..model.trial import ModelRun
from ..recorded import RecordedKind
from .headways import Gaps, headway_rows, recorded_gaps, route_headways
from .on_time import route_rows, timepoint_rows
from .running import running_rows
from .timepoints import Row, Timepoints


@dataclass(frozen=True, eq=False)
class Period:
    """The real days of a `kind`: their `operation`, and that of the `model` on their timetable.

    The tables are made when they are first read.
    """

    kind: RecordedKind
    model: CalibratedDelays
    on_time: tuple[float, float]
    operation: Operation
    modelled: Operation

    @staticmethod
    def of(kind: RecordedKind, model: CalibratedDelays, settings: Settings) -> "Period":
        """Run the settings' random days, and count the calls that have records."""
        trial = ModelRun(kind.real, kind.plan, kind.has_least_times)
        day, times = trial.days(model, settings.seed, settings.random_days)
        modelled = Operation(day, settings.on_time, kind.real.recorded_share)
        for time in times:
            modelled.add(time)
        operation = real_operation(kind.real, settings.on_time)
        return Period(kind, model, settings.on_time, operation, modelled)

    @cached_property
    def observed(self) -> Punctuality:
        return self.operation.punctuality()

    @cached_property
    def simulated(self) -> Punctuality:
        return self.modelled.punctuality()

    @cached_property
    def agreement(self) -> Agreement:
        return agreement(self.kind.plan, self.operation, self.modelled)

    @cached_property
    def coverage(self) -> dict[str, Any]:
        """The share of the drives that the model has records for, and the hours of those."""
        day = self.kind.plan.day
        bound = self.model._bound(day)
        share = float(bound.recorded.mean())
        return {"recorded_share": share, "recorded_hours": recorded_hours(bound, day)}

    @cached_property
    def _calls(self) -> Timepoints:
        return Timepoints(self.kind.plan)

    @cached_property
    def _gaps(self) -> Gaps:
        return recorded_gaps(self.kind.real, self._calls)

    @cached_property
    def routes(self) -> list[Row]:
        """Each route's punctuality, the model's for it, and its headways if it is frequent."""
        headways = route_headways(self._calls, self._gaps)
        modelled = {
            one["line"]: {
                "model_on_time": one["on_time_share"],
                "model_minutes_late": one["mean_minutes_late"],
            }
            for one in self.simulated.lines
        }
        rows = route_rows(self.kind.real, self.operation)
        for row in rows:
            row.figures.update(
                modelled[row.labels["route"]] | headways.get(row.labels["route"], {})
            )
        return rows

    @cached_property
    def timepoints(self) -> list[Row]:
        return timepoint_rows(self.kind.real, self._calls, self.operation, self.on_time)

    @cached_property
    def running_times(self) -> list[Row]:
        return running_rows(self.kind.real, self._calls)

    @cached_property
    def headways(self) -> list[Row]:
        return headway_rows(self._calls, self._gaps)

    def to_json(self) -> dict[str, Any]:
        """Its name, dates, coverage and both punctualities, as plain JSON values."""
        return {
            "name": self.kind.name,
            "dates": self.kind.real.iso_dates,
            **self.coverage,
            "observed": {"punctuality": vars(self.observed)},
            "simulated": {"punctuality": vars(self.simulated)},
            "route_ranking": self.agreement.route_ranking,
        }
