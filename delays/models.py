"""The models of random delays that RT-4 can draw from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from ..common.arrays import Array, numbered, offsets, owners
from ..common.checked import MOST_MINUTES, checked
from ..common.compiling import NEVER
from ..common.messages import InputError, notice
from ..formats.tables.delays import Histogram, read_delays
from ..network.day import MOST_DRIVES, Day
from .draws import Sample, check_draws, draw_events

_LONGEST = 60 * MOST_MINUTES


class DelayModel(ABC):
    """Where delay arises: the source delays of a day's events, before any is passed on.

    A delay at a departure lets it leave no earlier than that long after its plan. One at an arrival
    is added to the drive's lower bound. A model describes the same delays twice, as samples
    (`_draw`) and as distributions (`_kinds` and `_cdf`). The rest of the package reads them only
    through `source_samples` and `source_distributions`.

    On its days, trains hold each other up if `_knock_on`, and no vehicle needs longer than
    `_turnaround` seconds between trips. Its draws depend on the planned times if `_by_the_hour`.
    """

    _name: ClassVar[str]
    _knock_on: ClassVar[bool] = True
    _by_the_hour: ClassVar[bool] = False

    @abstractmethod
    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        """The sample's days as (first, events, seconds), of which only a start's can be negative.

        Day d delays `events[first[d]:first[d + 1]]`, which ascend, by as many `seconds`.
        """

    @abstractmethod
    def _cdf(self, day: Day, seconds: Array) -> Array:
        """The chance of a delay of at most each of `seconds`, in one row for each kind of event."""

    def _kinds(self, day: Day) -> Array:
        """Each event's row in `_cdf`. Every arrival has one; a departure without delay has -1.

        Unless overridden, row 0 is for trips' starts and row 1 for all drives.
        """
        kind = np.full(len(day.time), -1, np.int32)
        kind[day.first_event], kind[1::2] = 0, 1
        return kind

    def _recorded_waits(self, day: Day) -> Array | None:
        """A mask of the events at which vehicles wait for their time, if the model has records."""
        return None

    def _earliest_starts(self, day: Day) -> Array:
        """The least delay at each trip's start: below zero where it need not wait for its time."""
        return np.zeros(day.trip_count, np.int64)

    @property
    def _turnaround(self) -> int:
        return NEVER

    def _check_fits(self, day: Day) -> None:
        """Refuse a day that the model cannot describe, and say what it assumes about others."""
        return None

    def _over_days(self, days: int) -> "DelayModel":
        """The model for a `Day` that holds the trips of several days."""
        return self

    def _check(self, **most: float) -> None:
        """Check that each named field lies between 0 and its limit, and store it as a number."""
        for name, limit in most.items():
            value = checked(f"{self._name}'s {name}", getattr(self, name), 0, limit, name == "k")
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"{self._name}:{','.join(f'{value:g}' for value in vars(self).values())}"


@dataclass(frozen=True)
class EverydayDelays(DelayModel):
    """A trip starts late, and a drive is slowed, each by its chance and an exponential delay."""

    _name = "everyday"
    start_chance: float = 0.2
    start_minutes: float = 2
    drive_chance: float = 0.1
    drive_minutes: float = 1

    def __post_init__(self) -> None:
        self._check(
            start_chance=1, start_minutes=MOST_MINUTES, drive_chance=1, drive_minutes=MOST_MINUTES
        )

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        first, events, numbers = draw_events(day, sample, self.start_chance, self.drive_chance)
        mean = np.where(events & 1, 60 * self.drive_minutes, 60 * self.start_minutes)
        return first, events, -mean * np.log(1 - numbers)

    def _cdf(self, day: Day, seconds: Array) -> Array:
        start = _exponential(self.start_chance, 60 * self.start_minutes, seconds)
        return np.vstack((start, _exponential(self.drive_chance, 60 * self.drive_minutes, seconds)))


@dataclass(frozen=True)
class TreeOnTrack(DelayModel):
    """Each drive is slowed with probability `p`, by an exponential delay of mean `beta` seconds."""

    _name = "tree"
    p: float
    beta: float

    def __post_init__(self) -> None:
        self._check(p=1, beta=_LONGEST)

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        return EverydayDelays(0, 0, self.p, self.beta / 60)._draw(day, sample)

    def _cdf(self, day: Day, seconds: Array) -> Array:
        return np.vstack((np.ones(len(seconds)), _exponential(self.p, self.beta, seconds)))


class _ByLowerBound(DelayModel):
    """Base of models in which drives of the same lower bound have the same distribution."""

    def _kinds(self, day: Day) -> Array:
        kind = super()._kinds(day)
        kind[1::2] += np.unique(day.lower[1::2]).searchsorted(day.lower[1::2])
        return kind


