"""The file of learned delays. Version 1 has one kind of day, and version 2 a list of them."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY, DAY_TYPES, parse_date
from ...common.messages import InputError
from .tables import BINS, Learned

FORMAT, VERSION = "transit-oracle delays", 2
_SINCE_VERSION_2 = ("day_types", "recorded", "spread")
_TO_A_TENTH = ("drives", "hourly_drive", "hourly_dwell", "starts")
_MASKS = ("waits", "follows", "recorded")
_ASCENDING = ("drives", "starts", "elsewhere")
_MOST_SPREAD, _MOST_INCIDENTS = 10, 1000


def damaged(cause: object) -> InputError:
    return InputError(f"damaged, or no file from calibrate: {cause}")


def to_json(kinds: list[Learned], version: int = VERSION) -> dict[str, Any]:
    """The kinds of day as plain JSON values, with the format's name and version."""
    head, listed = {"format": FORMAT, "version": version}, list(map(_kind_to_json, kinds))
    if version == 1:
        return head | {name: one for name, one in listed[0].items() if name not in _SINCE_VERSION_2}
    return head | {"kinds": listed}


def to_text(stored: dict[str, Any]) -> str:
    """What `to_json` gave, with a line for each field."""

    def text_of(name: str, value: Any) -> str:
        return f"[{', '.join(map(to_text, value))}]" if name == "kinds" else json.dumps(value)

    lines = (f"{json.dumps(name)}: {text_of(name, value)}" for name, value in stored.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def from_json(stored: Any) -> tuple[list[Learned], int]:
    """The kinds of day and the version of what `to_json` gave. A fault is named by its field."""
    if not isinstance(stored, dict):
        raise damaged("it has no named fields")
    if _field(stored, "format") != FORMAT:
        raise damaged(f"its format is '{stored['format']}'")
    if type(version := _field(stored, "version")) is not int or version < 1:
        raise damaged("its version must be a whole number from 1")
    if version > VERSION:
        raise InputError(
            f"has format version {version}, and this release reads up to {VERSION}; "
            "upgrade transit-oracle"
        )
    kinds = [_upgraded(stored)] if version == 1 else _field(stored, "kinds")
    if not (isinstance(kinds, list) and kinds and all(isinstance(one, dict) for one in kinds)):
        raise damaged("its kinds must be a list of one or more kinds of day")
    return list(map(_kind_from_json, kinds)), version


def _upgraded(kind: dict[str, Any]) -> dict[str, Any]:
    """Version 1 holds for every day and hour, and has no spread."""
    served = len(_ids(kind, "served", 3))
    return kind | {"day_types": [], "recorded": np.ones((served, 24)), "spread": np.ones(served)}


def _kind_to_json(kind: Learned) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in vars(kind).items():
        if isinstance(value, np.ndarray):
            digits = 1 if name in _TO_A_TENTH else 4
            value = (value * 1 if value.dtype == bool else value.round(digits)).tolist()
        elif isinstance(value, tuple):
            value = [one if isinstance(one, str) else list(one) for one in value]
        values[name] = value
    return values


def _kind_from_json(kind: dict[str, Any]) -> Learned:
    values: dict[str, Any] = {
        name: _ids(kind, name, width)
        for name, width in (("sections", 2), ("served", 3), ("termini", 2))
    }
    sections, served, termini = map(len, values.values())
    values |= {"dates": _dates(kind), "day_types": _day_types(kind)}
    for name, shape, least, most in (
        ("drives", (sections, BINS), -DAY, DAY),
        ("waits", (sections + 1, 2), 0, 1),
        ("follows", (sections,), 0, 1),
        ("hourly_drive", (served, 24), -DAY, DAY),
        ("hourly_dwell", (served, 24), 0, DAY),
        ("recorded", (served, 24), 0, 1),
        ("spread", (served,), 0, _MOST_SPREAD),
        ("starts", (termini + 1, BINS), -DAY, DAY),
        ("elsewhere", (BINS,), 0, DAY),
        ("days", (max(len(values["dates"]), 1), 2), -1, _MOST_INCIDENTS),
        ("unseen", (2,), 0, 2),
        ("turnaround", (), -DAY, DAY),
        ("alike", (), 0, 1),
    ):
        numbers = _numbers(kind, name, shape, least, most)
        values[name] = numbers > 0 if name in _MASKS else numbers
    values |= {"turnaround": int(values["turnaround"]), "alike": float(values["alike"])}
    return Learned(**{entry.name: values[entry.name] for entry in fields(Learned)})


def _field(stored: dict[str, Any], name: str) -> Any:
    if name not in stored:
        raise damaged(f"it lacks '{name}'")
    return stored[name]


def _numbers(
    kind: dict[str, Any], name: str, shape: tuple[int, ...], least: float, most: float
) -> Array:
    size = " by ".join(map(str, shape))
    fault = damaged(
        f"its {name} must be {f'{size} numbers' if shape else 'a number'} from {least} to {most}"
    )
    given = _field(kind, name)
    try:
        numbers = np.array(given, np.float64)
        numbers = numbers if numbers.size else numbers.reshape(shape)
    except (TypeError, ValueError, OverflowError):
        raise fault from None
    if numbers.shape != shape or not ((least <= numbers) & (numbers <= most)).all():
        raise fault
    # Rounding may leave a bin a tenth of a second below the one before.
    if name in _ASCENDING and (np.diff(numbers) < -1).any():
        raise damaged(f"its {name} must ascend, as they are quantiles")
    return numbers


def _ids(kind: dict[str, Any], name: str, width: int) -> tuple[tuple[str, ...], ...]:
    rows = _field(kind, name)
    if not isinstance(rows, list | tuple) or any(
        not isinstance(ids, list | tuple) or len(ids) != width for ids in rows
    ):
        raise damaged(f"each of its {name} needs {width} ids")
    return tuple(tuple(map(str, ids)) for ids in rows)


def _dates(kind: dict[str, Any]) -> tuple[str, ...]:
    given = _field(kind, "dates")
    try:
        return tuple(parse_date(text).isoformat() for text in given)
    except (TypeError, ValueError, AttributeError):
        raise damaged("its dates must be a list of dates, such as 2024-02-01") from None


def _day_types(kind: dict[str, Any]) -> tuple[str, ...]:
    given = _field(kind, "day_types")
    if not isinstance(given, list) or any(one not in DAY_TYPES for one in given):
        raise damaged("its day_types must be a list of weekday, saturday and sunday")
    return tuple(given)
