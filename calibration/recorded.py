"""An input and its records, read together and sorted into kinds of day."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.clock import parse_date
from ..common.messages import InputError, Progress, naming, notice, unheard
from ..formats.gtfs.service import NoService
from ..formats.inputs import read_input
from ..formats.records.calls import Records
from ..formats.records.causes import USED, Cause
from ..formats.records.read import read_records
from ..loading.load import with_vehicles
from ..loading.planner import Planner
from ..network.plan import Plan, Source
from ..settings.settings import Settings
from .real_days import RealDays
from .records.doubts import settle_columns
from .records.laying import Evidence, laid
from .records.notes import basis_notes, dates_in_words, exactness, summary
from .records.published import DatesAlike, Published
from .records.timetable import ScheduledCalls

Places = str | Path | Sequence[str | Path]
MOST_KINDS = 6


@dataclass(frozen=True, eq=False)
class RecordedKind:
    """The `real` days that ran one `plan`. `day_type` is as in `KindOfDay`; blank without a feed.

    Dates on which the very same trips run are one kind, whatever their day of the week. So it
    may hold for several `day_types`.
    """

    name: str
    day_type: str
    day_types: tuple[str, ...]
    source: Source
    plan: Plan
    real: RealDays

    @property
    def has_least_times(self) -> bool:
        """Whether the plan's lower bounds are stated, and not inferred from its schedule."""
        return not self.source.feed or self.source.feed.has_least_times


@dataclass(frozen=True, eq=False)
class Recorded:
    """Records laid over their timetable, by kind of day, with the main kind first.

    The `settings` have the main kind's date. `name` stands for the records in messages, and the
    `notes` say how they were read. So many rows are `matched`, and `unmatched` counts the others
    by cause. `positions` says how exact the times are that come from those.
    """

    name: str
    settings: Settings
    kinds: list[RecordedKind]
    notes: list[str]
    matched: int
    unmatched: dict[str, int]
    positions: dict[str, int] | None

    def counts(self) -> dict[str, Any]:
        """The main kind's days, and the rows of all kinds, as plain JSON values."""
        real = self.kinds[0].real
        rows = self.matched + sum(self.unmatched.values())
        counts = {name: getattr(self, name) for name in ("matched", "unmatched", "positions")}
        return {"days": len(real), "dates": real.iso_dates, "rows": rows, **counts}


@dataclass(frozen=True, eq=False)
class DatedRecords:
    """`records` with their dates in `groups` by timetable. The `settings` have the first's date."""

    name: str
    records: Records
    published: Published | None
    groups: list[DatesAlike]
    settings: Settings


def recorded_kinds(
    input: str | Path,
    records: Places,
    settings: Settings,
    columns: Mapping[str, str] | None,
    workers: int | None,
    progress: Progress,
) -> Recorded:
    """Read an input and its records, and lay each date over the timetable that ran on it."""

    def plan_of(dated: Settings) -> tuple[Source, Plan]:
        source, given = read_input(input, dated, None)
        with naming(source.name):
            planner = Planner(source, dated, given, workers, progress)
            planner.need_stations()
            return source, with_vehicles(planner.day_plan(), source)

    dated = dated_records(input, records, settings, columns, progress)
    return laid_over(dated, plan_of, MOST_KINDS, progress)


def dated_records(
    input: str | Path,
    records: Places,
    settings: Settings,
    columns: Mapping[str, str] | None,
    progress: Progress,
) -> DatedRecords:
    """Read the records in the input's time zone, and group their dates by what ran on them.

    The settings' date, or else the kind of day with most records, comes first.
    """
    places = [Path(records)] if isinstance(records, str | Path) else list(map(Path, records))
    with unheard():
        source = read_input(input, settings, None)[0]
    feed = source.feed
    read = read_records(places, feed.zone if feed else "UTC", columns or {}, progress)
    name = str(places[0]) + f" and {len(places) - 1} more" * bool(places[1:])
    dates, rows = np.unique(read.calls.date[read.calls.date > 0], return_counts=True)
    if not feed:
        return DatedRecords(name, read, None, [DatesAlike("All days", "", "", dates)], settings)
    published, own = Published(source.paths[0], settings), parse_date(feed.date).toordinal()
    groups = published.alike(dates, rows, own if settings.date else None)
    if not (groups and len(groups[0].dates)):
        notice(f"The feed has no day like those of the records. They are held against {feed.date}.")
        groups = [published.alike(dates[:0], rows[:0], own)[0]._replace(dates=dates)]
    elif settings.date is None:
        notice(f"Using {groups[0].example}, for the dates with most records (set with --date).")
    return DatedRecords(name, read, published, groups, replace(settings, date=groups[0].example))


