"""Large records: the time and memory of `calibrate`, beside those of only unpacking the file.

The records are made up, for hart's weekdays. `python benchmarks/records.py [FORM ...]`
"""

import gzip
import io
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from itertools import count, islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import transit_oracle as to
from google.transit import gtfs_realtime_pb2
from processes import run_command
from transit_oracle.calibration.records.positions.ways import ways_of
from transit_oracle.calibration.records.published import Published
from transit_oracle.calibration.records.timetable import ScheduledCalls
from transit_oracle.formats.gtfs.stops import METRES_A_DEGREE
from transit_oracle.formats.text.members import members

from common import DATA, RESULTS, print_table

FEED, FOLDER = DATA / "gtfs" / "hart.zip", RESULTS / "records"
POSITIONS, DAYS_OF_UPDATES, EVERY = 10_000_000, 30, 30
LATE_SECONDS, NOISE_METRES = 120, 8
Message = vars(gtfs_realtime_pb2)["FeedMessage"]


class Made:
    """One weekday on which each trip is `LATE_SECONDS` late, polled `EVERY` so many seconds."""

    def __init__(self) -> None:
        settings = to.Settings(groups=1)
        instance, published = to.load(FEED, settings), Published(FEED, settings)
        assert instance.source.feed
        self.zone = ZoneInfo(instance.source.feed.zone)
        self.first = date.fromisoformat(instance.source.feed.date)
        self.timetable = ScheduledCalls(instance.source, instance.plan, settings, published)
        self.ids = [published.ids[row] for row in self.timetable.row]

    def midnights(self) -> Iterator[int]:
        days = (self.first + timedelta(later) for later in count())
        for day in (day for day in days if day.weekday() < 5):
            noon = datetime(day.year, day.month, day.day, 12, tzinfo=self.zone)
            yield int(noon.timestamp()) - 12 * 3600

    def positions(self) -> pl.DataFrame:
        timetable, (ways, plane, _) = self.timetable, ways_of(self.timetable)
        random, trips = np.random.default_rng(0), []
        scale = METRES_A_DEGREE * np.array([np.cos(np.radians(plane.latitude)), 1])
        for trip in np.flatnonzero(timetable.own):
            calls = slice(*timetable.first[trip : trip + 2])
            due = timetable.time[calls] + LATE_SECONDS
            now = np.arange((due[0] // EVERY - 2) * EVERY, due[-1] + 2 * EVERY, EVERY)
            along = np.interp(now, due, ways.along[ways.point[calls]])
            place = np.column_stack([np.interp(along, ways.along, axis) for axis in ways.points.T])
            east, north = ((place + random.normal(0, NOISE_METRES, place.shape)) / scale).T
            sequence = timetable.sequence[calls][due.searchsorted(now).clip(max=len(due) - 1)]
            columns = {"timestamp": now, "trip_id": self.ids[trip], "vehicle_id": f"v{trip}"}
            columns |= {"latitude": north.round(6), "longitude": east.round(6)}
            trips.append(pl.DataFrame(columns | {"current_stop_sequence": sequence}))
        return pl.concat(trips).sort("timestamp")


def table(made: Made, path: Path, *without: str) -> None:
    day = made.positions().drop(without)
    with gzip.open(path, "wb", compresslevel=1) as file:
        for number, midnight in enumerate(islice(made.midnights(), -(-POSITIONS // len(day)))):
            rows = day.with_columns(pl.col("timestamp") + midnight)
            file.write(rows.write_csv(include_header=not number).encode())


def archive(path: Path, bodies: dict[int, bytes], midnights: Iterator[int]) -> None:
    """A tar with a snapshot for each poll of each day. Messages that are joined make one."""
    with tarfile.open(path, "w:gz", compresslevel=1) as tar:
        for midnight in midnights:
            for now, body in bodies.items():
                header = Message(
                    header={"gtfs_realtime_version": "2.0", "timestamp": midnight + now}
                )
                content = header.SerializeToString() + body
                entry = tarfile.TarInfo(f"{midnight + now}.pb")
                entry.size = len(content)
                tar.addfile(entry, io.BytesIO(content))


def position_snapshots(made: Made, path: Path) -> None:
    day, bodies = made.positions(), {}
    for (now,), rows in day.group_by("timestamp", maintain_order=True):
        message = Message()
        for _, trip, vehicle, north, east, sequence in rows.iter_rows():
            own = {"trip": {"trip_id": trip}, "vehicle": {"id": vehicle}}
            own |= {"position": {"latitude": north, "longitude": east}}
            message.entity.add(id=vehicle, vehicle=own | {"current_stop_sequence": sequence})
        bodies[now] = message.SerializePartialToString()
    archive(path, bodies, islice(made.midnights(), -(-POSITIONS // len(day))))


def update_snapshots(made: Made, path: Path) -> None:
    timetable, polls = made.timetable, {}
    late = {"arrival": {"delay": LATE_SECONDS}, "departure": {"delay": LATE_SECONDS}}
    for trip in np.flatnonzero(timetable.own):
        calls = slice(*timetable.first[trip : trip + 2])
        due = timetable.time[calls] + LATE_SECONDS
        stops = [{"stop_sequence": one} | late for one in timetable.sequence[calls].tolist()]
        entity = Message().entity.add(id=str(trip), trip_update={"stop_time_update": stops})
        entity.trip_update.trip.trip_id = made.ids[trip]
        for now in range((due[0] // EVERY - 20) * EVERY, due[-1], EVERY):
            ahead = entity.trip_update.stop_time_update
            del ahead[: len(ahead) - int((due >= now).sum())]
            polls.setdefault(now, Message()).entity.append(entity)
    bodies = {now: polls[now].SerializePartialToString() for now in sorted(polls)}
    archive(path, bodies, islice(made.midnights(), DAYS_OF_UPDATES))


FORMS: dict[str, Callable[[Made, Path], None]] = {
    "positions.csv.gz": table,
    "places-alone.csv.gz": lambda made, path: table(made, path, "current_stop_sequence"),
    "positions.tar.gz": position_snapshots,
    "trip-updates.tar.gz": update_snapshots,
}


def unpacking_seconds(path: Path) -> float:
    started = time.perf_counter()
    for member in members(path):
        with member.opened() as file:
            while file.read(1 << 20):
                pass
    return time.perf_counter() - started


def rows(names: list[str]) -> Iterator[tuple[str, ...]]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name in names:
        if not (path := FOLDER / name).exists():
            FORMS[name](Made(), draft := path.with_suffix(".part"))
            draft.rename(path)
        unpacking = unpacking_seconds(path)
        found, seconds, memory = run_command("calibrate", FEED, path, "--out", FOLDER / "a.delays")
        late = 60 * found["observed"]["punctuality"]["mean_minutes_late"]
        yield (
            *(name, f"{path.stat().st_size / 1e6:,.0f}", f"{found['rows']:,}", f"{seconds:.0f}"),
            *(f"{seconds / unpacking:.0f}", f"{memory:.1f}", f"{late:.0f}"),
        )


if __name__ == "__main__":
    header = "Form", "MB", "Rows", "Seconds", "Times unpacking", "GB", f"Late, of {LATE_SECONDS} s"
    print_table(header, rows(sys.argv[1:] or list(FORMS)))
