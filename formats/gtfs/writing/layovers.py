"""Layovers that a feed writes as an early first arrival, or as a late last departure."""

from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise

import polars as pl

from ....common.arrays import Array
from ....common.clock import full_clock, parse_clock

_TIMES = ("arrival_time", "departure_time")
# A trip's four times: at its first stop, and at its last.
_COMES, _LEAVES, _ENDS, _GOES = range(4)


def without_overlaps(
    trips: pl.DataFrame,
    stop_times: pl.DataFrame,
    changed: Collection[str],
    runs: dict[str, Array],
) -> tuple[pl.DataFrame, set[str]]:
    """Return stop_times.txt in which no `changed` trip stands at a terminus while its vehicle still
    makes the trip before, or already the next; and the ids of the trips that were cut for that.

    `runs` marks, for each service, the kinds of date on which it runs.
    """
    rows, times = _termini(stop_times)
    published = {trip: list(own) for trip, own in times.items()}
    pairs = [pair for pair in _links(trips, times, runs) if any(one in changed for one in pair)]
    # Cutting one layover can spoil the exact handover that another date's next trip had.
    while overlapping := [pair for pair in pairs if _overlap(*map(times.__getitem__, pair))]:
        for first, second in ((times[a], times[b]) for a, b in overlapping):
            first[_GOES] = max(min(first[_GOES], second[_COMES]), first[_ENDS])
            second[_COMES] = max(second[_COMES], first[_GOES])
    cut = {trip for trip in times if times[trip] != published[trip]}
    for column, end, at in zip(_TIMES, (0, 1), (_COMES, _GOES), strict=True):
        if some := [trip for trip in cut if times[trip][at] != published[trip][at]]:
            places = [rows[trip][end] for trip in some]
            clocks = [full_clock(times[trip][at]) for trip in some]
            stop_times = stop_times.with_columns(stop_times[column].clone().scatter(places, clocks))
    return stop_times, cut


def _overlap(first: list[int], second: list[int]) -> bool:
    """Feeds may repeat the call at which a vehicle goes on as another trip. That is no overlap."""
    is_handover = first[_ENDS:] == second[:_ENDS]
    return second[_COMES] < first[_GOES] and first[_ENDS] <= second[_LEAVES] and not is_handover


def _termini(stop_times: pl.DataFrame) -> tuple[dict[str, tuple[int, int]], dict[str, list[int]]]:
    """Each trip's first and last row, and its four times; nothing if no trip stands at either."""
    calls = stop_times.select("trip_id", "stop_sequence", *_TIMES).with_row_index("row")
    calls = calls.sort(pl.col("stop_sequence").cast(pl.Float64, strict=False), maintain_order=True)
    columns = pl.col("row", *_TIMES)
    ends = calls.group_by("trip_id", maintain_order=True).agg(
        columns.first(), columns.last().name.suffix(" last")
    )
    found = ends.rows()
    rows, times = {}, {}
    if any(one[2] != one[3] or one[5] != one[6] for one in found):
        for trip, first, comes, leaves, last, arrives, goes in found:
            with suppress(ValueError):
                times[trip] = list(map(parse_clock, (comes, leaves, arrives, goes)))
                rows[trip] = first, last
    return rows, times


def _links(
    trips: pl.DataFrame, times: dict[str, list[int]], runs: dict[str, Array]
) -> list[tuple[str, str]]:
    """The pairs of trips that follow each other in a block, on any date."""
    blocks: dict[str, list[tuple[str, str]]] = {}
    for trip, service, block in trips.select("trip_id", "service_id", "block_id").iter_rows():
        if block and trip in times:
            blocks.setdefault(block, []).append((trip, service))
    links: dict[tuple[str, str], None] = {}
    for own in blocks.values():
        own.sort(key=lambda one: times[one[0]][_LEAVES:_GOES])
        for running in set(zip(*(runs[service].tolist() for _, service in own), strict=True)):
            on_date = [trip for (trip, _), does in zip(own, running, strict=True) if does]
            links |= dict.fromkeys(pairwise(on_date))
    return sorted(links)
