"""The models of random delays that RT-4 can draw from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array, offsets, owners
from ..common.checked import MOST_MINUTES, checked
from ..common.messages import InputError
from ..formats.tables.delays import Histogram, read_delays
from ..network.day import MOST_DRIVES, Day
from .distributions import Detail, Primary, primary
from .draws import draw_events

_LONGEST = 60 * MOST_MINUTES
_STEP_SECONDS = (2, 5, 10, 15, 30, 60, 120, 300, 900, 3600)


class DelayModel(ABC):
    @abstractmethod
    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        """Where each day's delays begin, their events, and their seconds."""

    @abstractmethod
    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        """The chance of at most so many seconds: for a start, and for drives of each `lower`."""

    def _check(self, **most: float) -> None:
        for name, limit in most.items():
            value = checked(
                f"{_NAMES[type(self)]}'s {name}", getattr(self, name), 0, limit, name == "k"
            )
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"{_NAMES[type(self)]}:{','.join(f'{value:g}' for value in vars(self).values())}"


@dataclass(frozen=True)
class EverydayDelays(DelayModel):
    """A trip starts late, and a drive is slowed, each by its chance and an exponential delay."""

    start_chance: float = 0.2
    start_minutes: float = 2
    drive_chance: float = 0.1
    drive_minutes: float = 1

    def __post_init__(self) -> None:
        self._check(
            start_chance=1, start_minutes=MOST_MINUTES, drive_chance=1, drive_minutes=MOST_MINUTES
        )

    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        first, events, numbers = draw_events(day, seed, days, self.start_chance, self.drive_chance)
        mean = np.where(events & 1, 60 * self.drive_minutes, 60 * self.start_minutes)
        return first, events, -mean * np.log(1 - numbers)

    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        return (
            _exponential(self.start_chance, 60 * self.start_minutes, seconds),
            _exponential(self.drive_chance, 60 * self.drive_minutes, seconds),
        )


@dataclass(frozen=True)
class TreeOnTrack(DelayModel):
    """Each drive is slowed with probability `p`, by an exponential delay of mean `beta` seconds."""

    p: float
    beta: float

    def __post_init__(self) -> None:
        self._check(p=1, beta=_LONGEST)

    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        return EverydayDelays(0, 0, self.p, self.beta / 60)._draw(day, seed, days)

    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        return np.ones(len(seconds)), _exponential(self.p, self.beta, seconds)


@dataclass(frozen=True)
class U1(DelayModel):
    """Every drive is slowed by a uniform share of its lower bound, from 0 to `s`."""

    s: float

    def __post_init__(self) -> None:
        self._check(s=100)

    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        first, events, numbers = draw_events(day, seed, days, 0, 1)
        return first, events, numbers * self.s * day.lower[events]

    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        return np.ones(len(seconds)), _uniform(1, self.s * lower, seconds)


@dataclass(frozen=True)
class U2(DelayModel):
    """As U1, but for only `k` drives a day, picked at random."""

    s: float
    k: int

    def __post_init__(self) -> None:
        self._check(s=100, k=MOST_DRIVES)

    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        # The k drives with the lowest numbers, from a draw so wide that it all but surely has k.
        chance = min(1, (self.k + 10 * self.k**0.5 + 40) / day.drive_count)
        first, events, numbers = draw_events(day, seed, days, 0, chance)
        today = owners(first)
        order = np.lexsort((numbers, today))
        picked = np.sort(order[np.arange(len(order)) - first[today] < self.k])
        # A number's later digits say nothing of its rank, and so can give the size.
        size = numbers[picked] * chance * 2**32 % 1
        counts = np.minimum(np.diff(first), self.k)
        return offsets(counts), events[picked], size * self.s * day.lower[events[picked]]

    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        chance = min(1, self.k / day.drive_count)
        return np.ones(len(seconds)), _uniform(chance, self.s * lower, seconds)


