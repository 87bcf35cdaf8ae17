"""Adjustments in a scheduler's words."""

from collections.abc import Sequence

from .adjustments import Adjustment


def in_words(adjustments: Sequence[Adjustment], names: Sequence[str], origin: int) -> str:
    """One phrase for adjustments of a period or a trip, which names equal ones together.

    `names` are the stations' names, and `origin` is where the direction starts.
    """
    alike: dict[tuple[str, int], list[Adjustment]] = {}
    for one in adjustments:
        at_origin = one.activity.kind == "start" and one.activity.station == origin
        alike.setdefault(("origin" if at_origin else one.activity.kind, one.seconds), []).append(
            one
        )
    phrases = []
    for (kind, seconds), some in alike.items():
        stations = listed(list(dict.fromkeys(names[one.activity.station] for one in some)))
        if kind == "drive":
            phrases.append(f"{_amount(seconds, 'more', 'less')} {_sections(some, names)}")
        elif kind == "wait":
            phrases.append(f"waits {_amount(seconds, 'longer', 'less')} at {stations}")
        else:
            verb = "leaves" if kind == "origin" else f"starts from {stations}"
            phrases.append(f"{verb} {_amount(seconds, 'later', 'earlier')}")
    return "; ".join(phrases)


def listed(items: Sequence[str]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def counted(number: int, noun: str) -> str:
    """`1 trip` or `1,200 trips`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _sections(drives: Sequence[Adjustment], names: Sequence[str]) -> str:
    """The drives' sections, with those that follow each other as one stretch."""
    stretches: list[list[int]] = []
    for drive in (one.activity for one in drives):
        if stretches and stretches[-1][-1] == drive.station:
            stretches[-1].append(drive.onward)
        else:
            stretches.append([drive.station, drive.onward])
    return listed(
        [
            f"{f'on each of {len(way) - 1} sections ' * (len(way) > 2)}"
            f"from {names[way[0]]} to {names[way[-1]]}"
            for way in stretches
        ]
    )


def _amount(seconds: int, more: str, less: str) -> str:
    if not seconds:
        return "as before"
    minutes, rest = divmod(abs(seconds), 60)
    length = f"{minutes} min " * bool(minutes) + f"{rest} s " * bool(rest)
    return length + (more if seconds > 0 else less)
