"""What a user says about the operating rules. Whatever is left unsaid is inferred from a feed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..common.checked import MOST_MINUTES, checked
from ..common.messages import InputError, naming, suggestion_or_all
from ..formats.reading import MODES
from ..network.day_rules import Rule
from .file import read_toml

KEYS = {
    Rule.HEADWAY: "headway_minutes",
    Rule.SINGLE_TRACK: "single_track",
    Rule.TIMED_TRANSFER: "transfer_growth_minutes",
    Rule.BLOCK: "turnaround_minutes",
    Rule.RUNNING_TIME: "running_time_window_minutes",
    Rule.LARGEST_SHIFT: "largest_shift_minutes",
    Rule.FIRST_AND_LAST_TRIP: "first_and_last_trips",
    Rule.WHOLE_MINUTES: "whole_minutes",
    Rule.EVEN_GAPS: "even_gaps_percent",
    Rule.RUNNING_TIME_SETS: "running_time_sets_percent",
    Rule.CLOCK_FACE: "clock_face",
    Rule.LAYOVER: "layover_percent",
    Rule.MEET: "meet_minutes",
    Rule.ORDINARY_STOPS: "ordinary_stops",
    Rule.KEPT_BLOCKS: "keep_blocks",
}
"""The setting of each rule."""
PLACES = ("mode", "route", "section", "station")
"""What an entry of `where` may name, from the least specific to the most."""
_OF_FORM = (
    Rule.FIRST_AND_LAST_TRIP,
    Rule.WHOLE_MINUTES,
    Rule.EVEN_GAPS,
    Rule.RUNNING_TIME_SETS,
    Rule.CLOCK_FACE,
    Rule.ORDINARY_STOPS,
)
_OF_WHOLE_ROUTES = (*_OF_FORM, Rule.KEPT_BLOCKS)


@dataclass(frozen=True, kw_only=True)
class OperatingRules:
    """Changes to the rules that a changed timetable must keep.

    None leaves a rule as inferred, False switches it off, True switches it on with its usual
    number, and a number replaces that. Each entry of `where` is a mapping that names a `mode`,
    `route`, `section` (two stations) or `station`, and sets rules there; the most specific wins.
    """

    headway_minutes: float | bool | None = None
    single_track: bool | None = None
    transfer_growth_minutes: float | bool | None = None
    turnaround_minutes: float | bool | None = None
    running_time_window_minutes: float | bool | None = None
    largest_shift_minutes: float | bool | None = None
    first_and_last_trips: bool | None = None
    whole_minutes: bool | None = None
    even_gaps_percent: float | bool | None = None
    running_time_sets_percent: float | bool | None = None
    clock_face: bool | None = None
    layover_percent: float | bool | None = None
    meet_minutes: float | bool | None = None
    ordinary_stops: bool | None = None
    keep_blocks: bool | None = None
    where: Any = ()

    def __post_init__(self) -> None:
        if not isinstance(self.where, list | tuple):
            raise InputError("where must be a list of entries, each written [[rules.where]]")
        entries = []
        for number, entry in enumerate(self.where, 1):
            with naming(f"entry {number} of where"):
                entries.append(_entry(entry))
        values = {key: _value(key, getattr(self, key)) for key in KEYS.values()}
        vars(self).update(values, where=tuple(entries))

    # False switches a rule off and 0 is a number, but Python takes them as equal.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, OperatingRules) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    @staticmethod
    def read(path: str | Path) -> "OperatingRules":
        """Read the `[rules]` table of a TOML settings file."""
        values = read_toml(Path(path))
        with naming(path):
            return OperatingRules.from_json(values.get("rules", {}))

    @staticmethod
    def from_json(values: Any) -> "OperatingRules":
        """Checked rules from a mapping like that of `to_json`."""
        with naming("rules"):
            known = [entry.name for entry in fields(OperatingRules)]
            return OperatingRules(**_known(values, known))

    def to_json(self) -> dict[str, Any]:
        """The rules that are set, as plain JSON values."""
        values = {key: value for key in KEYS.values() if (value := getattr(self, key)) is not None}
        where = [
            {key: list(value) if key == "section" else value for key, value in entry}
            for entry in self.where
        ]
        return values | ({"where": where} if where else {})

    def _without(self, rule: Rule) -> "OperatingRules":
        """These rules with one of them switched off everywhere."""
        entries = ([pair for pair in entry if pair[0] != KEYS[rule]] for entry in self.where)
        where = [entry for entry in entries if any(key not in PLACES for key, _ in entry)]
        return replace(self, where=where, **{KEYS[rule]: False})

    def _only(self, rule: Rule) -> "OperatingRules":
        """What these rules say about one of them."""
        key = KEYS[rule]
        entries = (entry for entry in self.where if key in dict(entry))
        where = [[pair for pair in entry if pair[0] in (key, *PLACES)] for entry in entries]
        return OperatingRules(where=where, **{key: getattr(self, key)})

    def _for_single_trips(self) -> "OperatingRules":
        """These rules without those on the timetable's form, so that single trips may move."""
        rules = self
        for rule in (Rule.LARGEST_SHIFT, *_OF_FORM):
            rules = rules._without(rule)
        return rules

    def _with_largest_shift(self, minutes: float) -> "OperatingRules":
        """These rules with another largest shift, except where an entry sets its own."""
        return replace(self, largest_shift_minutes=minutes)


def _known(values: Any, known: list[str]) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"must be a table of names and values, not {values!r}")
    plain = {str(name).casefold().replace("-", "_"): value for name, value in values.items()}
    for name in plain:
        if name not in known:
            raise InputError(f"'{name}' is not a rule{suggestion_or_all(name, known)}")
    return plain


def _value(key: str, value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if key.endswith("_percent"):
        return checked(key, value, 0, 1000)
    if key.endswith("_minutes") and key != "whole_minutes":
        return checked(key, value, 0, MOST_MINUTES)
    raise InputError(f"{key} must be true or false, not {value!r}")


def _entry(given: Any) -> tuple[tuple[str, Any], ...]:
    """An entry of `where` as checked pairs of a name and a value, in a fixed order."""
    if isinstance(given, list | tuple) and all(isinstance(pair, tuple) for pair in given):
        given = dict(given)
    entry = _known(given, [*PLACES, *KEYS.values()])
    places = {key: _place(key, entry[key]) for key in PLACES if key in entry}
    values = {key: _value(key, entry[key]) for key in KEYS.values() if entry.get(key) is not None}
    if not places:
        raise InputError("names no mode, route, section or station")
    if not values:
        raise InputError("sets no rule")
    for rule in _OF_WHOLE_ROUTES:
        if KEYS[rule] in values and places.keys() & {"section", "station"}:
            raise InputError(f"{KEYS[rule]} holds for whole routes: set it by mode or route")
    return tuple((places | values).items())


def _place(key: str, value: Any) -> Any:
    if key == "section":
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f'section must be two stations, as in ["A", "B"], not {value!r}')
        return tuple(_place("station", end) for end in value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{key} must be one id or name, not {value!r}")
    name = str(value).strip()
    if key == "mode" and (name := name.casefold()) not in MODES:
        raise InputError(f"'{name}' is not a mode{suggestion_or_all(name, MODES)}")
    return name
