"""The scheduler's table of one direction: running times by stretch, in bands of trips."""

from collections import Counter
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from ...calibration.performance.running import PERCENTILES
from ...common.arrays import Array, numbered, ranges
from ...common.clock import clock
from ...planning.editing.directions import Direction
from ...planning.editing.patterns import calls_of
from ...simulation.running_times import PERIODS, period_of
from .line import places_of
from .running import RunningVariant

Bands = Literal["periods", "hours", "trips"]


class _Spans(NamedTuple):
    """A row of the table: on each of some `trips`, the plan's events `tail` and `head`."""

    trips: Array
    tail: Array
    head: Array
    is_whole: bool = False


def table_view(
    variant: RunningVariant, direction: Direction, bands: Bands, runs: pl.DataFrame | None
) -> dict[str, Any]:
    """The `bands` with their starts, and `rows` with a cell for each band, all in seconds.

    A cell has the least and the most that is `scheduled` and was `published`, and the `percentiles`
    of so many `runs`: of the recorded ones if there are any, and else of what simulated ones need.
    """
    trips = direction.trips[~variant.what_if.constraints.fixed[direction.trips]]
    table = _Table(variant, trips, bands, runs)
    return {
        "is_recorded": runs is not None,
        "percentiles": PERCENTILES,
        "bands": [table.band(own) for own in table.bands],
        "rows": [table.row(spans) for spans in table.spans()] if len(trips) else [],
    }


class _Table:
    """A trip belongs to the band of its own published start, wherever along the line that is."""

    def __init__(
        self, variant: RunningVariant, trips: Array, kind: Bands, runs: pl.DataFrame | None
    ) -> None:
        day = variant.published
        self._variant = variant
        self._trips = trips
        self._kind = kind
        self._runs = runs
        self._start = day.time[day.first_event]
        self._origin = day.station[day.first_event]
        keys = {
            "periods": [period_of(self._start)],
            "hours": [self._start // 3600],
            "trips": [self._start, self._origin],
        }
        self._band = numbered(*keys[kind])
        numbers = np.unique(self._band[trips]).tolist()
        own = (trips[self._band[trips] == number] for number in numbers)
        self.bands = sorted(own, key=lambda some: self._start[some].min())

    def band(self, trips: Array) -> dict[str, Any]:
        """What names a band's trips, and by how much their starts have moved."""
        variant, starts, first = self._variant, self._start[trips], trips[0]
        moved = variant.day.time[variant.day.first_event[trips]] - starts
        hour = int(starts[0]) // 3600
        names = {
            "periods": PERIODS[period_of(starts)[0]],
            "hours": f"{hour:02}:00-{hour + 1:02}:00",
            "trips": clock(int(starts[0])),
        }
        origin = variant.network.station_ids[self._origin[first]]
        return {
            "name": names[self._kind],
            "trips": len(trips),
            "since": clock(int(starts.min())),
            "until": clock(int(starts.max())),
            "origin": origin if self._kind == "trips" else None,
            "moved": _extremes(moved),
        }

    def spans(self) -> list[_Spans]:
        """Each stretch in order along the line, and then the commonest kind of trip whole."""
        table, trips = self._variant.what_if.table, self._trips
        day, whole = table.day, table.plan.day
        drives = ranges(day.first_drive[trips], day.first_drive[trips + 1])
        calls = calls_of(day, trips)
        place = np.split(places_of(day, calls)[1], np.cumsum(list(map(len, calls)))[:-1])
        order = np.concatenate([own[:-1] + own[1:] for own in place])
        stretch = numbered(day.station[2 * drives], day.station[2 * drives + 1])
        found = []
        for number in sorted(np.unique(stretch), key=lambda one: order[stretch == one].min()):
            own = drives[stretch == number]
            found.append(_Spans(day.drive_trip[own], *table.events.reshape(-1, 2)[own].T))
        ends = [(day.station[own[0]], day.station[own[-1]]) for own in calls]
        commonest = Counter(ends).most_common(1)[0][0]
        own = trips[[one == commonest for one in ends]]
        return [*found, _Spans(own, whole.first_event[own], whole.last_event[own], is_whole=True)]

    def row(self, spans: _Spans) -> dict[str, Any]:
        network, station = self._variant.network, self._variant.day.station
        ends = station[spans.tail[0]], station[spans.head[0]]
        ids, runs = [network.station_ids[at] for at in ends], self._runs
        if runs is not None:
            runs = runs.filter(pl.col("from") == ids[0], to=ids[1], whole=spans.is_whole)
        in_band = (self._band[spans.trips] == self._band[own[0]] for own in self.bands)
        return {
            "stretch": None if spans.is_whole else ids,
            "names": [network.station_names[at] for at in ends],
            "cells": [self._cell(spans, own, runs) if own.any() else None for own in in_band],
        }

    def _cell(self, spans: _Spans, own: Array, runs: pl.DataFrame | None) -> dict[str, Any]:
        variant, tail, head = self._variant, spans.tail[own], spans.head[own]
        scheduled = variant.day.time[head] - variant.day.time[tail]
        if runs is None:
            first, last = variant.what_if.table.events.searchsorted((tail, head))
            took = (variant.needed[:, last] - variant.needed[:, first]).ravel()
        else:
            is_own = np.isin(runs["start"].to_numpy(), self._start[spans.trips[own]])
            took = 60 * runs["minutes"].to_numpy()[is_own]
        return {
            "scheduled": _extremes(scheduled),
            "published": _extremes(variant.published.time[head] - variant.published.time[tail]),
            "runs": len(took),
            "percentiles": np.percentile(took, PERCENTILES).round().tolist() if len(took) else None,
        }


def _extremes(seconds: Array) -> list[int]:
    return [int(seconds.min()), int(seconds.max())]
