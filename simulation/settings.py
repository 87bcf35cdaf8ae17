"""Every number of the model that a user can set."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal

from ..network.clock import clock, parse_clock
from ..network.demand import MOST_GROUPS, MOST_PASSENGERS
from ..network.messages import InputError, suggestion

_DAY = 1440


def _number(default: Any, least: float, most: float, whole: bool = False) -> Any:
    return field(default=default, metadata={"least": least, "most": most, "whole": whole})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The model's numbers. None means the dataset's own value, or one that follows from it.

    Times of day are written `HH:MM`. `hours` is the service that a periodic timetable is rolled
    out over, as in `("06:00", "22:00")`.
    """

    seed: int = _number(0, 0, 2**32 - 1, whole=True)
    groups: int = _number(2000, 1, MOST_GROUPS, whole=True)
    passengers: int | None = _number(None, 1, MOST_PASSENGERS, whole=True)
    capacity: int | Literal["unlimited"] | None = _number(None, 1, MOST_PASSENGERS, whole=True)
    hours: tuple[str, str] | None = None
    block_at: tuple[str, ...] | None = None
    transfer_penalty_minutes: float | None = _number(None, 0, _DAY)
    change_minutes: float | None = _number(None, 0, _DAY)
    turnaround_minutes: float | None = _number(None, 0, _DAY)
    late_start_minutes: float = _number(5, 0, _DAY)
    slow_section_minutes: float = _number(2, 0, _DAY)
    block_minutes: float = _number(15, 0, _DAY)
    stranded_minutes: float = _number(120, 0, _DAY)
    random_days: int = _number(50, 1, 10_000, whole=True)
    start_delay_chance: float = _number(0.2, 0, 1)
    start_delay_minutes: float = _number(2, 0, _DAY)
    drive_delay_chance: float = _number(0.1, 0, 1)
    drive_delay_minutes: float = _number(1, 0, _DAY)

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value is None and entry.default is None:
                continue
            if entry.name in ("hours", "block_at"):
                value = _times(entry.name, value)
            elif entry.metadata and (entry.name, value) != ("capacity", "unlimited"):
                value = checked(entry.name, value, **entry.metadata)
            object.__setattr__(self, entry.name, value)
        if self.hours is not None and (
            len(self.hours) != 2 or parse_clock(self.hours[0]) >= parse_clock(self.hours[1])
        ):
            raise InputError(
                "hours needs a start and a later end, such as 06:00-22:00 or 18:00-26:00"
            )


def checked(name: str, value: Any, least: float, most: float, whole: bool = False) -> Any:
    """The value as a plain number, if it is one within the range."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (isinstance(value, Integral) or math.isfinite(value)):
        plain: Any = value
        if least <= plain <= most and (not whole or plain == int(plain)):
            return int(plain) if plain == int(plain) else float(plain)
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} must be {kind} from {least:,} to {most:,}, not {value!r}")


def _times(name: str, texts: Any) -> tuple[str, ...]:
    try:
        listed = [texts] if isinstance(texts, str) else list(texts)
        if not 1 <= len(listed) <= 1000:
            raise ValueError("needs from 1 to 1,000 times")
        return tuple(clock(parse_clock(str(text))) for text in listed)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def settings_to_json(settings: Settings) -> dict[str, Any]:
    values = {entry.name: getattr(settings, entry.name) for entry in fields(settings)}
    return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def settings_from_json(values: dict[str, Any]) -> Settings:
    known = [entry.name for entry in fields(Settings)]
    for name in values:
        if name not in known:
            hint = suggestion(name, known) or f"; there are: {', '.join(known)}"
            raise InputError(f"'{name}' is not a setting{hint}")
    return Settings(**values)


def seconds(minutes: float) -> int:
    return round(minutes * 60)