class _Usual(NamedTuple):
    """A trip's chance of a late start, the hold-ups an hour, and their mean seconds."""

    start_chance: float
    start_seconds: float
    an_hour: float
    seconds: float


# Chosen to give published punctuality on an hour's trip without slack; docs/model.md has the
# sources.
USUAL = {"rail": _Usual(0.2, 240, 0.85, 120), "bus": _Usual(0.6, 180, 3, 60)}
_ON_THE_ROAD = ("bus", "other")
# A plan without modes is taken for a railway if its usual drive needs at least this long.
_RAIL_DRIVE_SECONDS = 180


def _likely_mode(day: Day) -> str:
    """`rail` or `bus`, for a day that does not name its modes."""
    return "rail" if np.median(day.lower[1::2]) >= _RAIL_DRIVE_SECONDS else "bus"


@dataclass(frozen=True)
class UsualDelays(DelayModel):
    """Delays of the size that is usual for the `mode` rail or bus. Longer drives meet more.

    Without a mode, each route gets those of its own.
    """

    _name = "usual"
    mode: str | None = None

    def __post_init__(self) -> None:
        if self.mode is not None and self.mode not in USUAL:
            raise InputError(f"usual delays are those of {' or '.join(USUAL)}, not {self.mode!r}")

    def __str__(self) -> str:
        return self.mode or self._name

    def _check_fits(self, day: Day) -> None:
        """Say which mode is assumed, if neither the model nor the day names one."""
        if not (self.mode or day.line_modes):
            notice(
                "The input names no modes, so by the length of its drives it gets the usual delays "
                f"of {_likely_mode(day)} (set with --delays rail or --delays bus)."
            )

    def _trip_modes(self, day: Day) -> Array:
        """Each trip's position in `USUAL`."""
        if self.mode or not day.line_modes:
            return np.full(day.trip_count, list(USUAL).index(self.mode or _likely_mode(day)))
        bus, rail = map(list(USUAL).index, ("bus", "rail"))
        return np.where(day.trips_by(_ON_THE_ROAD), bus, rail)

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        mode = self._trip_modes(day)
        start_chance, start_mean = _usual_starts(mode)
        chance, mean = _usual_drives(mode[day.drive_trip], day.lower[1::2])
        first, events, numbers = draw_events(day, sample, start_chance, chance)
        drives = events // 2
        mean = np.where(events & 1, mean[drives], start_mean[day.drive_trip[drives]])
        return first, events, -mean * np.log(1 - numbers)

    def _kinds(self, day: Day) -> Array:
        """A row for each mode's starts, and then one for each mode and lower bound of a drive."""
        mode, kind = self._trip_modes(day), super()._kinds(day)
        kind[day.first_event] = mode
        kind[1::2] = len(USUAL) + numbered(mode[day.drive_trip], day.lower[1::2])
        return kind

    def _cdf(self, day: Day, seconds: Array) -> Array:
        drives = np.unique(self._kinds(day)[1::2], return_index=True)[1]
        mode = self._trip_modes(day)[day.drive_trip[drives]]
        of_starts = _usual_starts(np.arange(len(USUAL)))
        chance, mean = np.hstack((of_starts, _usual_drives(mode, day.lower[2 * drives + 1])))
        return 1 - chance[:, None] * np.exp(-seconds / mean[:, None])


def _usual_starts(mode: Array) -> tuple[Array, Array]:
    """The chance that trips of these positions in `USUAL` start late, and the mean seconds then."""
    chance, seconds, _, _ = np.array(list(USUAL.values())).T
    return chance[mode], seconds[mode]


def _usual_drives(mode: Array, lower: Array) -> tuple[Array, Array]:
    """The chance that drives of these modes and bounds are held up, and their mean seconds then."""
    _, _, an_hour, seconds = np.array(list(USUAL.values())).T
    expected = an_hour[mode] * np.maximum(lower, 1) / 3600
    chance = -np.expm1(-expected)
    return chance, seconds[mode] * expected / chance


@dataclass(frozen=True)
class U1(_ByLowerBound):
    """Every drive is slowed by a uniform share of its lower bound, from 0 to `s`."""

    _name = "u1"
    s: float

    def __post_init__(self) -> None:
        self._check(s=100)

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        first, events, numbers = draw_events(day, sample, 0, 1)
        return first, events, numbers * self.s * day.lower[events]

    def _cdf(self, day: Day, seconds: Array) -> Array:
        return _uniform(1, self.s, day, seconds)


