"""Every number of the model that a user can set."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from ..network.checked import MOST_MINUTES, checked
from ..network.clock import clock, parse_clock
from ..network.demand import MOST_GROUPS, MOST_PASSENGERS
from ..network.messages import InputError, suggestion_or_all
from .delay_models import DelayModel, EverydayDelays, delays_from_json, delays_to_json
from .waiting import Waiting


def _number(default: Any, least: float, most: float, whole: bool = False) -> Any:
    return field(default=default, metadata={"least": least, "most": most, "whole": whole})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The model's numbers. None means the dataset's own value, or one that follows from it.

    Times of day are written `HH:MM`. `hours` is the service that a periodic timetable is rolled
    out over, as in `("06:00", "22:00")`. `delays` are RT-4's. With `foresight`, passengers plan
    again as soon as a transfer is sure to be missed.
    """

    seed: int = _number(0, 0, 2**32 - 1, whole=True)
    groups: int = _number(2000, 1, MOST_GROUPS, whole=True)
    passengers: int | None = _number(None, 1, MOST_PASSENGERS, whole=True)
    capacity: int | Literal["unlimited"] | None = _number(None, 1, MOST_PASSENGERS, whole=True)
    hours: tuple[str, str] | None = None
    block_at: tuple[str, ...] | None = None
    transfer_penalty_minutes: float | None = _number(None, 0, MOST_MINUTES)
    change_minutes: float | None = _number(None, 0, MOST_MINUTES)
    turnaround_minutes: float | None = _number(None, 0, MOST_MINUTES)
    late_start_minutes: float = _number(5, 0, MOST_MINUTES)
    slow_section_minutes: float = _number(2, 0, MOST_MINUTES)
    block_minutes: float = _number(15, 0, MOST_MINUTES)
    stranded_minutes: float = _number(120, 0, MOST_MINUTES)
    random_days: int = _number(50, 1, 10_000, whole=True)
    delays: DelayModel = field(default_factory=EverydayDelays)
    waiting: Waiting = field(default_factory=Waiting)
    foresight: bool = False
    capacity_model: Literal["central", "random"] = "central"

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
        for name, is_right, kind in (
            ("delays", isinstance(self.delays, DelayModel), "a delay model"),
            ("waiting", isinstance(self.waiting, Waiting), "a Waiting"),
            ("foresight", isinstance(self.foresight, bool), "True or False"),
            ("capacity_model", self.capacity_model in ("central", "random"), "central or random"),
        ):
            if not is_right:
                raise InputError(f"{name} must be {kind}, not {getattr(self, name)!r}")
        if self.hours is not None and (
            len(self.hours) != 2 or parse_clock(self.hours[0]) >= parse_clock(self.hours[1])
        ):
            raise InputError(
                "hours needs a start and a later end, such as 06:00-22:00 or 18:00-26:00"
            )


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
    values |= {"delays": delays_to_json(settings.delays), "waiting": settings.waiting.to_json()}
    return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def settings_from_json(values: dict[str, Any]) -> Settings:
    known = [entry.name for entry in fields(Settings)]
    for name in values:
        if name not in known:
            hint = suggestion_or_all(name, known)
            raise InputError(f"'{name}' is not a setting{hint}")
    for name, parse in (("delays", delays_from_json), ("waiting", Waiting.from_json)):
        if isinstance(values.get(name), dict):
            values = values | {name: parse(values[name])}
    return Settings(**values)


def seconds(minutes: float) -> int:
    return round(minutes * 60)
