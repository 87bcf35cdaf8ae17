"""Vehicle types, and which configurations a user allows on which trips."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.clock import LATEST_TIME, parse_clock
from ...common.messages import InputError, notice, suggestion_or_all
from ...network.fleet import Fleet
from ...network.week import Week
from ..reading import names_a_file
from ..stations import find_line
from ..text.labels import folded
from ..text.named import read_named
from .week import parse_days

MOST_TYPES, MOST_COUPLED, MOST_CONFIGURATIONS = 20, 12, 200
_TYPE = "vehicle"


def read_fleet(
    week: Week,
    types: Path | None,
    configurations: str | Path | None,
    own: Sequence[str],
    usual_costs: tuple[float, float],
) -> Fleet:
    """Return the vehicle types, and the configurations allowed on each trip of the week.

    `types` is a table of costs; without it, `usual_costs` (a week, a km) apply. `configurations` is
    a table of rules, or one text such as `A|A+B` for all trips. `own` has each trip's own text,
    which wins unless blank.
    """
    source = week.days[0].source.name
    is_file = isinstance(configurations, Path) or names_a_file(configurations or "")
    general = [str(configurations or "")] * len(week)
    if is_file:
        general = _by_rules(Path(configurations or ""), week)
    texts = [mine or rule for mine, rule in zip(own, general, strict=True)]
    if types:
        names, costs = _types(types, usual_costs[1])
    else:
        named = {folded(name): name for text in texts for one in _parts(text) for name in one}
        names = sorted(named.values(), key=folded) or [_TYPE]
        costs = np.outer(usual_costs, np.ones(len(names)))
        notice(
            "A vehicle costs {:,g} a week and {:g} a km (set with --types).".format(*usual_costs)
        )
    if len(names) > MOST_TYPES:
        raise InputError(f"{types or source}: is past the limit of {MOST_TYPES} vehicle types")
    if not any(texts) and not is_file:
        notice("Any single vehicle may run any trip (set with --configurations).")
        texts = ["|".join(names)] * len(week)
    number = {folded(name): index for index, name in enumerate(names)}
    known: dict[tuple[int, ...], int] = {(kind,): kind for kind in range(len(names))}
    choices: dict[str, list[int]] = {}
    for trip, text in enumerate(texts):
        if text in choices:
            continue
        file = configurations if is_file and not own[trip] else source
        place = f"{file}: trip {week.trip_name(trip)}"
        if not (parts := _parts(text)):
            raise InputError(f"{place} has no allowed configuration")
        for name in (name for one in parts for name in one if folded(name) not in number):
            raise InputError(
                f"{place} needs the unknown type '{name}'{suggestion_or_all(name, names)}"
            )
        kinds = [tuple(sorted(number[folded(name)] for name in one)) for one in parts]
        choices[text] = [known.setdefault(one, len(known)) for one in kinds]
        if len(known) > MOST_CONFIGURATIONS or max(map(len, kinds)) > MOST_COUPLED:
            raise InputError(
                f"{place} is past the limit of {MOST_CONFIGURATIONS} configurations of "
                f"{MOST_COUPLED} vehicles"
            )
    allowed = np.zeros((len(week), len(known)), bool)
    for trip, text in enumerate(texts):
        allowed[trip, choices[text]] = True
    counts = np.array([np.bincount(kinds, minlength=len(names)) for kinds in known])
    return Fleet(tuple(names), costs[0], costs[1], counts, allowed)


def _parts(text: str) -> list[list[str]]:
    """`A|A+B` allows an A alone, or coupled with a B."""
    choices = filter(str.strip, re.split(r"[|,;]", text))
    return [[name.strip() for name in one.split("+")] for one in choices]


def _types(path: Path, km_cost: float) -> tuple[list[str], Array]:
    table = read_named(path, ["type", "cost"], ["km_cost"])
    if "km_cost" not in table.cells:
        notice(f"{path} has no column km_cost: a km costs {km_cost:g}.")
    table, names = table.with_blank(["km_cost"], str(km_cost)), table.distinct("type")
    table.refuse(table.repeats(np.array(list(map(folded, names)))), "the type appears twice")
    marked = np.array([_parts(name) != [[name]] for name in names])
    table.refuse(marked, "a type's name cannot hold + | , or ;")
    return names, np.array([table.numbers("cost", 1, 10**8), table.numbers("km_cost", 0, 10**4)])


def _by_rules(path: Path, week: Week) -> list[str]:
    """Return each trip's configurations from the first row that fits; a blank cell fits all."""
    optional = ["trip", "line", "days", "from", "until"]
    table = read_named(path, ["configurations"], optional).with_blank(optional)
    lines, start = week.trips.line_ids, week.time_of_day
    columns = (
        table.lookup("trip", sorted(set(week.names)), "the week", blank=-1),
        table.array("line", lambda text: find_line(text, lines) if text else -1),
        table.array("days", lambda text: parse_days(text or "daily")),
        table.array("from", lambda text: parse_clock(text or "0:00")),
        table.array("until", lambda text: parse_clock(text) if text else LATEST_TIME),
    )
    table.refuse(columns[3] >= columns[4], "until is not after from; for the night, write 25:00")
    name, row = np.unique(week.names, return_inverse=True)[1], np.full(len(week), -1)
    for at, (trip, line, days, begin, end) in enumerate(zip(*columns, strict=True)):
        fits = ((trip < 0) | (name == trip)) & ((line < 0) | (week.trips.trip_line == line))
        row[
            (row < 0) & fits & (days >> week.weekday & 1 == 1) & (begin <= start) & (start < end)
        ] = at
    return [table.cells["configurations"][at] if at >= 0 else "" for at in row]
