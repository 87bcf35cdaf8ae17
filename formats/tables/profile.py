"""When passengers set out: a weight for each hour of the day."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...common.checked import checked
from ...common.clock import parse_clock
from ...common.messages import InputError
from ..text.named import read_named
from ..text.numbers import integer, number

Profile = tuple[tuple[int, float], ...]

# An assumption, shaped like a working day: from 04:00 to 23:00, with next to nobody at night.
_DAY = (0.5, 2, 5, 10, 11, 6, 4, 4, 4, 4, 4.5, 6, 9, 11, 8, 4.5, 3, 2, 1.5, 1)
NAMED = {"peaks": (*[0.01] * 4, *_DAY, *[0.01] * 24), "even": (1,) * 48}


def profile_of(name: str, given: Any) -> Profile:
    """Return sorted (hour, weight) pairs from a profile's name, a file, a mapping or pairs."""
    if isinstance(given, str) and given in NAMED:
        given = enumerate(NAMED[given])
    elif isinstance(given, str | Path):
        table = read_named(Path(given), ["hour", "share|passengers"])
        column = "share" if "share" in table.cells else "passengers"
        hours = table.array("hour", _hour)
        table.refuse(table.repeats(hours), "this hour is given twice")
        shares = table.array(column, lambda text: number(text.rstrip("% ")), float)
        given = zip(hours.tolist(), shares.tolist(), strict=True)
    pairs = given.items() if isinstance(given, Mapping) else given
    profile = {
        checked("an hour of the profile", int(hour), 0, 47): checked("a share", share, 0, 1e15)
        for hour, share in pairs
    }
    if not any(profile.values()):
        raise InputError("the profile has no hour with passengers")
    return tuple(sorted(profile.items()))


def profile_name(profile: Profile) -> str | None:
    """Return the name of a built-in profile, or None for any other."""
    return next(
        (name for name, shares in NAMED.items() if profile == tuple(enumerate(shares))), None
    )


def _hour(text: str) -> int:
    seconds = parse_clock(text) if ":" in text else 3600 * integer(text)
    if seconds % 3600 or seconds >= 48 * 3600:
        raise ValueError(f"'{text}' is not a whole hour from 0 to 47")
    return seconds // 3600
