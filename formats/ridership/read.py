"""A ridership file in any of its forms, as groups, a matrix or counts; and writing groups."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.clock import DAY, DAY_TYPES, full_clock, parse_clock
from ...common.messages import InputError, notice, unheard
from ...network.demand import MOST_GROUPS, MOST_PASSENGERS, Demand, Groups, ODMatrix
from ...network.network import Network
from ...network.plan import Source
from ..files import write_csv
from ..reading import Reading
from ..text.decoding import TextSheet, sheets
from ..text.labels import is_total
from ..text.named import NoHeader, table_pieces, top_lines
from ..text.numbers import NUMBER, integer
from ..text.table import Table
from .columns import header_of, without_header
from .counts import read_counts
from .days import WantedDay, day_types_of, kinds_of_day, one_day
from .matrix import read_matrix, refuse_coded
from .packages import package_at, with_scheduled_trips
from .periods import days_counted, has_periods, of_periods
from .places import TOTAL, Stations

_LARGEST_FILE = 2_000_000_000


def read_demand(path: Path, source: Source, reading: Reading) -> Demand:
    """Read the source's ridership for its service day.

    Rows with departure times are groups. Others give an OD matrix, by hour if they have hours.
    """
    stations = Stations(source.network, reading)
    wanted = WantedDay(reading.demand_day, source.feed and source.feed.date)
    file, performed = package_at(path)
    table = _table(sheets(file, stations.is_known, _LARGEST_FILE), stations, wanted, reading)
    if "date" in table.cells:
        table = _without_totals(table)
    table.need_rows()
    if has_periods(table):
        table, day, spans = of_periods(table, wanted)
    else:
        table, day = one_day(table, wanted)
        spans = np.ones(len(table))
    if "boardings" in table.cells:
        table = with_scheduled_trips(table, performed)
        return read_counts(table, day, spans, _hours(table, source), source, stations)
    table = _filled_down(table)
    origin, destination = (
        table.array(end, stations.number, np.int32) for end in ("origin", "destination")
    )
    single = (origin != TOTAL) & (destination != TOTAL)
    _check_totals(table, origin, destination)
    table, origin, destination, days = (
        table.where(single),
        origin[single],
        destination[single],
        day.max() + 1,
    )
    hour = _hours(table, source)
    as_groups = hour is None and "departure" in table.cells
    if as_groups and len(table) > MOST_GROUPS:
        raise InputError(f"{path}: {len(table):,} rows are past the limit of {MOST_GROUPS:,}")
    passengers = (table.integers if as_groups else table.numbers)(
        "passengers", most=MOST_PASSENGERS
    )
    stations.check_known(table, {"origin": origin, "destination": destination}, passengers)
    keep = travelling(table, origin, destination, passengers * ((origin >= 0) & (destination >= 0)))
    ends = origin[keep], destination[keep]
    if as_groups:
        departure = table.array("departure", parse_clock)[keep]
        if days == 1:
            return Groups.of(*ends, departure, passengers[keep])
        return ODMatrix.of(*ends, passengers[keep] / days, departure, departure + 1)
    window = () if hour is None else (3600 * hour[keep], 3600 * (hour[keep] + 1))
    return ODMatrix.of(*ends, passengers[keep] / days, *window)


def day_types_in(path: Path, source: Source, reading: Reading) -> set[str]:
    """Return the types of day that a ridership file names, by its sheets or in a column."""
    stations = Stations(source.network, reading)
    among = sheets(package_at(path).file, stations.is_known, _LARGEST_FILE)
    named = {kind for sheet in among if among[1:] for kind in kinds_of_day(sheet.name)}
    if named:
        return named
    table = _table(among, stations, WantedDay(None, None), reading)
    if has_periods(table):
        return {DAY_TYPES[day] for day in np.flatnonzero(days_counted(table).any(axis=0))}
    return day_types_of(table)


def _table(
    among: list[TextSheet], stations: Stations, wanted: WantedDay, reading: Reading
) -> Table:
    """The table on the sheet that is named for the day, or else on the first that has one."""
    names, errors = [sheet.name for sheet in among], []
    named = wanted.among(names) if among[1:] else []
    others = [at for at, name in enumerate(names) if at not in named and not kinds_of_day(name)]
    tried = [among[at] for at in ([*named, *others] or range(len(among)))]
    for sheet in tried:
        with unheard():
            top = top_lines(sheet.pieces())
        try:
            header = header_of(sheet.path, top, dict(reading.demand_columns or ()))
        except NoHeader as error:
            errors.append(error)
            table = read_matrix(sheet, stations.is_known, reading.demand_rows)
            header = (
                None if table is not None else without_header(sheet.path, top, stations.is_known)
            )
        else:
            table = None
        if header:
            table = Table.joined(table_pieces(sheet.path, sheet.pieces(), header))
        if table is not None:
            if among[1:]:
                notice(
                    f"{sheet.path}: read only this one of {len(among)} sheets (set with "
                    "--demand-day)."
                )
            return table
    for sheet in tried:
        with unheard():
            refuse_coded(sheet)
    raise errors[0]


def _without_totals(table: Table) -> Table:
    """A dated table without its totals rows, whose date may be a label or a sum of dates."""
    total = table.array("date", is_total, bool)
    if "stop" in table.cells:
        has_no_stop = ~table.array("stop", bool, bool)
        for column in table.cells.keys() & {"trip", "run", "route"}:
            total |= has_no_stop & table.array(column, is_total, bool)
    return table.where(~total)


def _filled_down(table: Table) -> Table:
    """A pivot table names an origin only in the first of its rows."""
    named, has_end = (table.array(end, bool, bool) for end in ("origin", "destination"))
    if not (lacking := ~named & has_end).any():
        return table
    notice(f"{table.path}: {lacking.sum():,} rows without an origin have that of the row above.")
    rows = np.maximum.accumulate(np.arange(len(table)) * ~lacking)
    return replace(table, cells=table.cells | {"origin": table.cells["origin"].take(rows)})


def _check_totals(table: Table, origin: Array, destination: Array) -> None:
    """A row with a station and a blank could as well have lost its other station."""
    for own, other, name in ((origin, destination, "destination"), (destination, origin, "origin")):
        if (lacking := (own >= 0) & (other == TOTAL) & ~table.array(name, bool, bool)).any():
            line = table.line_numbers[lacking.argmax()]
            notice(
                f"{table.path}: left out {lacking.sum():,} rows without a {name} as subtotals, "
                f"such as line {line}."
            )


def _hours(table: Table, source: Source) -> Array | None:
    """Each row's hour of the service day, if the table goes by hours."""
    column = next((name for name in ("departure", "hour") if name in table.cells), None)
    if column is None:
        return None
    cells = table.cells[column]
    are_numbers = all(
        NUMBER.fullmatch(cells.texts[code]) for code in np.unique(cells.codes).tolist()
    )
    if column == "departure" and not (are_numbers or "boardings" in table.cells):
        return None

    def parse(text: str) -> int:
        start = text.replace("\u2013", "-").partition("-")[0].strip()
        if start[-1:] in ("m", "M") and ":" not in start:
            start = f"{start[:-2].strip()}:00 {start[-2:]}"
        return parse_clock(start) // 3600 if ":" in start else integer(start, 0, 47)

    hour = table.array(column, parse)
    if column == "departure":
        notice(f"{table.path}: its departures are read as hours of the day.")
    if source.feed and source.day:
        # The small hours belong to the end of a service day that runs past midnight.
        starts = source.day.time[source.day.first_event][
            ~source.feed.overnight[source.day.trip_key]
        ]
        ends = source.day.time.max() - DAY
        hour = hour + 24 * ((3600 * (hour + 1) <= starts.min(initial=DAY)) & (3600 * hour < ends))
    return hour


