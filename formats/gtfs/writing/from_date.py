"""Changed tables that take effect from a date, beside the published ones for the dates before."""

from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from ....common.arrays import digest
from ....common.clock import parse_date
from ....common.messages import InputError
from ..dates.calendar import Calendar
from ..dates.renewed import renewed_id
from ..files import FeedFiles
from .references import header_of
from .tables import frame_of, unused

_WEEKLY, _SINGLE, _BOOKING = "calendar.txt", "calendar_dates.txt", "booking_rules.txt"
_NOTICE_SERVICE = "prior_notice_service_id"
_TRANSLATIONS, _ATTRIBUTIONS = "translations.txt", "attributions.txt"

Tables = dict[str, pl.DataFrame]
Ids = Mapping[str, str]


def from_date(files: FeedFiles, changed: Tables, services: set[str], effective: date) -> Tables:
    """Return the files that differ from the feed's, if the `changed` ones hold only from a date on.

    The `services` end before it. Copies of them, of their trips and of all that names either begin
    then. A service without an earlier date is left out, with its trips.
    """
    names = sorted(services)
    earlier, later = Calendar(files, names).around(effective.toordinal())
    renewed = [name for name, goes_on in zip(names, later, strict=True) if goes_on]
    ended = [name for name, gone in zip(names, later & ~earlier, strict=True) if gone]
    old_trips = _published(files, "trips.txt")
    new_trips = changed.get("trips.txt", old_trips)
    renewal = _Renewal(
        {
            "service_id": _new_ids(files, renewed, old_trips["service_id"], effective),
            "trip_id": _new_ids(
                files, _trips_of(new_trips, renewed), new_trips["trip_id"], effective
            ),
        },
        {"service_id": ended, "trip_id": _trips_of(old_trips, ended)},
        effective,
    )
    tables = _calendars(files, renewal.new["service_id"], ended, effective)
    for name in sorted({*files.entries, *changed} - {_WEEKLY, _SINGLE, _BOOKING}):
        header = changed[name].columns if name in changed else header_of(files, name)
        if any(map(_names_a_trip_or_service, header)):
            old = _published(files, name)
            if (both := renewal.of_table(name, old, changed.get(name, old))) is not None:
                tables[name] = both
    if {"table_name", "record_id"} <= set(header_of(files, _TRANSLATIONS)):
        old = _published(files, _TRANSLATIONS)
        tables[_TRANSLATIONS] = renewal.of_translations(old, changed.get(_TRANSLATIONS, old))
    times = tables["stop_times.txt"]
    stamp = digest(*(times[name].str.join().item() for name in ("arrival_time", "departure_time")))
    return tables | {"feed_info.txt": _feed_info(files, f"{effective:%Y%m%d}-{stamp[:6]}")}


