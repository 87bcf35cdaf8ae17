"""The delay model that is learned from real days."""

import json
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array, digest
from ..common.compiling import Flat, compiled, inlined
from ..common.messages import InputError, naming, notice
from ..formats.files import write_text
from ..formats.text.decoding import read_text, sheets
from ..network.day import Day
from .draws import Sample, check_draws, mixed, uniform
from .learned import (
    ARRIVES,
    BINS,
    BODY,
    EDGES,
    FORMAT,
    INCIDENTS,
    LEAVES,
    PACE,
    VERSION,
    Learned,
)
from .models import DelayModel

# Drives of a section whose seconds over their bound differ by less share a distribution.
_KIND_SECONDS = 10
# A stated lower bound stays unless it is so much above the records' own.
_NEAR_SECONDS = 15
_MOST_INCIDENTS = 0.9
_TAIL, _TAIL_EDGES = 1 - EDGES[BODY], (EDGES[BODY + 1 :] - EDGES[BODY]) / (1 - EDGES[BODY])


class Bound(NamedTuple):
    """A calibration as it applies to one day. All is in seconds.

    By drive: its source delay is `scale` times row `row` of `table` (rows, BINS), plus `shift`,
    plus the day's pace times its `usual` running time. It is `known` to the records, has the usual
    `dwell` before it, and `follows` as in `Learned`. `start` is each trip's row of `table`. `waits`
    goes by event.
    """

    table: Flat
    row: Flat
    scale: Flat
    shift: Flat
    usual: Flat
    follows: Flat
    start: Flat
    known: Flat
    dwell: Flat
    waits: Flat


def is_calibration(path: Path) -> bool:
    """Whether a file begins as JSON does."""
    return next(sheets(path)[0].pieces()).lstrip().startswith("{")