@dataclass(frozen=True)
class U2(_ByLowerBound):
    """As U1, but for only `k` drives a day, picked at random."""

    _name = "u2"
    s: float
    k: int

    def __post_init__(self) -> None:
        self._check(s=100, k=MOST_DRIVES)

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        if sample.stratified:
            return self._in_turn(day, sample)
        # The k drives with the lowest numbers, from a draw so wide that it all but surely has k.
        chance = min(1, (self.k + 10 * self.k**0.5 + 40) / day.drive_count)
        first, events, numbers = draw_events(day, sample, 0, chance)
        today = owners(first)
        order = np.lexsort((numbers, today))
        picked = np.sort(order[np.arange(len(order)) - first[today] < self.k])
        # A number's later digits say nothing of its rank, and so can give the size.
        size = numbers[picked] * chance * 2**32 % 1
        counts = np.minimum(np.diff(first), self.k)
        return offsets(counts), events[picked], size * self.s * day.lower[events[picked]]

    def _in_turn(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        """Stratified days: the drives take turns in a random order, with evenly spread sizes."""
        count, k = day.drive_count, min(self.k, day.drive_count)
        check_draws(sample.days, sample.days * k)
        numbers = draw_events(day, Sample(sample.seed, 1), 0, 1)[2]
        turns = np.arange(sample.days * k).reshape(sample.days, k)
        drives = numbers.argsort(kind="stable")[turns % count]
        ascending = drives.argsort(axis=1)
        drives, turns = (np.take_along_axis(of, ascending, 1).ravel() for of in (drives, turns))
        size = (turns // count / np.bincount(drives)[drives] + numbers[drives] * 2**32) % 1
        events = 2 * drives + 1
        return k * np.arange(sample.days + 1), events, size * self.s * day.lower[events]

    def _cdf(self, day: Day, seconds: Array) -> Array:
        return _uniform(min(1, self.k / day.drive_count), self.s, day, seconds)

    def _over_days(self, days: int) -> "U2":
        return U2(self.s, self.k * days)


@dataclass(frozen=True)
class ObservedDelays(DelayModel):
    """Starts and drives draw from histograms of (seconds, count). Get one from `read`."""

    _name = "observed"
    starts: Histogram
    drives: Histogram

    def __post_init__(self) -> None:
        for name, histogram in vars(self).items():
            bins = (
                (
                    checked("a delay", seconds, 0, _LONGEST, True),
                    checked("a count", count, 0, 1e300),
                )
                for seconds, count in histogram
            )
            object.__setattr__(self, name, tuple(sorted(bins)))

    @staticmethod
    def read(path: str | Path) -> "ObservedDelays":
        """From a CSV with `delay_minutes` or `delay_seconds`, and perhaps `kind` and `count`."""
        return ObservedDelays(*read_delays(Path(path)))

    def __str__(self) -> str:
        starts, drives = (sum(count for _, count in bins) for bins in (self.starts, self.drives))
        return f"observed at {starts:,g} starts and {drives:,g} drives"

    def _draw(self, day: Day, sample: Sample) -> tuple[Array, Array, Array]:
        kinds = [np.array([*bins, (0, 0)], np.float64).T for bins in (self.starts, self.drives)]
        late = [np.cumsum(count * (seconds > 0)) / (count.sum() or 1) for seconds, count in kinds]
        first, events, numbers = draw_events(day, sample, late[0][-1], late[1][-1])
        delays = np.zeros(len(events))
        for kind, ((seconds, _), shares) in enumerate(zip(kinds, late, strict=True)):
            some = events & 1 == kind
            delays[some] = seconds[
                shares[:-1].searchsorted(numbers[some] * shares[-1], side="right")
            ]
        return first, events, delays

    def _cdf(self, day: Day, seconds: Array) -> Array:
        kinds = (np.array([*bins, (0, 0)], np.float64).T for bins in (self.starts, self.drives))
        late = [(seconds[:, None] < delay) @ count / (count.sum() or 1) for delay, count in kinds]
        return 1 - np.array(late)


def _exponential(chance: float, mean: float, seconds: Array) -> Array:
    """The `cdf` of a delay that occurs by `chance`, and then is exponential with that mean."""
    return 1 - chance * (mean > 0) * np.exp(-seconds / (mean or 1))


def _uniform(chance: float, share: float, day: Day, seconds: Array) -> Array:
    """Rows for starts, which are never late, and for each lower bound that drives have."""
    most = share * np.append(0, np.unique(day.lower[1::2]))[:, None]
    return 1 - chance * np.maximum(most - seconds, 0) / np.maximum(most, 1e-9)