def laid_over(
    dated: DatedRecords,
    plan_of: Callable[[Settings], tuple[Source, Plan]],
    most_kinds: int,
    progress: Progress,
) -> Recorded:
    """Lay the first so many groups of dates over their plans, and say how the records were read."""
    calls, basis, kinds, notes = dated.records.calls, Evidence(), list[RecordedKind](), list[str]()
    carries = np.array([form.carries for form in dated.records.forms])
    cause = np.where(calls.date > 0, Cause.OTHER_KIND_OF_DAY, Cause.NO_DATE).astype(np.int8)
    placed = np.zeros(len(calls), bool)
    every_date = np.concatenate([group.dates for group in dated.groups])
    for number, group in enumerate(dated.groups[:most_kinds]):
        settings = replace(dated.settings, date=group.example or dated.settings.date)
        try:
            with unheard() if number else nullcontext():
                source, plan = plan_of(settings)
        except NoService:
            if not number:
                raise
            continue
        timetable = ScheduledCalls(source, plan, settings, dated.published)
        if not number:
            notes += _said(settle_columns(dated.records, timetable, group.dates))
        rows = np.flatnonzero(~placed & _near(calls.date, group.dates))
        with naming(dated.name):
            real, own, of, now_placed = laid(
                calls if len(rows) == len(calls) else calls.take(rows),
                *(carries, timetable, group.dates, np.setdiff1d(every_date, group.dates)),
                *(basis, progress),
            )
        cause[rows[of]], placed[rows] = own[of], now_placed
        if real.recorded.any() or (len(real) and not number):
            types = dated.published.day_types(group.example) if dated.published else ()
            kinds.append(RecordedKind(group.name, group.day_type, types, source, plan, real))
        elif not number:
            break
    counts = np.bincount(cause, minlength=len(Cause) + 1).tolist()
    left_out = dated.records.left_out + Counter({one: counts[one] for one in Cause})
    unmatched = {one.words: count for one, count in sorted(left_out.items())}
    examples = [kind.source.feed.date for kind in kinds if kind.source.feed]
    in_words = summary(
        counts[USED], unmatched, examples or list(filter(None, [dated.settings.date]))
    )
    if not kinds:
        raise InputError(f"{dated.name}: no time is usable. {in_words}")
    notice(f"{in_words}.")
    exact = exactness(basis)
    notes += _said(_on_dates(dated, kinds, calls.date, cause) + basis_notes(basis, exact))
    return Recorded(dated.name, dated.settings, kinds, notes, counts[USED], unmatched, exact)


def _near(date: Array, dates: Array) -> Array:
    """A mask of the rows on or next to the dates, as a night's trips may be dated so."""
    return np.isin(date, np.concatenate((dates - 1, dates, dates + 1)))


def _said(notes: list[str]) -> list[str]:
    for note in notes:
        notice(note)
    return notes


def _on_dates(
    dated: DatedRecords, kinds: list[RecordedKind], date: Array, cause: Array
) -> list[str]:
    """Sentences on the kinds of day that are kept apart, and on the dates that are set aside."""
    notes = []
    if kinds[1:]:
        listed = "; ".join(f"{kind.name} ({dates_in_words(kind.real.dates)})" for kind in kinds)
        notes.append(
            f"The records are of {len(kinds)} kinds of day, which are kept apart: {listed}."
        )
    for one in (Cause.OTHER_KIND_OF_DAY, Cause.OTHER_TIMETABLE):
        if len(dates := np.unique(date[cause == one])):
            notes.append(f"Set aside for {one.words}: {dates_in_words(dates)}.")
    if dated.published:
        dates = np.concatenate([kind.real.dates for kind in kinds])
        served = np.array([dated.published.dates.trips_on(day).any() for day in dates.tolist()])
        if not served.all():
            notes.append(
                f"The feed's calendar lacks {dates_in_words(dates[~served])}, so the timetable of "
                "the nearest like day is assumed."
            )
    return notes