class CalibratedDelays(DelayModel):
    """Running times, dwells and late starts as real days had them. Get one from `calibrate`."""

    _name = "calibrated"
    # The records' running times contain what the trains ahead caused.
    _knock_on = False
    _by_the_hour = True

    def __init__(self, stored: dict[str, Any]) -> None:
        try:
            if stored["format"] != FORMAT:
                raise ValueError(f"its format is '{stored['format']}'")
            known = stored["version"] <= VERSION
            learned = Learned.from_json(stored) if known else None
        except (LookupError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"damaged, or no file from calibrate: {cause}") from None
        if learned is None:
            raise InputError(
                f"has format version {stored['version']}, and this release reads up to {VERSION}; "
                "upgrade transit-oracle"
            )
        self._learned, self._stored = learned, learned.to_json()

    @staticmethod
    def read(path: str | Path) -> "CalibratedDelays":
        """Open a file that `calibrate` or `save` wrote."""
        text = read_text(Path(path))
        with naming(path):
            try:
                return CalibratedDelays(json.loads(text))
            except (json.JSONDecodeError, RecursionError) as error:
                raise InputError(f"damaged, or no file from calibrate: {error}") from None

    def save(self, path: str | Path) -> None:
        """Write the model as JSON, atomically."""
        lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in self._stored.items())
        write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")

    @cached_property
    def _digest(self) -> str:
        return digest(json.dumps(self._stored))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CalibratedDelays) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __str__(self) -> str:
        dates = self._learned.dates or ("",)
        return (
            f"calibrated on {len(dates)} days from {dates[0]} to {dates[-1]} ({self._digest[:6]})"
        )

    __repr__ = __str__

    @cached_property
    def _positions(self) -> list[dict[tuple[str, ...], int]]:
        lists = self._learned.sections, self._learned.served, self._learned.termini
        return [{ids: at for at, ids in enumerate(listed)} for listed in lists]

    def _bound(self, day: Day) -> Bound:
        learned, (sections, served, termini) = self._learned, self._positions
        line, stations = day.trip_line[day.drive_trip], day.station.reshape(-1, 2)
        keys, kind = np.unique(
            line << 42 | stations[:, 0] << 21 | stations[:, 1], return_inverse=True
        )
        ids = day.station_ids or ("",) * (int(day.station.max()) + 1)
        named = [
            (day.line_ids[key >> 42], ids[key >> 21 & 0x1FFFFF], ids[key & 0x1FFFFF])
            for key in keys.tolist()
        ]
        found = [
            (sections.get(one[1:], -1), served.get(one, -1), termini.get(one[:2], -1))
            for one in named
        ]
        section, own, terminus = np.array(found)[kind].T
        known, hour = section >= 0, day.time[::2] / 3600 - 0.5
        early = np.floor(hour).astype(np.int64)

        def hourly(table: Array) -> Array:
            table = np.vstack((table, np.zeros(24)))
            before, after = table[own, early % 24], table[own, (early + 1) % 24]
            return before + (hour - early) * (after - before)

        table = np.vstack((learned.drives, learned.elsewhere, learned.starts))
        row, (dwell_lower, lower) = (
            np.where(known, section, len(sections)),
            day.lower.reshape(-1, 2).T,
        )
        dwell, later = (
            np.where(own >= 0, hourly(learned.hourly_dwell), dwell_lower),
            hourly(learned.hourly_drive),
        )
        dwell[day.first_drive[:-1]] = 0
        waits = learned.waits[section][:, [LEAVES, ARRIVES]].ravel()
        waits[day.first_event] = True
        follows = np.append(learned.follows, False)[section]
        follows[day.first_drive[:-1]] = False
        return Bound(
            table=table,
            row=row,
            scale=np.where(known, 1, np.sqrt(lower)),
            shift=known * (later - lower + dwell - dwell_lower),
            usual=np.where(known, table[row, BODY // 2] + later, lower).clip(0),
            follows=follows,
            start=len(sections) + 1 + terminus[day.first_drive[:-1]] % len(learned.starts),
            known=known,
            dwell=dwell,
            waits=waits,
        )

    def _check_fits(self, day: Day) -> None:
        """Refuse a day that has none of the model's sections, and say how many others it has."""
        known = self._bound(day).known
        if not known.any():
            raise InputError(f"the delays, {self}, know none of this timetable's sections")
        if not known.all():
            notice(
                f"{(~known).sum():,} of {day.drive_count:,} drives are on sections without "
                "records: they get the network's usual delays."
            )

    def _with_least_times(self, day: Day, stated: bool) -> Day:
        """The day with the records' fastest drives and usual dwells as its lower bounds.

        None exceeds the scheduled time. Bounds that the input has `stated` only ever fall.
        """
        bound = self._bound(replace(day, lower=0 * day.lower))
        fastest = bound.table[bound.row, 0] + bound.shift - bound.dwell
        least = np.floor(np.column_stack((bound.dwell, fastest)).ravel()).astype(np.int64)
        least = least.clip(0, day.lower + day.slack)
        kept = ~bound.known.repeat(2) | stated & (day.lower <= least + _NEAR_SECONDS)
        return replace(day, lower=np.where(kept, day.lower, least))

    def _recorded_waits(self, day: Day) -> Array:
        return self._bound(day).waits

    @property
    def _turnaround(self) -> int:
        return self._learned.turnaround

    def _days(self, seed: int, count: int) -> Array:
        """Each random day's PACE and INCIDENTS. Together they cover the fitted days evenly."""
        learned, random = self._learned, np.random.RandomState(seed % 2**32)
        evenly = (np.array([random.permutation(count) for _ in range(3)]) + 0.5) / count
        fitted = learned.days[learned.days[:, INCIDENTS].argsort(kind="stable")]
        days = fitted[(evenly[0] * len(fitted)).astype(np.int64)]
        days[:, PACE] += learned.unseen[PACE] * ndtri(evenly[1])
        days[:, INCIDENTS] *= np.exp(learned.unseen[INCIDENTS] * ndtri(evenly[2]))
        if count >= len(fitted):
            days[:, INCIDENTS] /= max(days[:, INCIDENTS].mean(), 1e-9)
        return days

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        # Whole days are stratified in any case, and they make most of the variance.
        seed, days, _ = sample
        events = np.sort(np.append(day.first_event, np.arange(1, len(day.time), 2))).astype(
            np.int32
        )
        check_draws(days, days * len(events))
        trips = day.trip_identity.astype(np.uint64), day.first_drive.copy()
        with np.errstate(over="ignore"):
            seconds = _sample(
                self._bound(day), *trips, self._days(seed, days), self._learned.alike, seed
            )
        return len(events) * np.arange(days + 1), np.tile(events, days), seconds.ravel()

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
            np.add.at(chance, (rows, below.astype(np.int64) + step), share * np.diff(EDGES))
        return chance.cumsum(axis=1)[:, :-1].clip(0, 1)


@inlined
def _bin(key: np.uint64, incidents: float, alike: float, of_run: int) -> int:
    """An incident's bin by their chance; else, by the chance `alike`, that of the run, or any."""
    number = uniform(key)
    if number < incidents:
        found = BODY
        while found < BINS - 1 and number >= incidents * _TAIL_EDGES[found - BODY]:
            found += 1
        return found
    number = (number - incidents) / (1 - incidents)
    return of_run if number < alike else int(BODY * (number - alike) / (1 - alike))


@compiled
def _sample(
    bound: Bound, identity: Flat, first_drive: Flat, days: Flat, alike: float, seed: int
) -> Flat:
    """The source delays (days, trips + drives; seconds) of each trip's start and then its drives.

    `identity` (trips) keys each trip's numbers, and `days` (days, 2) is as in `Learned`.
    """
    seconds = np.empty((len(days), len(identity) + first_drive[-1]), np.float32)
    for day in range(len(days)):
        today, at = mixed(mixed(np.uint64(0), seed), day), 0
        incidents = min(max(_TAIL * days[day, INCIDENTS], 0.0), _MOST_INCIDENTS)
        for trip in range(len(identity)):
            key = mixed(today, identity[trip])
            of_run, found = int(BODY * uniform(mixed(key, 1 << 40))), _bin(key, incidents, 0.0, 0)
            seconds[day, at] = bound.table[bound.start[trip], found]
            for drive in range(first_drive[trip], first_drive[trip + 1]):
                at += 1
                if not bound.follows[drive]:
                    found = _bin(mixed(key, drive - first_drive[trip]), incidents, alike, of_run)
                own = bound.scale[drive] * bound.table[bound.row[drive], found] + bound.shift[drive]
                seconds[day, at] = max(own + days[day, PACE] * bound.usual[drive], 0.0)
            at += 1
    return seconds
