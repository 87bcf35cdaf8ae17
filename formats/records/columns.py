"""The names that the columns of records go by, and what each can mean."""

import re
from collections.abc import Mapping, Sequence

from ...common.messages import InputError, suggestion_or_all

_PLANNED = ("schedule", "scheduled", "sched", "planned", "aimed")
_REAL = ("actual", "observed", "real", "recorded")
_EXPECTED = ("predicted", "prediction", "expected", "estimated", "forecast")
_ARRIVAL, _DEPARTURE = ("arrival", "arr"), ("departure", "dep")


def _times(kinds: Sequence[str], events: Sequence[str] = ("",)) -> tuple[str, ...]:
    pairs = [(kind, event) for kind in kinds for event in events]
    return tuple(
        name + end for a, b in pairs for name in (f"{a} {b}", f"{b} {a}") for end in (" time", "")
    )


COLUMNS = {
    "date": ("service_date", "operating_date", "operation_date", "start_date", "day"),
    "trip": ("trip_id_scheduled", "trip_id", "trip_number", "journey_id", "train"),
    "run": ("trip_id_performed", "half_trip_id", "run_id"),
    "start": ("start_time", "trip_start_time", "schedule_trip_start", "scheduled_start"),
    "route": ("route_id", "route_short_name", "route_name", "line_id", "line"),
    "direction": ("direction_id",),
    "vehicle": ("vehicle_id", "vehicle_number"),
    "stop": ("stop_id", "stop_code", "stop_name"),
    "station": ("parent_station", "station_id", "station_name"),
    "sequence": ("scheduled_stop_sequence", "stop_sequence"),
    "event": ("event_type",),
    "scheduled_arrival": _times(_PLANNED, _ARRIVAL),
    "scheduled_departure": _times(_PLANNED, _DEPARTURE),
    "scheduled": _times(_PLANNED),
    "actual_arrival": (*_times(_REAL, _ARRIVAL), "stop_timestamp", "service_arrival_time"),
    "actual_departure": (*_times(_REAL, _DEPARTURE), "service_departure_time"),
    "actual": _times(_REAL[:-1]),
    "forecast_arrival": (*_times(_EXPECTED, _ARRIVAL), "eta"),
    "forecast_departure": (*_times(_EXPECTED, _DEPARTURE), "etd"),
    "forecast": _times(_EXPECTED),
    "dwell_seconds": ("dwell_time_seconds", "dwell"),
    "arrival_delay_seconds": ("arrival_delay", "arr_delay"),
    "departure_delay_seconds": ("departure_delay", "dep_delay"),
    "arrival_delay_minutes": ("arrival_delay_min",),
    "departure_delay_minutes": ("departure_delay_min",),
    "delay_seconds": ("delay_sec", "delay_secs", "delay_s", "seconds_late"),
    "delay_minutes": ("delay_min", "delay_mins", "minutes_late"),
    "delay": ("lateness", "deviation"),
    "poll": (
        *("feed_timestamp", "header_timestamp", "poll_time", "poll_timestamp", "polled_at"),
        *("snapshot_time", "snapshot_timestamp", "fetched_at", "fetch_time", "collected_at"),
    ),
    "position_time": ("location_timestamp", "position_timestamp", "gps_time"),
    "latitude": ("lat", "position_latitude"),
    "longitude": ("lon", "lng", "long", "position_longitude"),
    "vehicle_status": ("current_status",),
    "status": ("schedule_relationship",),
    "trip_status": ("trip_schedule_relationship",),
    "stop_status": ("stop_schedule_relationship", "stop_time_update_schedule_relationship"),
    "trip_type": ("in_service",),
    "cancelled": ("canceled", "is_cancelled", "is_canceled", "journey_cancellation"),
    "skipped": ("is_skipped", "stop_cancellation"),
}
"""What a user can say that a column means, and the other names that it goes by."""

# Names that leave open what they mean, or that only tell what kind of table this is.
_OPEN = {
    "time_arrival": ("arrival_time", "arrival", "arr_time"),
    "time_departure": ("departure_time", "departure", "dep_time"),
    "time": ("event_time",),
    "timestamp": ("event_timestamp", "recorded_at", "recorded_at_time", "datetime"),
    "current_sequence": ("current_stop_sequence",),
    "visit": ("trip_stop_sequence",),
    "location_ping_id": (),
    "record_use": (),
}
MEANINGS = (*COLUMNS, *_OPEN)


def _by_event(kind: str) -> frozenset[str]:
    return frozenset((kind, f"{kind}_arrival", f"{kind}_departure"))


SCHEDULED, ACTUAL, FORECAST, PLAIN = map(_by_event, ("scheduled", "actual", "forecast", "time"))
DELAYS = frozenset(name for name in COLUMNS if "delay" in name)
TRIP = frozenset(("trip", "run", "route"))
STOP = frozenset(("stop", "station", "sequence", "current_sequence"))
PLACE = frozenset(("latitude", "longitude"))
MOMENT = frozenset(("position_time", "timestamp", "poll"))

# GTFS-Realtime that was flattened into a table has the way to each field before its name.
_WAY = re.compile(r"(entity|tripupdate|stoptimeupdate|vehicle|trip)(.+)")


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_USUAL = {
    _bare(name): (meaning, rank)
    for meaning, others in (COLUMNS | _OPEN).items()
    for rank, name in reversed(list(enumerate((meaning, *others))))
}


def check_meanings(named: Mapping[str, str]) -> None:
    """Refuse a meaning that no column can have, and a column that is given two."""
    for meaning in named.keys() - COLUMNS.keys():
        raise InputError(f"columns: '{meaning}' is unknown{suggestion_or_all(meaning, COLUMNS)}")
    bare = list(map(_bare, named.values()))
    for name in named.values():
        if bare.count(_bare(name)) > 1:
            raise InputError(f"columns: '{name}' is given two meanings")


def meanings(cells: Sequence[str], named: Mapping[str, str]) -> list[str]:
    """Return the meaning of each cell of a header, or a blank. The user has `named` some.

    Of several columns with one meaning, the one with the likeliest name has it.
    """
    own = {_bare(name): meaning for meaning, name in named.items()}
    found = []
    for name in map(_bare, cells):
        meaning, rank = _usual(name)
        found.append((own[name], 0) if name in own else (meaning * (meaning not in named), rank))
    best = dict(sorted(found, reverse=True))
    chosen = [meaning * (rank == best[meaning]) for meaning, rank in found]
    if set(chosen) & (PLAIN | DELAYS | {"timestamp", "event"}) == {"time"}:
        # On its own, a time leaves just as much open as a timestamp.
        chosen[chosen.index("time")] = "timestamp"
    return chosen


def _usual(name: str) -> tuple[str, int]:
    """A bare name's meaning or a blank, and how far down its list it stands."""
    if name in _USUAL:
        return _USUAL[name]
    way = _WAY.fullmatch(name)
    meaning, rank = _usual(way[2]) if way else ("", 0)
    # As in trip_time or vehicle_run, a bare word after these is no field of a snapshot.
    if way and way[2] == meaning and meaning not in ("timestamp", "latitude", "longitude"):
        return "", 0
    return meaning, rank + len(_USUAL) + len(name)