@dataclass(frozen=True)
class ObservedDelays(DelayModel):
    """Starts and drives draw from histograms of (seconds, count). Get one from `read`."""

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

    def _draw(self, day: Day, seed: int, days: int) -> tuple[Array, Array, Array]:
        kinds = [np.array([*bins, (0, 0)], np.float64).T for bins in (self.starts, self.drives)]
        late = [np.cumsum(count * (seconds > 0)) / (count.sum() or 1) for seconds, count in kinds]
        first, events, numbers = draw_events(day, seed, days, late[0][-1], late[1][-1])
        delays = np.zeros(len(events))
        for kind, ((seconds, _), shares) in enumerate(zip(kinds, late, strict=True)):
            some = events & 1 == kind
            delays[some] = seconds[
                shares[:-1].searchsorted(numbers[some] * shares[-1], side="right")
            ]
        return first, events, delays

    def _within(self, day: Day, lower: Array, seconds: Array) -> tuple[Array, Array]:
        kinds = (np.array([*bins, (0, 0)], np.float64).T for bins in (self.starts, self.drives))
        start, drive = (
            1 - (seconds[:, None] < delay) @ count / (count.sum() or 1) for delay, count in kinds
        )
        return start, drive


def _exponential(chance: float, mean: float, seconds: Array) -> Array:
    return 1 - chance * (mean > 0) * np.exp(-seconds / (mean or 1))


def _uniform(chance: float, most: Array, seconds: Array) -> Array:
    return 1 - chance * np.maximum(most[:, None] - seconds, 0) / np.maximum(most[:, None], 1e-9)


def distributions(model: DelayModel, day: Day, detail: Detail) -> tuple[Primary, Array]:
    """The model's delays, on the finest steps that leave room for their sums; each event's kind."""
    lower, steps, room = np.unique(day.lower[1::2]), detail.steps, detail.room
    step, within = 0, np.zeros(0)
    for step in _STEP_SECONDS:
        within = np.vstack(model._within(day, lower, step * np.arange(steps)))
        along_a_trip = (1 - within[1:]).sum(axis=1).mean() * day.drive_count / day.trip_count
        if within[:, steps // room].min() >= 0.99 and along_a_trip <= steps / room:
            break
    kind = np.full(len(day.time), -1, np.int32)
    kind[day.first_event] = 0
    kind[1::2] = 1 + (lower.searchsorted(day.lower[1::2]) if len(within) > 2 else 0)
    return primary(step, within, detail), kind


_MODELS: dict[str, Any] = {
    "everyday": EverydayDelays,
    "tree": TreeOnTrack,
    "u1": U1,
    "u2": U2,
    "observed": ObservedDelays,
}
_NAMES = {model: name for name, model in _MODELS.items()}


def delays_to_json(model: DelayModel) -> dict[str, Any]:
    return {"model": _NAMES[type(model)], **vars(model)}


def delays_from_json(stored: dict[str, Any]) -> DelayModel:
    return _MODELS[stored["model"]](
        **{key: value for key, value in stored.items() if key != "model"}
    )


def delays_from_text(text: str) -> DelayModel:
    """Read `tree:0.05,120` and the like, or the name of a CSV file."""
    name, _, arguments = text.strip().casefold().partition(":")
    if name not in _MODELS or name == "observed":
        if Path(text).exists() or name.endswith(".csv"):
            return ObservedDelays.read(text)
        raise InputError(
            f"delays are everyday, u1:S, u2:S,K, tree:P,BETA or a CSV file, not '{text}'"
        )
    try:
        numbers = [float(part) for part in arguments.split(",")] if arguments else []
        return _MODELS[name](*numbers)
    except InputError:
        raise
    except (TypeError, ValueError):
        form = ",".join(entry.name.upper() for entry in fields(_MODELS[name]))
        raise InputError(f"delays '{text}' must be written {name}:{form}") from None
