"""From an input and records of its real days to a delay model, and the analysis of those days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..common.messages import InputError, Progress, naming, no_progress, notice
from ..delays.calibrated import CalibratedDelays
from ..delays.learned.kinds import POOLED
from ..delays.learned.stored import to_json
from ..delays.learned.tables import LEAVES, Learned
from ..delays.models import EverydayDelays
from ..settings.settings import Settings
from ..simulation.punctuality import Punctuality
from .model.fit import learn
from .model.giving_back import giving_back
from .model.trial import ModelRun
from .performance.period import Period
from .recorded import Places, Recorded, RecordedKind, recorded_kinds

_FEW_DAYS = 10
# The model gives back its days if it is so near in lateness, or in minutes, and in the early share.
_NEAR_LATENESS, _NEAR_MINUTES, _NEAR_EARLY_SHARE = 0.15, 0.25, 0.05


@dataclass(frozen=True, eq=False)
class Calibration:
    """A model of `delays`, with its punctuality and that of the `days` it was fitted to.

    Those are of the kind of day with most records. Of the records' `rows`, so many were `matched`.
    `unmatched` counts the others by cause. `warnings` say where the model fails its own days.
    """

    delays: CalibratedDelays
    days: int
    rows: int
    matched: int
    unmatched: dict[str, int]
    observed: Punctuality
    simulated: Punctuality
    _details: dict[str, Any] = field(repr=False)
    _input: str = field(repr=False)
    _recorded: list[Recorded] = field(repr=False)
    _periods: list[list[Period]] = field(repr=False)
    """For each kind of day, the period that was learned from, and any later one."""
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The counts, both punctualities and what was learned, as plain JSON values."""
        both = {"observed": self.observed, "simulated": self.simulated}
        kinds = [
            own.to_json() | {"after": later[0].to_json() if later else None}
            for own, *later in self._periods
        ]
        return (
            self._details
            | {name: {"punctuality": vars(one)} for name, one in both.items()}
            | {"kinds": kinds, "warnings": list(self.warnings)}
        )


def calibrate(
    input: str | Path,
    records: Places,
    settings: Settings | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    after: Places | None = None,
    after_timetable: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Learn how long drives, dwells and starts take, from files, folders or archives of `records`.

    `columns` gives your name for a column that is not recognised, as in `{"stop": "Halt"}`. Records
    of a period `after` are not learned from: they are set beside the others, and beside what the
    model foresees for them. They ran the `after_timetable`, or else the input.
    """
    if after_timetable is not None and not after:
        raise InputError("a later timetable needs records of the days that ran it; pass --after")
    given = replace(settings or Settings(), delays=EverydayDelays())
    recorded = [recorded_kinds(input, records, given, columns, workers, progress)]
    learned = _learned(recorded[0], progress)
    model = CalibratedDelays(to_json(list(learned.values())))
    periods = [
        [Period.of(kind, model._of_kind(number), given)] for number, kind in enumerate(learned)
    ]
    if after:
        notice("Reading the later period.")
        later, undated = after_timetable or input, replace(given, date=None)
        recorded.append(recorded_kinds(later, after, undated, columns, workers, progress))
        _add_later(periods, recorded[1], model, given)
    main, tables = periods[0][0], model._learned
    details = recorded[0].counts() | {
        "sections": len(tables.sections),
        "waiting_share": float(tables.waits[:-1, LEAVES].mean()),
        "route_ranking": main.agreement.route_ranking,
    }
    warnings = tuple(filter(None, (_warning(own[0]) for own in periods)))
    for warning in warnings:
        notice(warning)
    return Calibration(
        delays=model,
        **{key: details[key] for key in ("days", "rows", "matched", "unmatched")},
        observed=main.observed,
        simulated=main.simulated,
        warnings=warnings,
        _details=details,
        _input=str(input),
        _recorded=recorded,
        _periods=periods,
    )


def _learned(recorded: Recorded, progress: Progress) -> dict[RecordedKind, Learned]:
    """Each kind's tables. One with too few records is left out, unless it is the main kind."""
    found = {}
    for kind in recorded.kinds:
        try:
            with naming(recorded.name):
                learned = learn(kind.real, kind.plan, kind.day_types, progress)
        except InputError as error:
            if not found:
                raise
            notice(f"{error} for {kind.name}.")
            continue
        trial = ModelRun(kind.real, kind.plan, kind.has_least_times)
        found[kind] = giving_back(learned, trial, progress)
        if len(kind.real) < _FEW_DAYS:
            days = f"{len(kind.real)} day" + "s" * (len(kind.real) > 1)
            named = f" ({kind.name})" * bool(recorded.kinds[1:])
            notice(f"With records of only {days}{named}, how much days differ is mostly assumed.")
    return found


def _add_later(
    periods: list[list[Period]], later: Recorded, model: CalibratedDelays, settings: Settings
) -> None:
    """Put each of the later kinds of day beside the learned one that holds for it."""
    for kind in later.kinds:
        feed = kind.source.feed
        own = model._on(feed.date, kind.day_type) if feed else model
        if own._number == POOLED or periods[own._number][1:]:
            notice(f"{later.name}: {kind.name} have no earlier days to be set beside: left out.")
            continue
        if shared := {*kind.real.iso_dates} & {*own._learned.dates}:
            notice(
                f"{later.name}: {min(shared)} is in both periods, so the model has seen days that "
                "it is to foresee."
            )
        with naming(kind.source.name):
            own._check_fits(kind.plan.day)
        periods[own._number].append(Period.of(kind, own, settings))


def _warning(period: Period) -> str | None:
    """What to say if the model does not give back the days that it was fitted to."""
    real, model = period.observed, period.simulated
    allowed = max(_NEAR_LATENESS * real.mean_minutes_late, _NEAR_MINUTES)
    if (
        abs(model.mean_minutes_late - real.mean_minutes_late) <= allowed
        and abs(model.early_share - real.early_share) <= _NEAR_EARLY_SHARE
    ):
        return None
    return (
        f"WARNING: the model does not give back its own days ({period.kind.name}). Its vehicles "
        f"are {model.mean_minutes_late:.2f} min late and {model.early_share:.0%} early, and the "
        f"real ones {real.mean_minutes_late:.2f} min and {real.early_share:.0%}. Do not plan "
        "such days by it. Records of more hours, days or stops may help."
    )
