"""The columns of a table in LinTim's style, where a header says that they have been moved."""

import re
from collections.abc import Sequence

from .numbers import NUMBER

# LinTim's versions and TimPassLib call one column by several names.
_WORDS = {"index": "id", "link": "edge", "station": "stop-id"}
_OTHER_NAMES = {
    "left-stop-id": ("left-stop", "origin"),
    "right-stop-id": ("right-stop", "destination"),
    "tail-event-id": ("from-event", "from"),
    "head-event-id": ("to-event", "to"),
    "lower-bound": ("min-travel-time", "lower"),
    "upper-bound": ("max-travel-time", "upper"),
    "lower-frequency": ("min-freq", "minimal-frequency"),
    "upper-frequency": ("max-freq", "maximal-frequency"),
    "start-id": ("aperiodic-start-id",),
    "end-id": ("aperiodic-end-id",),
    "trip-number": ("trip-number-of-this-vehicle",),
    "line-id": ("line",),
    "setting": ("setting-name", "config-key"),
    "value": ("setting-value",),
}
_USUAL = {other: usual for usual, others in _OTHER_NAMES.items() for other in others}


def _plain(name: str) -> str:
    words: list[str] = re.findall(r"[^\W_]+", name.casefold())
    name = "-".join(_WORDS.get(word, word) for word in words)
    return _USUAL.get(name, name)


def moved_columns(cells: Sequence[str], columns: Sequence[str]) -> list[int] | None:
    """Return each column's position if `cells` are a header that reorders them, else None.

    Raises a ValueError if that header leaves a position open.
    """
    names, wanted = list(map(_plain, cells)), list(map(_plain, columns))
    at = {name: names.index(name) for name in wanted if name in names}
    is_header = len(at) >= 2 and not any(NUMBER.fullmatch(cell.strip()) for cell in cells)
    if not is_header or all(wanted[index : index + 1] == [name] for name, index in at.items()):
        return None
    lacking = [column for column, name in zip(columns, wanted, strict=True) if name not in at]
    unknown = [index for index, name in enumerate(names) if name and name not in at]
    if lacking and not len(lacking) == len(unknown) == 1:
        raise ValueError(
            f"the columns are not in their usual order, and none is named {' or '.join(lacking)}; "
            f"they should be {'; '.join(columns)}"
        )
    return [at[name] if name in at else unknown[0] for name in wanted]