def with_own_demand(folder: Path, source: Source, reading: Reading) -> Source:
    """Return the source with the groups or matrix in the folder's demand.csv, if it has one."""
    if not (path := folder / "demand.csv").is_file():
        return source
    if not isinstance(demand := read_demand(path, source, reading), Groups | ODMatrix):
        raise InputError(f"{path}: has counts at stops; move it, and pass it with --demand")
    return replace(source, **{"groups" if isinstance(demand, Groups) else "matrix": demand})


def travelling(table: Table, origin: Array, destination: Array, passengers: Array) -> Array:
    """Return a mask of the rows with passengers between different stations; fail if none."""
    table.refuse(
        passengers.cumsum() > MOST_PASSENGERS,
        f"the passengers add up past the limit of {MOST_PASSENGERS:,}",
    )
    keep = (passengers > 0) & (origin != destination)
    if not keep.any():
        raise InputError(f"{table.path}: no row has passengers between two different stations")
    if staying := passengers[~keep].sum():
        notice(f"{table.path}: left out {staying:g} passengers whose destination is their origin.")
    return keep


def write_demand(path: Path, groups: Groups, network: Network) -> None:
    """Write groups as a CSV file that `read_demand` reads back."""
    ids = network.station_ids
    columns = (groups.origin, groups.destination, groups.departure, groups.passengers)
    rows = (
        (ids[origin], ids[destination], full_clock(departure), size)
        for origin, destination, departure, size in zip(*columns, strict=True)
    )
    write_csv(path, ["origin", "destination", "departure", "passengers"], rows)
