"""Which value each rule has at each event of a schedule."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError
from ...formats.stations import find_line, station_finder
from ...network.day_rules import Rule
from ...network.schedule import Schedule
from ...settings.operating_rules import KEYS, PLACES, OperatingRules


class Scope:
    """The user's rules, with the routes and stations that they name found in a schedule."""

    def __init__(self, schedule: Schedule, rules: OperatingRules) -> None:
        self.schedule = schedule
        self.rules = rules
        entries = sorted(
            map(dict, rules.where),
            key=lambda entry: [place in entry for place in reversed(PLACES)],
        )
        try:
            self._entries = [(entry, self._events(entry)) for entry in entries]
        except ValueError as error:
            raise InputError(f"rules: {error}") from None

    def values(
        self, rule: Rule, events: Array, usual: Array | float, inferred: Array | bool = True
    ) -> Array:
        """The rule's number at each of the `events`, or NaN where it is off.

        A rule that the user did not set has its `usual` number where it is `inferred`, in a feed.
        """
        key = KEYS[rule]
        usual = np.broadcast_to(np.asarray(usual, float), len(events))
        values = np.where(inferred & self.schedule.is_feed, usual, np.nan)
        given = [(getattr(self.rules, key), slice(None))]
        given += [(entry[key], named[events]) for entry, named in self._entries if key in entry]
        for value, at in given:
            if value is not None:
                values[at] = usual[at] if value is True else np.nan if value is False else value
        return values

    def holds(self, rule: Rule, events: Array, inferred: Array | bool = True) -> Array:
        """A mask of the `events` at which the rule is on."""
        return ~np.isnan(self.values(rule, events, 1, inferred))

    def _events(self, entry: dict[str, Any]) -> Array:
        """A mask of the events that an entry of `where` names."""
        schedule = self.schedule
        routes = np.ones(len(schedule.modes), bool)
        if "mode" in entry:
            routes &= schedule.modes == entry["mode"]
        if "route" in entry:
            routes &= np.arange(len(routes)) == find_line(entry["route"], schedule.route_labels)
        named = routes[schedule.route][schedule.event_trip]
        if "station" in entry:
            named &= schedule.station == station_finder(schedule.network)(entry["station"])
        if "section" in entry:
            ends = sorted(map(station_finder(schedule.network), entry["section"]))
            driven = (np.sort(schedule.station.reshape(-1, 2)) == ends).all(axis=1)
            if not driven.any():
                left, right = entry["section"]
                raise ValueError(f"no trip drives from '{left}' straight to '{right}', or back")
            named &= driven.repeat(2)
        return named


def seconds(minutes: Array) -> Array:
    """Minutes as whole seconds; zero for NaN."""
    return np.rint(np.nan_to_num(minutes) * 60).astype(np.int64)
