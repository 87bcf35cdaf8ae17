"""The known day as polls of GTFS-Realtime, and as vehicle positions."""

import gzip
import json
import random
import zipfile

from google.protobuf.json_format import MessageToDict, ParseDict
from google.transit.gtfs_realtime_pb2 import FeedMessage
from transit_oracle.common.clock import full_clock

from .day import DATE, MIDNIGHT, stamp
from .tables import trips_performed, written

EVERY, POSITION_EVERY = 60, 20


def descriptor(run, with_id=True, with_date=True):
    trip = {"route_id": run.route, "direction_id": 0, "start_time": full_clock(run.start)}
    trip |= {"trip_id": run.trip} if with_id else {}
    trip |= {"start_date": DATE.replace("-", "")} if with_date else {}
    return trip | {"schedule_relationship": "DUPLICATED" if run.added else "SCHEDULED"}


def trip_updates(runs, as_delays=False, **naming):
    """The polls' messages. A forecast is wrong until 2 min before, and passed stops are dropped."""
    polls = {}
    for run in runs:
        for now in range(run.start - 1800, int(run.actual[-1, 0]), EVERY):
            stops = []
            for at, stop, sequence, planned, actual in run.calls():
                error = 77 * (actual[0] - now > 2 * EVERY)
                entry = {"stop_sequence": sequence} | ({} if as_delays else {"stop_id": stop})
                for event, due, time in zip(("arrival", "departure"), planned, actual, strict=True):
                    late, moment = time + error - due, MIDNIGHT + time + error
                    entry[event] = {"delay": late} if as_delays else {"time": moment}
                if at in run.skipped and now > run.start - 600:
                    entry = {"stop_sequence": sequence, "schedule_relationship": "SKIPPED"}
                stops += [entry] * (actual[1] > now)
            update = {"trip": descriptor(run, **naming), "stop_time_update": stops}
            if run.cancelled and now > run.start - 600:
                update = {"trip": update["trip"] | {"schedule_relationship": "CANCELED"}}
            polls.setdefault(now, []).append({"id": run.name, "trip_update": update})
    return messages(polls)


def messages(polls):
    return [
        {"header": {"gtfs_realtime_version": "2.0", "timestamp": MIDNIGHT + now}, "entity": entity}
        for now, entity in sorted(polls.items())
    ]


def zipped(path, polls, shuffled=False):
    if shuffled:
        random.Random(0).shuffle(polls)
    with zipfile.ZipFile(path, "w") as archive:
        for number, poll in enumerate(polls):
            content = ParseDict(poll, FeedMessage()).SerializeToString()
            archive.writestr(f"day/{number:05}.pb.gz", gzip.compress(content))
    return path


def polls_in_order(folder, runs):
    return zipped(folder / "polls.zip", trip_updates(runs))


def shuffled_polls_of_delays(folder, runs):
    return zipped(folder / "polls.zip", trip_updates(runs, True, with_date=False), shuffled=True)


def json_lines_without_trip_ids(folder, runs):
    polls = (ParseDict(poll, FeedMessage()) for poll in trip_updates(runs, with_id=False))
    (folder / "polls.jsonl").write_text("\n".join(json.dumps(MessageToDict(p)) for p in polls))
    return folder / "polls.jsonl"


def json_in_pascal_case(folder, runs):
    def pascal(value):
        if isinstance(value, dict):
            plural = {"entity": "entities", "stop_time_update": "stop_time_updates"}
            return {plural.get(k, k).title().replace("_", ""): pascal(v) for k, v in value.items()}
        return list(map(pascal, value)) if isinstance(value, list) else value

    (folder / "polls.json").write_text(json.dumps(pascal(trip_updates(runs)[::-1]), indent=1))
    return folder / "polls.json"


def flat(value, way=""):
    if not isinstance(value, dict):
        return {way[1:]: value}
    return {k: v for key, one in value.items() for k, v in flat(one, f"{way}.{key}").items()}


def flattened_polls(folder, runs):
    rows = (
        flat({"header": poll["header"], "trip_update": {"trip": update["trip"]} | stop})
        for poll in trip_updates(runs)
        for update in (entity["trip_update"] for entity in poll["entity"])
        for stop in [{"stop_time_update": s} for s in update.get("stop_time_update", ())] or [{}]
    )
    return written(folder / "polls.csv", rows)


WRITERS = (
    *(polls_in_order, shuffled_polls_of_delays, json_lines_without_trip_ids),
    *(json_in_pascal_case, flattened_polls),
)


def each_position(runs):
    for run in runs:
        first, last = int(run.actual[0, 1]) - 300, int(run.actual[-1, 0]) + 60
        for now in range(
            first - first % POSITION_EVERY, last * (not run.cancelled), POSITION_EVERY
        ):
            yield run, now, *run.where(now)


def vehicle_positions(folder, runs):
    polls = {}
    for run, now, at, stopped, (north, east) in each_position(runs):
        vehicle = {"trip": descriptor(run), "vehicle": {"id": run.name}}
        vehicle |= {"position": {"latitude": north, "longitude": east}}
        vehicle |= {"current_stop_sequence": 10 * at + 5, "current_status": 2 - stopped}
        polls.setdefault(now, []).append({"id": run.name, "vehicle": vehicle})
    return zipped(folder / "positions.zip", messages(polls), shuffled=True)


def tides_locations_without_places(folder, runs):
    (package := folder / "package").mkdir()
    rows = (
        {"location_ping_id": n, "service_date": DATE, "event_timestamp": stamp(now)}
        | {"trip_id_performed": run.name, "trip_stop_sequence": at + 1, "stop_id": run.stops[at]}
        | {"current_status": "Stopped at" if stopped else "In transit to"}
        for n, (run, now, at, stopped, _) in enumerate(each_position(runs))
    )
    written(package / "vehicle_locations.csv", rows)
    trips_performed(package, runs)
    return package


def places_alone(folder, runs):
    """No dates and no stops, and now and then a position far astray."""
    rows = (
        {"time": stamp(now), "trip_id": run.trip, "start_time": full_clock(run.start)}
        | {"lat": north + (now % 700 == 0), "lon": east, "status": "Added" * run.added}
        for run, now, _, _, (north, east) in each_position(runs)
    )
    return written(folder / "places.csv", rows)


OF_POSITIONS = vehicle_positions, tides_locations_without_places, places_alone
