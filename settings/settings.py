"""Every number of the model that a user can set."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args

from ..common.checked import MOST_MINUTES, checked
from ..common.clock import parse_clock
from ..common.messages import InputError, naming, notice, suggestion_or_all
from ..delays.holding import Hold
from ..delays.models import DelayModel, EverydayDelays
from ..delays.naming import delays_from_json, delays_from_text, delays_to_json
from ..formats.reading import (
    Reading,
    names_a_file,
    names_a_table,
    number_field,
    parsed_field,
    times,
)
from ..formats.tables.profile import profile_name, profile_of
from ..network import defaults
from ..network.day_rules import Rule
from ..network.demand import MOST_GROUPS, MOST_PASSENGERS
from ..network.plan import Source
from .file import read_toml
from .operating_rules import OperatingRules
from .waiting import (
    AT_TIMED_TRANSFERS,
    Waiting,
    waiting_from_json,
    waiting_from_text,
    waiting_to_json,
)

FROM_FILES = (
    *("waiting", "delays", "min_times", "capacities"),
    *("profile", "station_codes", "timepoints"),
)
"""The settings whose text may be the name of a file."""


def _capacity(name: str, value: Any) -> Any:
    return value if value == "unlimited" else checked(name, value, 1, MOST_PASSENGERS, whole=True)


def _window(name: str, given: Any) -> tuple[float, ...]:
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{name} needs the minutes early and the minutes late, such as 1,5")
    return tuple(checked(name, abs(float(part)), 0, MOST_MINUTES) for part in parts)


def _hold(name: str, given: Any) -> str:
    if (word := str(given).strip().casefold()) not in get_args(Hold):
        raise InputError(f"{name} is timepoints, all or none, not {given!r}")
    return word


def _headways(name: str, given: Any) -> OperatingRules:
    """The headway rule out of any rules, or from its minutes, or switched on or off."""
    if isinstance(given, str):
        given = {"true": True, "on": True, "false": False, "off": False}.get(
            given.casefold(), given
        )
    if isinstance(given, Mapping):
        given = OperatingRules.from_json(given)
    if isinstance(given, OperatingRules):
        return given._only(Rule.HEADWAY)
    return OperatingRules(headway_minutes=None if given is True else given)


@dataclass(frozen=True, kw_only=True)
class Settings(Reading):
    """The model's numbers. None means the dataset's own value, or one that follows from it.

    Times of day are written `HH:MM`. `hours` is the service that a periodic timetable is rolled
    out over, as in `("06:00", "22:00")`. `delays` are RT-4's. With `foresight`, passengers plan
    again as soon as a transfer is sure to be missed. `min_times`, `capacities` and `profile` take
    the name of a file, or its rows. A vehicle is `on_time` from so many minutes early to so many
    late.

    `hold` says where a feed's vehicles wait for their time on random days: at `timepoints`, at
    `all` stops, or at `none` but the first. None means at timepoints, or as learned delays show.
    Trains hold each other up as the headway rule says. `headways` changes it: to `OperatingRules`,
    to minutes, or to False. A train that is over `very_late_minutes` late may have to give way.
    """

    seed: int = number_field(defaults.SEED, 0, 2**32 - 1, whole=True)
    groups: int = number_field(defaults.GROUPS, 1, MOST_GROUPS, whole=True)
    passengers: int | None = number_field(None, 1, MOST_PASSENGERS, whole=True)
    capacity: int | Literal["unlimited"] | None = parsed_field(None, _capacity)
    profile: Any = parsed_field(None, profile_of)
    block_at: tuple[str, ...] | None = parsed_field(None, times)
    transfer_penalty_minutes: float | None = number_field(None, 0, MOST_MINUTES)
    change_minutes: float | None = number_field(None, 0, MOST_MINUTES)
    late_start_minutes: float = number_field(5, 0, MOST_MINUTES)
    slow_section_minutes: float = number_field(2, 0, MOST_MINUTES)
    block_minutes: float = number_field(15, 0, MOST_MINUTES)
    stranded_minutes: float = number_field(120, 0, MOST_MINUTES)
    random_days: int = number_field(50, 1, 10_000, whole=True)
    delays: DelayModel = field(default_factory=EverydayDelays)
    waiting: Waiting = AT_TIMED_TRANSFERS
    on_time: tuple[float, float] = parsed_field(defaults.ON_TIME_MINUTES, _window)
    foresight: bool = False
    capacity_model: Literal["central", "random"] = defaults.CAPACITY_MODEL
    hold: Hold | None = parsed_field(None, _hold)
    headways: Any = parsed_field(OperatingRules(), _headways)
    very_late_minutes: float = number_field(defaults.VERY_LATE_MINUTES, 0, MOST_MINUTES)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, is_right, kind in (
            ("delays", isinstance(self.delays, DelayModel), "a delay model"),
            ("waiting", isinstance(self.waiting, Waiting), "a Waiting"),
            ("foresight", isinstance(self.foresight, bool), "True or False"),
            ("capacity_model", self.capacity_model in ("central", "random"), "central or random"),
        ):
            if not is_right:
                raise InputError(f"{name} must be {kind}, not {getattr(self, name)!r}")

    @staticmethod
    def read(path: str | Path) -> "Settings":
        """Read settings from a TOML file whose keys are the names of these fields."""
        values = read_settings(Path(path))
        if values.pop("demand", None):
            notice(f"{path}: its demand is not a setting; pass it to load.")
        return settings_from_json(values)


def read_settings(path: Path) -> dict[str, Any]:
    """The checked values that a TOML file sets, and its `demand` path if it has one.

    Files that it names are relative to it. Its `rules` are checked, and left to `OperatingRules`,
    but the rule on headways is a setting too.
    """
    values = read_toml(path)
    with naming(path):
        headways = OperatingRules.from_json(values.pop("rules", {}))._only(Rule.HEADWAY)
        if headways != OperatingRules():
            values.setdefault("headways", headways)
        for name in ("demand", *FROM_FILES):
            is_file = names_a_table if name == "timepoints" else names_a_file
            if isinstance(given := values.get(name), str) and (name == "demand" or is_file(given)):
                values[name] = str(path.parent / given)
        if not isinstance(values.get("demand", ""), str):
            raise InputError("demand must be the name of a file")
        settings = settings_from_json({name: values[name] for name in values if name != "demand"})
    return {
        name: value if name == "demand" else getattr(settings, name)
        for name, value in values.items()
    }


def settings_to_json(settings: Settings) -> dict[str, Any]:
    """All settings as plain JSON values."""
    values = {entry.name: getattr(settings, entry.name) for entry in fields(settings)}
    values |= {
        "delays": delays_to_json(settings.delays),
        "waiting": waiting_to_json(settings.waiting),
        "headways": settings.headways.to_json(),
    }
    values["profile"] = profile_name(settings.profile) or settings.profile
    return json.loads(json.dumps(values))


def settings_from_json(values: dict[str, Any]) -> Settings:
    """Checked settings from JSON values, or from texts as typed on the command line."""
    known = [entry.name for entry in fields(Settings)]
    for name in values:
        if name not in known:
            hint = suggestion_or_all(name, known)
            raise InputError(f"'{name}' is not a setting{hint}")
    forms = {
        "delays": (delays_from_json, delays_from_text),
        "waiting": (waiting_from_json, waiting_from_text),
    }
    for name, (from_json, from_text) in forms.items():
        if isinstance(given := values.get(name), dict):
            try:
                values = values | {name: from_json(given)}
            except (LookupError, TypeError, AttributeError):
                raise InputError(f"{name} must be written as on the command line") from None
        elif isinstance(given, str | int | float):
            values = values | {name: from_text(str(given))}
    return Settings(**values)


def service_hours(source: Source, settings: Settings) -> tuple[int, int]:
    """The seconds from which and before which trips start: as set, or the day's whole hours."""
    if settings.hours is not None or source.day is None:
        opens, closes = settings.hours or defaults.HOURS
        return parse_clock(opens), parse_clock(closes)
    first, last = source.day.service_hours()
    return first // 3600 * 3600, (last // 3600 + 1) * 3600


def seconds(minutes: float) -> int:
    """Minutes as whole seconds."""
    return round(minutes * 60)
