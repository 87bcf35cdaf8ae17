"""The known day as tables of calls. A writer takes a folder and the runs, and gives the place."""

import gzip
import random
import tarfile

import polars as pl
from transit_oracle.common.clock import full_clock

from .day import DATE, MIDNIGHT, stamp


def written(path, rows):
    rows = list(rows)
    random.Random(0).shuffle(rows)
    frame = pl.DataFrame(rows, infer_schema_length=None)
    if path.suffix == ".parquet":
        frame.write_parquet(path)
    else:
        text = frame.write_csv().encode()
        path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return path


def status(run, at=None):
    words = {"Added": run.added, "Canceled": run.cancelled, "Skipped": at in run.skipped}
    return next((word for word, holds in words.items() if holds), "Scheduled")


def each_call(runs):
    """Each call with its run, and with blank actual times where it was not made."""
    for run in runs:
        for at, stop, sequence, planned, actual in run.calls():
            made = not (run.cancelled or at in run.skipped)
            yield run, at, stop, sequence, planned, actual if made else None


def times_of_day(folder, runs):
    """Loops are told apart by time alone, and the night's trips are on a clock of 24 hours."""
    rows = (
        {"Date": DATE, "Trip": run.trip, "Start time": full_clock(run.start), "Stop": stop}
        | {"Actual arrival": actual and full_clock(actual[0] % 86400)}
        | {"Actual departure": actual and full_clock(actual[1] % 86400)}
        | {"Status": status(run, at), "sequence": None if actual else sequence}
        for run, at, stop, sequence, _, actual in each_call(runs)
    )
    path = written(folder / "calls.csv", rows)
    path.write_text(path.read_text() + "Total,37\n")
    return path


def by_route_and_schedule(folder, runs):
    """The operator's own trip numbers, and each row dated by the calendar."""
    rows = (
        {"date": stamp(planned[1])[:10], "line": run.route, "run_id": run.name, "stop_id": stop}
        | {"scheduled_arrival": stamp(planned[0]), "scheduled_departure": stamp(planned[1])}
        | {"actual_arrival": actual and stamp(actual[0])}
        | {"actual_departure": actual and stamp(actual[1]), "status": status(run, at)}
        for run, at, stop, _, planned, actual in each_call(runs)
    )
    return written(folder / "calls.parquet", rows)


def row_per_event(folder, runs):
    rows = (
        {"service_date": DATE, "trip_id": run.trip, "start_time": run.start}
        | {"stop_sequence": sequence, "event_type": event, "status": status(run, at)}
        | {"event_time": actual and MIDNIGHT + actual[end]}
        for run, at, _, sequence, _, actual in each_call(runs)
        for end, event in enumerate(("ARR", "DEP"))
    )
    return written(folder / "events.csv.gz", rows)


def schedule_and_delays(folder, runs):
    """What looks like the actual times is the schedule, and the sequence counts from 1."""
    rows = (
        {"date": DATE, "trip_id": run.trip, "start_time": full_clock(run.start), "stop_id": stop}
        | {"stop_sequence": at + 1, "status": status(run, at)}
        | {"arrival_time": full_clock(planned[0]), "departure_time": full_clock(planned[1])}
        | {"arrival_delay": actual and actual[0] - planned[0]}
        | {"departure_delay": actual and actual[1] - planned[1]}
        for run, at, stop, _, planned, actual in each_call(runs)
    )
    return written(folder / "delays.csv", rows)


def trips_performed(folder, runs):
    rows = (
        {"service_date": DATE, "trip_id_performed": run.name, "trip_id_scheduled": run.trip}
        | {"schedule_trip_start": stamp(run.start), "route_id": run.route}
        | {"trip_type": "Deadhead" if run.added else "In service"}
        | {"schedule_relationship": "Canceled" if run.cancelled else "Scheduled"}
        for run in runs
    )
    return written(folder / "trips_performed.csv", rows)


def tides_package(folder, runs):
    visits = (
        {"service_date": DATE, "trip_id_performed": run.name, "trip_stop_sequence": at + 1}
        | {"scheduled_stop_sequence": sequence, "stop_id": stop}
        | {"actual_arrival_time": actual and stamp(actual[0])}
        | {"dwell": actual and actual[1] - actual[0]}
        | {"schedule_relationship": "Scheduled" if actual else "Skipped"}
        for run, at, stop, sequence, _, actual in each_call(runs)
        if not run.cancelled
    )
    fares = [{"service_date": DATE, "event_timestamp": stamp(25200), "stop_id": "A"}]
    files = (
        written(folder / "stop_visits.csv", visits),
        trips_performed(folder, runs),
        written(folder / "fare_transactions.csv", [fares[0] | {"trip_id_performed": runs[0].name}]),
        written(folder / "vehicles.csv", [{"vehicle_id": "v", "capacity_seated": 30}]),
    )
    with tarfile.open(folder / "tides.tar.gz", "w:gz") as archive:
        for file in files:
            archive.add(file, f"tides/{file.name}")
    return folder / "tides.tar.gz"


def gtfs_ride(folder, runs):
    codes = {"Scheduled": 0, "Canceled": 1, "Skipped": 3, "Added": 5}
    rows = (
        {"trip_id": run.trip, "stop_id": stop, "stop_sequence": sequence, "record_use": 0}
        | {"schedule_relationship": codes[status(run, at)], "boardings": 3}
        | {"service_date": DATE.replace("-", ""), "start_time": full_clock(run.start)}
        | {"service_arrival_time": actual and full_clock(actual[0])}
        | {"service_departure_time": actual and full_clock(actual[1])}
        for run, at, stop, sequence, _, actual in each_call(runs)
    )
    return written(folder / "board_alight.txt", rows)


WRITERS = (
    *(times_of_day, by_route_and_schedule, row_per_event, schedule_and_delays),
    *(tides_package, gtfs_ride),
)
