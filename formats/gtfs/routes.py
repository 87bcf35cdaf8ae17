"""A feed's routes: their names, modes and places, and which of them were asked for."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.messages import InputError, notice, suggestion, suggestion_or_all
from ..reading import MODES, Reading
from ..stations import plain_id
from ..text.labels import folded
from ..text.numbers import integer
from .files import FeedFiles

_BASIC = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 11: "bus", 12: "metro"}
_BASIC |= dict.fromkeys((5, 6, 7), "cable")
# Extended route types go by their hundreds.
_EXTENDED = {
    1: "rail",
    2: "bus",
    3: "rail",
    7: "bus",
    8: "bus",
    9: "tram",
    10: "ferry",
    12: "ferry",
}
_EXTENDED |= dict.fromkeys((4, 5, 6), "metro") | dict.fromkeys((13, 14), "cable")


@dataclass(frozen=True, eq=False)
class Routes:
    """The rows of routes.txt, with an entry for each route in every field.

    `labels` are like `Airport [19]`, with the id last. `operator` numbers the pairs of agency and
    mode, and `depot` those of agency and route_type: a bus and a trolleybus share no vehicle.
    `places` is the vehicle capacity, and `chosen` marks the routes that were asked for.
    `zones` are their agencies' time zones, or blank.
    """

    ids: list[str]
    labels: list[str]
    modes: Array
    operator: Array
    depot: Array
    places: Array
    chosen: Array
    zones: list[str]


class RouteLook(NamedTuple):
    """A route's `colour` as `#rrggbb`, if it has one, and its `long_name`, or blank."""

    colour: str | None = None
    long_name: str = ""


def route_looks(files: FeedFiles) -> dict[str, RouteLook]:
    """Return how each route is shown to people, by its label."""
    cells = files.table("routes.txt", ["route_id"], ["route_color", "route_long_name"]).cells
    routes, found = read_routes(files, Reading()), {}
    labels = dict(zip(routes.ids, routes.labels, strict=True))
    for id, colour, name in zip(
        cells["route_id"], cells["route_color"], cells["route_long_name"], strict=True
    ):
        is_colour = re.fullmatch(r"#?[0-9a-fA-F]{1,6}", colour)
        if id in labels:
            found[labels[id]] = RouteLook(is_colour and "#" + colour.lstrip("#").zfill(6), name)
    return found


def read_routes(files: FeedFiles, reading: Reading) -> Routes:
    """Read routes.txt, and apply the reading's filters and capacities."""
    optional = ["agency_id", "route_short_name", "route_long_name"]
    table = files.table("routes.txt", ["route_id", "route_type"], optional)
    ids = table.keys("route_id")
    kinds = table.parsed("route_type", integer, 9900, "get the mode 'other'").tolist()
    modes = np.array([_BASIC.get(kind) or _EXTENDED.get(kind // 100, "other") for kind in kinds])
    agency, short, long = (list(table.cells[column]) for column in optional)
    agency_names: dict[str, str] = {}
    agency_zones: dict[str, str] = {}
    about = ["agency_name", "agency_timezone"]
    if agencies := files.optional_table(
        "agency.txt", [f"agency_id|{'|'.join(about)}"], ["agency_id", *about]
    ):
        agency_names, agency_zones = (
            dict(zip(agencies.cells["agency_id"], agencies.cells[column], strict=True))
            for column in about
        )
    zones = [agency_zones.get(one, next(iter(agency_zones.values()), "")) for one in agency]
    only = next(iter(agency_names.values()), "") * (len(agency_names) == 1)
    names = {
        "agency": [agency, [agency_names.get(one, only) for one in agency]],
        "route": [ids, short, long],
        "mode": [modes.tolist()],
    }
    chosen = np.ones(len(ids), bool)
    for kind, wanted in zip(names, (reading.agencies, reading.routes, reading.modes), strict=True):
        if wanted:
            chosen &= np.any([_matching(files, kind, one, names[kind]) for one in wanted], axis=0)
    places = np.array([MODES[mode] for mode in modes], np.int64)
    capacities: list[tuple[str, int]] = list(reading.capacities or [])
    # A route's own figure wins over its mode's.
    for name, count in sorted(capacities, key=lambda pair: folded(pair[0]) not in MODES):
        is_mode = folded(name) in MODES
        places[
            modes == folded(name) if is_mode else _matching(files, "route", name, names["route"])
        ] = count
    labels = [
        f"{name} [{id}]" if (name := own or other) and name != id else id
        for id, own, other in zip(ids, short, long, strict=True)
    ]
    repeated = Counter(labels)
    labels = [
        label if repeated[label] == 1 else f"[{id}]" for id, label in zip(ids, labels, strict=True)
    ]
    operator, depot = (
        np.unique(list(map(repr, zip(agency, own, strict=True))), return_inverse=True)[1]
        for own in (modes.tolist(), kinds)
    )
    return Routes(ids, labels, modes, operator, depot, places, chosen, zones)


def one_zone(files: FeedFiles, routes: Routes, running: Array, day: date) -> str:
    """Return the time zone of the `running` routes, refusing any whose clocks differ that day."""
    noon, zones = pl.Series([datetime.combine(day, time(12))]), {}
    for zone in sorted({routes.zones[route] for route in running.tolist()} - {""}):
        try:
            zones[noon.dt.replace_time_zone(zone).dt.epoch().item()] = zone
        except pl.exceptions.PolarsError:
            notice(f"{files.path / 'agency.txt'}: the time zone '{zone}' is unknown.")
    if len(zones) > 1:
        raise InputError(
            f"{files.path / 'agency.txt'}: its agencies keep time in "
            f"{' and '.join(zones.values())}, "
            "so connections between them would be wrong; choose one with --agency, or give all "
            "times in one zone as GTFS requires"
        )
    return next(iter(zones.values()), "UTC")


def note_places(routes: Routes, running: Array) -> None:
    """Tell the user which capacities were assumed for the `running` routes."""
    pairs = sorted(
        set(zip(routes.modes[running].tolist(), routes.places[running].tolist(), strict=True))
    )
    listed = ", ".join(f"{mode} {places:,}" for mode, places in pairs)
    notice(f"GTFS has no capacities. Places a vehicle: {listed} (set with --capacities).")


def _matching(files: FeedFiles, kind: str, wanted: str, columns: list[list[str]]) -> Array:
    """Return a mask of the routes that `wanted` names. An exact id wins over a name."""
    for text, names, fold in product((wanted, plain_id(wanted) or wanted), columns, (str, folded)):
        if (found := np.array([fold(name) == fold(text) for name in names])).any():
            return found
    known = list(dict.fromkeys(name for names in columns for name in names if name))
    hint = (suggestion if len(known) > 20 else suggestion_or_all)(wanted, known)
    raise InputError(f"{files.path}: has no {kind} '{wanted}'{hint}")
