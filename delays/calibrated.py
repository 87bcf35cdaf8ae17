"""The delay model that is learned from real days."""

import json
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array, digest
from ..common.messages import InputError, naming, notice
from ..formats.files import write_text
from ..formats.text.decoding import read_text, sheets
from ..network.day import Day
from .draws import Sample, check_draws
from .learned.bound import Binder, Bound, recorded_hours
from .learned.kinds import POOLED, kind_for
from .learned.sampling import sample_seconds, whole_days
from .learned.stored import damaged, from_json, to_json, to_text
from .learned.tables import WIDTHS, Learned
from .models import DelayModel

# Drives of a section whose seconds over their bound differ by less share a distribution.
_KIND_SECONDS = 10
# A stated lower bound stays unless it is so much above the records' own.
_NEAR_SECONDS = 15


def is_calibration(path: Path) -> bool:
    """Whether a file begins as JSON does."""
    return next(sheets(path)[0].pieces()).lstrip().startswith("{")


class CalibratedDelays(DelayModel):
    """Running times, dwells and late starts as real days had them. Get one from `calibrate`.

    It may hold several kinds of day. Loading an input chooses the one for its date.
    """

    _name = "calibrated"
    # The records' running times contain what the trains ahead caused.
    _knock_on = False
    _by_the_hour = True

    def __init__(self, stored: dict[str, Any]) -> None:
        self._day_kinds, self._version = from_json(stored)
        self._file = to_json(self._day_kinds, self._version)
        self._file_digest = digest(json.dumps(self._file))
        number, date = stored.get("chosen_kind", 0), stored.get("chosen_for", "")
        if type(number) is not int or not POOLED <= number < len(self._day_kinds):
            raise damaged("its chosen_kind is none of its kinds")
        self._choose(number, str(date))

    def _choose(self, number: int, date: str) -> None:
        self._number = number
        self._date = date
        kinds = self._day_kinds
        self._binder = Binder(kinds[0].pooled() if number == POOLED else kinds[number])
        self._digest = digest(f"{self._file_digest} {number}") if number else self._file_digest

    def _of_kind(self, number: int, date: str = "") -> "CalibratedDelays":
        chosen = copy(self)
        chosen._choose(number, date)
        return chosen

    def _on(self, date: str, day_type: str, or_main: bool = False) -> "CalibratedDelays":
        """The model for a date of this type. Without records of one, it is the pooled model."""
        number = kind_for(self._day_kinds, date, day_type)
        return self._of_kind(0 if or_main and number == POOLED else number, date)

    @property
    def _learned(self) -> Learned:
        return self._binder.learned

    @property
    def _stored(self) -> dict[str, Any]:
        """The file's contents, and the kind of day that was chosen from them."""
        choice = {"chosen_kind": self._number, "chosen_for": self._date}
        return self._file | choice if self._date else self._file

    @staticmethod
    def read(path: str | Path) -> "CalibratedDelays":
        """Open a file that `calibrate` or `save` wrote."""
        text = read_text(Path(path))
        with naming(path):
            try:
                return CalibratedDelays(json.loads(text))
            except (json.JSONDecodeError, RecursionError) as error:
                raise damaged(error) from None

    def save(self, path: str | Path) -> None:
        """Write the model as JSON, atomically."""
        write_text(Path(path), to_text(self._file) + "\n")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CalibratedDelays) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __str__(self) -> str:
        dates = self._learned.dates or ("",)
        how = "pooled from" if self._number == POOLED else "calibrated on"
        return f"{how} {len(dates)} days from {dates[0]} to {dates[-1]} ({self._digest[:6]})"

    __repr__ = __str__

    def _bound(self, day: Day) -> Bound:
        return self._binder.bound(day)

    def _check_fits(self, day: Day) -> None:
        """Refuse a day that has none of the model's sections, and say what else has no records."""
        # The pooled model has no sections, so the main kind's tell whether this is its network.
        bound = (self._of_kind(0) if self._number == POOLED else self)._bound(day)
        known = bound.known
        if not known.any():
            raise InputError(f"the delays, {self}, know none of this timetable's sections")
        if self._number == POOLED:
            types = dict.fromkeys(one for kind in self._day_kinds for one in kind.day_types)
            notice(
                f"The delays were learned on {' and '.join(f'{one}s' for one in types)} alone. So "
                f"{self._date} gets its schedule and the pooled model, for any place and hour."
            )
            return
        if not known.all():
            notice(
                f"{(~known).sum():,} of {day.drive_count:,} drives are on sections without "
                "records: they get their schedule and the network's usual delays."
            )
        if (unseen := known & ~bound.recorded).any() and self._version > 1:
            hours = recorded_hours(bound, day)
            notice(
                f"{unseen.sum():,} of {day.drive_count:,} drives are at hours when their line has "
                f"no records (there are some for {hours}): they get their schedule and the delays "
                "of the recorded hours."
            )

    def _with_least_times(self, day: Day, stated: bool) -> Day:
        """The day with the records' fastest drives and usual dwells as its lower bounds.

        None exceeds the scheduled time. Bounds that the input has `stated` only ever fall.
        """
        bound = self._bound(replace(day, lower=0 * day.lower))
        least = np.floor(np.column_stack((bound.dwell, bound.fastest)).ravel()).astype(np.int64)
        least = least.clip(0, day.lower + day.slack)
        kept = ~bound.known.repeat(2) | stated & (day.lower <= least + _NEAR_SECONDS)
        return replace(day, lower=np.where(kept, day.lower, least))

    def _recorded_waits(self, day: Day) -> Array:
        return self._bound(day).waits

    def _earliest_starts(self, day: Day) -> Array:
        bound = self._bound(day)
        return np.floor(bound.table[bound.start, 0]).astype(np.int64).clip(max=0)

    @property
    def _turnaround(self) -> int:
        return self._learned.turnaround

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        # Whole days are stratified in any case, and they make most of the variance.
        seed, days, _ = sample
        events = np.sort(np.append(day.first_event, np.arange(1, len(day.time), 2)))
        check_draws(days, days * len(events))
        trips = day.trip_identity.astype(np.uint64), day.first_drive.copy()
        whole, alike = whole_days(self._learned, seed, days), self._learned.alike
        with np.errstate(over="ignore"):
            seconds = sample_seconds(self._bound(day), *trips, whole, alike, seed)
        first = len(events) * np.arange(days + 1)
        return first, np.tile(events.astype(np.int32), days), seconds.ravel()

    def _distinct(self, day: Day) -> tuple[Array, Array]:
        """The source delays (kinds, BINS) by kind of start and drive, and each event's kind."""
        bound, events = self._bound(day), np.append(day.first_event, np.arange(1, len(day.time), 2))
        nothing = np.zeros(day.trip_count)
        rough = np.rint(np.append(nothing, bound.shift / _KIND_SECONDS + bound.scale))
        row = np.append(bound.start, bound.row)
        _, first, same = np.unique(row * 1e7 + rough, return_index=True, return_inverse=True)
        scale, shift = np.append(nothing + 1, bound.scale), np.append(nothing, bound.shift)
        kind = np.full(len(day.time), -1, np.int32)
        kind[events] = same
        return (bound.table[row[first]] * scale[first, None] + shift[first, None]).clip(0), kind

    def _kinds(self, day: Day) -> Array:
        return self._distinct(day)[1]

    def _cdf(self, day: Day, seconds: Array) -> Array:
        delays = self._distinct(day)[0]
        # A delay is shared between the middles of two steps, so that its mean holds.
        middles = np.append(seconds[0], (seconds[1:] + seconds[:-1]) / 2)
        below, part = np.divmod(np.interp(delays, middles, np.arange(len(middles))), 1)
        chance, rows = np.zeros((len(delays), len(seconds) + 1)), np.arange(len(delays))[:, None]
        for step, share in ((0, 1 - part), (1, part)):
            np.add.at(chance, (rows, below.astype(np.int64) + step), share * WIDTHS)
        return chance.cumsum(axis=1)[:, :-1].clip(0, 1)
