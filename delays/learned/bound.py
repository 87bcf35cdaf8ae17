"""A calibration's tables, laid over the drives of one day."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, numbered_with_examples
from ...common.clock import hours_in_words
from ...network.day import Day
from .tables import ARRIVES, BODY, LEAVES, WIDTHS, Learned


class Bound(NamedTuple):
    """A calibration as it applies to one day. All is in seconds.

    By drive: its source delay is `scale` times row `row` of `table` (rows, BINS), plus `shift`,
    plus the day's pace times its `usual` running time. Its section is `known` to the records, with
    its `fastest` running time, and perhaps `recorded` for its line and hour too. It has the usual
    `dwell` before it, and `follows` as in `Learned`. `start` is each trip's row of `table`. `waits`
    goes by event.
    """

    table: Array
    row: Array
    scale: Array
    shift: Array
    usual: Array
    follows: Array
    start: Array
    known: Array
    fastest: Array
    recorded: Array
    dwell: Array
    waits: Array


def recorded_hours(bound: Bound, day: Day) -> str:
    """The hours in which any of the day's drives has records, in words."""
    return hours_in_words(np.unique(day.time[::2][bound.recorded] // 3600))


class Binder:
    """Finds a day's places in the `learned` tables."""

    def __init__(self, learned: Learned) -> None:
        self.learned = learned

    @cached_property
    def _positions(self) -> list[dict[tuple[str, ...], int]]:
        lists = self.learned.sections, self.learned.served, self.learned.termini
        return [{ids: at for at, ids in enumerate(listed)} for listed in lists]

    def places(self, day: Day) -> Array:
        """Each drive's place among the sections, the served and the termini, or -1: (3, drives)."""
        sections, served, termini = self._positions
        line, stations = day.trip_line[day.drive_trip], day.station.reshape(-1, 2)
        kind, example = numbered_with_examples(line, *stations.T)
        ids = day.station_ids or ("",) * (int(day.station.max()) + 1)
        named = [
            (day.line_ids[own], ids[origin], ids[to])
            for own, (origin, to) in zip(
                line[example].tolist(), stations[example].tolist(), strict=True
            )
        ]
        found = [
            (sections.get(one[1:], -1), served.get(one, -1), termini.get(one[:2], -1))
            for one in named
        ]
        return np.array(found)[kind].T

    def bound(self, day: Day) -> Bound:
        learned, first = self.learned, day.first_drive[:-1]
        section, own, terminus = self.places(day)
        known, hour = section >= 0, day.time[::2] / 3600 - 0.5
        early = np.floor(hour).astype(np.int64)

        def hourly(table: Array) -> Array:
            table = np.vstack((table, np.zeros(24)))
            before, after = table[own, early % 24], table[own, (early + 1) % 24]
            return before + (hour - early) * (after - before)

        table = np.vstack((learned.drives, learned.elsewhere, learned.starts))
        row = np.where(known, section, len(learned.sections))
        start = len(learned.sections) + 1 + terminus[first] % len(learned.starts)
        dwell_lower, lower = day.lower.reshape(-1, 2).T
        dwell = np.where(own >= 0, hourly(learned.hourly_dwell), dwell_lower)
        dwell[first] = 0
        later, spread = hourly(learned.hourly_drive), np.append(learned.spread, 1)[own]
        about_mean = (1 - spread) * (table @ WIDTHS)[row]
        waits = learned.waits[section][:, [LEAVES, ARRIVES]].ravel()
        waits[day.first_event] = table[start, 0] >= 0
        follows = np.append(learned.follows, False)[section]
        follows[first] = False
        recorded = np.vstack((learned.recorded, np.zeros(24, bool)))
        return Bound(
            table=table,
            row=row,
            scale=np.where(known, spread, np.sqrt(lower)),
            shift=known * (later - lower + dwell - dwell_lower + about_mean),
            usual=np.where(known, table[row, BODY // 2] + later, lower).clip(0),
            follows=follows,
            start=start,
            known=known,
            # Summed in any other order, a bound may round to another second than it did.
            fastest=table[row, 0] + (later + dwell) - dwell,
            recorded=recorded[own, day.time[::2] // 3600 % 24],
            dwell=dwell,
            waits=waits,
        )