class _Renewal:
    """The `new` id of each renewed trip and service, and those that are `gone`, by column."""

    def __init__(self, new: dict[str, Ids], gone: dict[str, list[str]], effective: date) -> None:
        self.new = new
        self._gone = gone
        self._effective = effective
        self._attributions: Ids = {}
        self._attributions_gone: list[str] = []

    def of_table(self, name: str, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame | None:
        """The `old` rows, and then those of the `new` that name something renewed, if any do."""
        kinds = {
            column: kind for column in new.columns if (kind := _names_a_trip_or_service(column))
        }
        # A row that is about one trip goes by that trip alone.
        deciding = {"trip_id": "trip_id"} if "trip_id" in kinds else kinds
        added = new.filter(_naming_any(deciding, {kind: list(self.new[kind]) for kind in self.new}))
        if not added.height:
            return None
        added = added.with_columns(
            pl.col(column).replace(self.new[kind]) for column, kind in kinds.items()
        )
        kept = old.filter(~_naming_any(deciding, self._gone)) if old.height else new.clear()
        if key := _own_key(name, new):
            ids = {id: renewed_id(id, self._effective) for id in added[key] if id}
            added = added.with_columns(pl.col(key).replace(ids))
            if name == _ATTRIBUTIONS:
                self._attributions = ids
                self._attributions_gone = list(set(old[key]) - set(kept[key]))
        return pl.concat((kept, added), how="diagonal").fill_null("")

    def of_translations(self, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        """As `of_table`, once that has been given the attributions."""
        of_trips = self.new["trip_id"], self._gone["trip_id"]
        records = {"trips": of_trips, "stop_times": of_trips}
        records["attributions"] = self._attributions, self._attributions_gone
        record, added = pl.col("record_id"), []
        for table, (ids, gone) in records.items():
            is_own = pl.col("table_name") == table
            old = old.filter(~(is_own & _is_among(record, gone)))
            rows = new.filter(is_own & _is_among(record, list(ids)))
            added.append(rows.with_columns(record.replace(ids)))
        return pl.concat((old, *added))


def _names_a_trip_or_service(column: str) -> str | None:
    return next((kind for kind in ("trip_id", "service_id") if column.endswith(kind)), None)


def _is_among(column: pl.Expr, ids: list[str]) -> pl.Expr:
    return column.is_in(ids) if ids else pl.lit(False)


def _naming_any(kinds: Ids, ids: Mapping[str, list[str]]) -> pl.Expr:
    return pl.any_horizontal(_is_among(pl.col(column), ids[kind]) for column, kind in kinds.items())


def _own_key(name: str, frame: pl.DataFrame) -> str | None:
    """The column that must differ in a row's copy: as GTFS says, or as an unknown file suggests."""
    if name == _ATTRIBUTIONS:
        return "attribution_id" if "attribution_id" in frame.columns else None
    first = frame.columns[0]
    refers = first.endswith(("trip_id", "service_id", "stop_id", "route_id", "group_id"))
    is_key = first.endswith("_id") and not refers and frame[first].is_unique().all()
    return first if is_key and name != "trips.txt" else None


def _published(files: FeedFiles, name: str) -> pl.DataFrame:
    """A file as it is, or nothing if the feed has no such rows."""
    header = header_of(files, name)
    table = files.table_if_filled(name, header[:1], whole=True) if header else None
    return frame_of(table) if table else pl.DataFrame(schema=dict.fromkeys(header, pl.String))


def _trips_of(trips: pl.DataFrame, services: list[str]) -> list[str]:
    return trips.filter(_is_among(pl.col("service_id"), services))["trip_id"].to_list()


def _new_ids(files: FeedFiles, ids: list[str], taken: pl.Series, effective: date) -> Ids:
    new = {id: renewed_id(id, effective) for id in ids}
    for id in sorted(set(new.values()) & set(taken))[:1]:
        raise InputError(f"{files.path}: has the id '{id}' already; choose another effective date")
    return new


def _calendars(files: FeedFiles, new_ids: Ids, ended: list[str], effective: date) -> Tables:
    """Both calendars with each renewed service cut in two, and the booking rules if they use one.

    A booking rule counts days of notice by a service, and gets a copy of it with all its dates.
    """
    tables, booking = Tables(), _published(files, _BOOKING)
    counted = set(booking[_NOTICE_SERVICE]) if _NOTICE_SERVICE in booking.columns else set()
    taken = {*new_ids.values(), *counted}
    whole = {id: unused(f"{id}_booking", taken) for id in sorted(counted & new_ids.keys())}
    if whole:
        tables[_BOOKING] = booking.with_columns(pl.col(_NOTICE_SERVICE).replace(whole))
    for name, begins, ends in ((_WEEKLY, "start_date", "end_date"), (_SINGLE, "date", "date")):
        if not (frame := _published(files, name)).height:
            continue
        rows = []
        for row in frame.iter_rows(named=True):
            id, first, last = row["service_id"], _date(row[begins]), _date(row[ends])
            if id not in new_ids or not (first and last):
                rows += [row] * (id not in ended)
                continue
            if first < effective and id not in ended:
                rows.append(row | {ends: f"{min(last, effective - timedelta(1)):%Y%m%d}"})
            if last >= effective:
                since = f"{max(first, effective):%Y%m%d}"
                rows.append(row | {"service_id": new_ids[id], begins: since})
            if id in whole:
                rows.append(row | {"service_id": whole[id]})
        tables[name] = pl.DataFrame(rows, frame.schema)
    return tables


def _date(text: str) -> date | None:
    try:
        return parse_date(text)
    except ValueError:
        return None


def _feed_info(files: FeedFiles, version: str) -> pl.DataFrame:
    """feed_info.txt with this added to its version. A feed without one gets its first agency's."""
    info = _published(files, "feed_info.txt")
    if not info.height:
        agency = next(_published(files, "agency.txt").iter_rows(named=True), {})
        cells = {
            "feed_publisher_name": agency.get("agency_name", ""),
            "feed_publisher_url": agency.get("agency_url", ""),
            "feed_lang": agency.get("agency_lang") or "und",
        }
        info = pl.DataFrame([cells])
    former = info["feed_version"][0] if "feed_version" in info.columns else ""
    return info.with_columns(feed_version=pl.lit(f"{former}+{version}" if former else version))
