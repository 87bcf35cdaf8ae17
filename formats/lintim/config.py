"""Config.cnf, with the files it includes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.messages import InputError, notice
from ...network.demand import MOST_PASSENGERS
from ...network.network import Rules
from ..text.fixed import read_fixed
from ..text.numbers import integer, number
from ..text.table import Table

WRITTEN_BY = "# Written by transit-oracle"
FENCE = ".upload"
"""No include leads out of a folder that holds a file of this name."""
_MOST_INCLUDES = 100
_DURATIONS = {
    "period_length": "period",
    "ean_change_penalty": "transfer_penalty",
    "ean_default_minimal_change_time": "change_time",
    "ean_default_minimal_waiting_time": "min_dwell",
    "ean_default_maximal_waiting_time": "max_dwell",
    "vs_turn_over_time": "min_turnaround",
}
_COSTS = {
    "lpool_costs_fixed": "cost_per_line",
    "lpool_costs_length": "cost_per_length",
    "lpool_costs_edges": "cost_per_section",
    "gen_conversion_length": "km_per_length",
    "gen_conversion_coordinates": "km_per_coordinate",
}
_HEADWAYS, _FREQUENCIES = "ean_construction_target_model_headway", "ean_model_frequency"
_ALL_RUNS = "FREQUENCY_AS_MULTIPLICITY"
_GLOBAL = "../../Global-Config.cnf"
_Entries = dict[str, tuple[Table, int]]


def read_config(path: Path, expected: tuple[str, ...] | None = None) -> tuple[Rules, bool, bool]:
    """Return the dataset's rules, whether it is directed, and whether a line may have just one run.

    A default is announced for each `expected` setting that is missing; for all, if that is None.
    """
    entries: _Entries = {}
    if path.exists():
        _collect(path, entries, [])
    else:
        notice(f"{path} is missing: using defaults.")
    assumed: list[str] = []

    def setting(name: str, parse: Callable[[str], Any], default: Any, shown: str = "") -> Any:
        if name not in entries:
            if shown and (expected is None or name in expected):
                assumed.append(f"{name} {shown}")
            return default
        table, row = entries[name]
        try:
            return parse(table.cells["value"][row])
        except ValueError as error:
            table.fail(row, f"{name} {error}")

    unit = setting("time_units_per_minute", _time_unit, 60, "1")
    values: dict[str, Any] = {"time_unit": unit}
    for name, field in _DURATIONS.items():
        default = getattr(Rules, field)
        parse = _period if field == "period" else _duration
        values[field] = setting(
            name, lambda t, p=parse: p(t, unit), default, f"{default // 60} min"
        )
    for name, field in _COSTS.items():
        values[field] = setting(name, number, getattr(Rules, field))
    values["capacity"] = setting("gen_passengers_per_vehicle", _capacity, None, "unlimited")
    values["max_frequency"] = setting(
        "load_generator_fixed_upper_frequency", lambda t: integer(t, 1, 1000), Rules.max_frequency
    )
    directed = not setting("ptn_is_undirected", _truth, True, "true")
    if assumed:
        notice(f"Not set in {path.name}, so assumed: {', '.join(assumed)}.")
    if values["max_dwell"] < values["min_dwell"]:
        raise InputError(f"{path}: the maximal waiting time is below the minimal one")
    values["keeps_headways"] = setting(_HEADWAYS, str.upper, "NO_HEADWAYS") != "NO_HEADWAYS"
    return Rules(**values), directed, setting(_FREQUENCIES, str.upper, "") != _ALL_RUNS


def _collect(
    path: Path, entries: _Entries, read: list[Path], including: tuple[Path, ...] = ()
) -> None:
    table = read_fixed(path, ["setting"], ["value"], numeric=False)
    including = (*including, path.resolve())
    fences = [folder for folder in including[0].parents if (folder / FENCE).exists()]
    read.append(path)
    for row, (name, value) in enumerate(zip(*table.cells.values(), strict=True)):
        name = name.casefold()
        if name not in ("include", "include_if_exists"):
            entries[name] = (table, row)
            continue
        relative = value.replace("\\", "/")
        # By its letters first, so that not even a look is taken outside a fence.
        place = Path(os.path.normpath(including[-1].parent / relative))
        if not all(map(place.is_relative_to, fences)):
            notice(f"{path} includes {value}, which is outside the upload: using defaults.")
        elif os.path.isfile(included := place if fences else path.parent / relative):  # noqa: PTH113
            if included.resolve() in including:
                table.fail(row, f"{value} includes itself")
            if len(read) > _MOST_INCLUDES:
                table.fail(row, f"is past the limit of {_MOST_INCLUDES} includes")
            _collect(included, entries, read, including)
        elif name == "include":
            notice(f"{path} includes {value}, which is missing: using defaults in its place.")


def _time_unit(text: str) -> int:
    if 60 % (per_minute := integer(text, 1, 60)):
        raise ValueError(f"{text} does not divide a minute into whole seconds")
    return 60 // per_minute


def _duration(text: str, unit: int) -> int:
    return round(number(text, 0, 86400 // unit) * unit)


def _period(text: str, unit: int) -> int:
    return integer(text, 1, 86400 // unit) * unit


def _capacity(text: str) -> int:
    return integer(text, 1, MOST_PASSENGERS)


def _truth(text: str) -> bool:
    if text.casefold() not in ("true", "false"):
        raise ValueError(f"'{text}' is neither true nor false")
    return text.casefold() == "true"


def write_config(path: Path, rules: Rules, directed: bool) -> None:
    """Write the rules as a Config.cnf that starts with the line `WRITTEN_BY`."""
    values: dict[str, object] = {
        "include_if_exists": f'"{_GLOBAL}"',
        "ptn_name": '"transit-oracle"',
        _FREQUENCIES: f'"{_ALL_RUNS}"',
        _HEADWAYS: '"SIMPLE"' if rules.keeps_headways else '"NO_HEADWAYS"',
        "ean_default_maximal_change_time": round(
            (rules.change_time + rules.period) / rules.time_unit
        )
        - 1,
        "time_units_per_minute": 60 // rules.time_unit,
        "ptn_is_undirected": str(not directed).lower(),
        "load_generator_fixed_upper_frequency": rules.max_frequency,
    }
    values |= {n: f"{getattr(rules, f) / rules.time_unit:.12g}" for n, f in _DURATIONS.items()}
    values |= {name: getattr(rules, field) for name, field in _COSTS.items()}
    if rules.capacity is not None:
        values["gen_passengers_per_vehicle"] = rules.capacity
    lines = [WRITTEN_BY, "setting-name; setting-value", *(f"{n}; {v}" for n, v in values.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
