"""What the page draws of a variant: its map, a line's trips, and a station's connections."""

from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Array, means, sums
from ..common.messages import InputError, unheard
from ..delays.propagation import actual_times
from ..formats.gtfs.files import FeedFiles
from ..formats.gtfs.routes import route_colours
from ..planning.editing.directions import Direction, line_name
from ..report.charts.network_map import positions
from ..simulation.replay.driver import precedence_of
from ..simulation.robustness_tests import sampled_days
from .variants import Edited

# As many random days as so many cells hold, but enough for a share of one in ten.
_CELLS, _FEWEST_DAYS, _MOST_DAYS = 8_000_000, 10, 100
_MOST_CONNECTIONS = 40


class Views:
    """A variant's passengers routed, and its vehicles run on random days."""

    def __init__(self, variant: Edited) -> None:
        self._what_if, self._variant = variant.what_if, variant
        self._instance = variant.what_if.instance(variant.plan, variant.waiting)
        self._day, self._network = variant.plan.day, variant.plan.network
        self._line = self._day.trip_line[self._day.drive_trip]

    @cached_property
    def _late(self) -> Array:
        """The seconds late, as (days, events)."""
        day, settings = self._day, self._instance.settings
        count = int(np.clip(_CELLS // len(day.time), _FEWEST_DAYS, _MOST_DAYS))
        days = sampled_days(self._instance, settings.seed, count)
        times = actual_times(precedence_of(self._instance), day, days)
        return np.array([(time - day.time).astype(np.int32) for time in times])

    @cached_property
    def _transfers(self) -> tuple[Array, Array]:
        """Each planned transfer's passengers, and the share of days on which it breaks."""
        journeys, (tail, head, slack) = self._instance.journeys, self._instance.transfers
        breaks = (self._late[:, tail] - self._late[:, head] > slack).mean(axis=0)
        return journeys.leg_passengers[journeys.feeders], breaks

    def network(self) -> dict[str, Any]:
        """The stations, lines and sections as columns, with a day's loads and mean minutes late."""
        day, network, source = self._day, self._network, self._instance.source
        count, (passengers, breaks) = network.station_count, self._transfers
        ends = np.sort(day.station.reshape(-1, 2), axis=1).astype(np.int64)
        keys, section = np.unique(
            (ends[:, 0] * count + ends[:, 1]) * len(day.line_ids) + self._line, return_inverse=True
        )
        pair, line = np.divmod(keys, len(day.line_ids))
        at = day.station[self._instance.transfers[0]]
        with unheard():
            colours = route_colours(FeedFiles(source.paths[0])) if source.feed else {}
        headings: dict[str, list[str]] = {id: [] for id in day.line_ids}
        for direction in self._what_if.directions:
            headings[direction.line].append(direction.heading)
        return {
            "stations": {
                "id": network.station_ids,
                "name": network.station_names,
                "xy": positions(network).round(2).tolist(),
                "changing": sums(at, passengers, count).tolist(),
                "missing": sums(at, passengers * breaks, count).round(1).tolist(),
            },
            "lines": [
                {"id": id, "name": line_name(id), "colour": colours.get(id), "headings": own}
                for id, own in headings.items()
            ],
            "sections": {
                "ends": np.column_stack(np.divmod(pair, count)).tolist(),
                "line": line.tolist(),
                "drives": np.bincount(section).tolist(),
                "load": sums(section, self._instance.loads, len(keys)).tolist(),
                "late": (means(section, self._late[:, 1::2].clip(0).mean(axis=0), len(keys)) / 60)
                .round(2)
                .tolist(),
            },
            "days": len(self._late),
        }

    def line(self, id: str, heading: str) -> dict[str, Any]:
        """One direction's stations in order, and its trips.

        A call is its place among the stations, then in seconds: its time, its shift by the edits,
        and the lateness that a tenth and nine tenths of the random days stay within.
        """
        day, start = self._day, self._what_if.start.plan.day
        found = (
            one for one in self._what_if.directions if (one.line, one.heading) == (id, heading)
        )
        if (direction := next(found, None)) is None:
            raise InputError(f"there is no line {id} {heading}")
        calls = [
            np.append(
                np.arange(day.first_event[trip], day.last_event[trip], 2), day.last_event[trip]
            )
            for trip in map(int, direction.trips)
        ]
        events = np.concatenate(calls)
        place, stations, along = self._places(direction, calls)
        low, high = np.quantile(self._late[:, events], (0.1, 0.9), axis=0).astype(np.int64)
        rows = np.column_stack(
            (place, day.time[events], (day.time - start.time)[events], low, high)
        )
        trips = np.split(rows, np.cumsum(list(map(len, calls)))[:-1])
        return {
            "stations": stations.tolist(),
            "along": along.tolist(),
            "trips": [
                {"leaves": int(leaves), "calls": own.tolist()}
                for leaves, own in zip(direction.times, trips, strict=True)
            ],
        }

    def _places(self, direction: Direction, calls: list[Array]) -> tuple[Array, Array, Array]:
        """Each call's place along the direction, and each place's station and usual seconds."""
        day, events = self._what_if.start.plan.day, np.concatenate(calls)
        # A loop calls at a station twice, and each call has a place of its own.
        again = [
            np.tril(day.station[own][:, None] == day.station[own], -1).sum(axis=1) for own in calls
        ]
        keys, place = np.unique(
            day.station[events] << 32 | np.concatenate(again), return_inverse=True
        )
        elapsed = day.time[events] - direction.times.repeat(list(map(len, calls)))
        along = means(place, elapsed, len(keys)).round()
        order = along.argsort(kind="stable")
        return order.argsort()[place], (keys >> 32)[order], along[order]

    def station(self, id: str) -> dict[str, Any]:
        """A station's connections from line to line, those that most passengers miss first."""
        if id not in self._network.station_ids:
            raise InputError(f"there is no station {id}")
        day, (tail, head, slack) = self._day, self._instance.transfers
        here = np.flatnonzero(day.station[tail] == self._network.station_ids.index(id))
        lines = len(day.line_ids)
        keys, pair = np.unique(
            self._line[tail[here] // 2] * lines + self._line[head[here] // 2], return_inverse=True
        )
        passengers, breaks = (column[here] for column in self._transfers)
        changing, missing, spare = (
            sums(pair, passengers * by, len(keys)) for by in (1, breaks, slack[here])
        )
        connections = [
            {
                "from_line": day.line_ids[keys[at] // lines],
                "to_line": day.line_ids[keys[at] % lines],
                "passengers": changing[at],
                "spare_minutes": spare[at] / changing[at] / 60,
                "breaks": missing[at] / changing[at],
            }
            for at in np.lexsort((-changing, -missing))[:_MOST_CONNECTIONS]
        ]
        return {"connections": connections}
