"""Two GTFS zips compared as a scheduler would, with the standard library and none of our code.

A section is the way from one timepoint to the next. Calls without times are passed over.
"""

import csv
import io
import zipfile
from collections import defaultdict, namedtuple
from datetime import date, timedelta
from itertools import combinations, pairwise

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Call = namedtuple("Call", "stop sequence arrives leaves exact")
Trip = namedtuple("Trip", "route service block rail calls")


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def rows(path, name):
    """A file's rows, or none if the zip lacks it. It must be in UTF-8."""
    with zipfile.ZipFile(path) as archive:
        text = archive.read(name).decode("utf-8-sig") if name in archive.namelist() else ""
    return [
        defaultdict(str, {key.strip(): (cell or "").strip() for key, cell in row.items() if key})
        for row in csv.DictReader(io.StringIO(text, newline=""))
    ]


class Timetable:
    """A feed's `trips` by id, and the `services` that run on each date."""

    def __init__(self, path):
        if rows(path, "frequencies.txt"):
            raise ValueError(f"{path} has trips by frequency, which are not read here")
        calls = defaultdict(list)
        for row in sorted(rows(path, "stop_times.txt"), key=lambda r: int(r["stop_sequence"])):
            if times := [seconds(row[c]) for c in ("arrival_time", "departure_time") if row[c]]:
                place, exact = (row["stop_id"], int(row["stop_sequence"])), row["timepoint"] != "0"
                calls[row["trip_id"]].append(Call(*place, times[0], times[-1], exact))
        kinds = {row["route_id"]: int(row["route_type"]) for row in rows(path, "routes.txt")}
        rail = {r for r, k in kinds.items() if k in (0, 1, 2, 12) or k // 100 in (1, 4, 9)}
        self.trips = {
            id: Trip(
                r["route_id"], r["service_id"], r["block_id"], r["route_id"] in rail, calls[id]
            )
            for r in rows(path, "trips.txt")
            if len(calls[id := r["trip_id"]]) > 1
        }
        self.transfers, self.services = rows(path, "transfers.txt"), defaultdict(set)
        self.parent = {r["stop_id"]: r["parent_station"] for r in rows(path, "stops.txt")}
        for row in rows(path, "calendar.txt"):
            first, last = (date.fromisoformat(row[end]) for end in ("start_date", "end_date"))
            for day in (first + timedelta(n) for n in range((last - first).days + 1)):
                if row[WEEKDAYS[day.weekday()]] == "1":
                    self.services[day].add(row["service_id"])
        for row in rows(path, "calendar_dates.txt"):
            running = self.services[date.fromisoformat(row["date"])]
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])

    def on(self, day):
        return {id: trip for id, trip in self.trips.items() if trip.service in self.services[day]}

    def turns(self):
        """Each pair of trips that follow each other in a block, on any date."""
        pairs = set()
        for services in set(map(frozenset, self.services.values())):
            blocks = defaultdict(list)
            for id, trip in self.trips.items():
                if trip.block and trip.service in services:
                    blocks[trip.block].append((trip.calls[0].leaves, trip.calls[-1].arrives, id))
            for block in blocks.values():
                pairs |= {(one[2], other[2]) for one, other in pairwise(sorted(block))}
        return [(self.trips[one], self.trips[other]) for one, other in pairs]

    def keep_calls(self, kept):
        """Drop each trip's calls whose stop sequence is not in its set in `kept`."""
        for id, trip in self.trips.items():
            trip.calls[:] = [call for call in trip.calls if call.sequence in kept[id]]

    def station(self, call):
        return self.parent[call.stop] or call.stop


def drives(trips, key=lambda trip: ()):
    """The sorted (departure, arrival) of the drives on each section, kept apart by `key`."""
    found = defaultdict(list)
    for trip in trips:
        for here, there in pairwise(trip.calls):
            found[here.stop, there.stop, key(trip)].append((here.leaves, there.arrives))
    return {section: sorted(times) for section, times in found.items()}


def timed_transfers(timetable, day):
    """The timed connections, as (feeder, its stop sequence, onward trip, its stop sequence).

    A rule that names no trips means other routes' trips that leave within a minute of an arrival,
    and not back the way it came.
    """
    found, trips = set(), timetable.on(day)

    def visits(rule, side):
        return [
            (id, trip, at)
            for id, trip in trips.items()
            if rule[f"{side}_trip_id"] in ("", id) and rule[f"{side}_route_id"] in ("", trip.route)
            for at, call in enumerate(trip.calls)
            if rule[f"{side}_stop_id"] in (call.stop, timetable.station(call))
            and at != (0 if side == "from" else len(trip.calls) - 1)
        ]

    for rule in (rule for rule in timetable.transfers if rule["transfer_type"] == "1"):
        named, leaving = rule["from_trip_id"] and rule["to_trip_id"], visits(rule, "to")
        for feeder, one, i in visits(rule, "from"):
            for onward, other, j in leaving:
                wait = other.calls[j].leaves - one.calls[i].arrives
                useful = (
                    one.route != other.route and one.calls[i - 1].stop != other.calls[j + 1].stop
                )
                if wait >= 0 and (named or (wait <= 60 and useful)):
                    found.add((feeder, one.calls[i].sequence, onward, other.calls[j].sequence))
    return found


def _timepoints(old, new):
    """By trip, the stop sequences with a time in both, and that neither feed marks as ordinary."""
    kept = {}
    for id, trip in old.trips.items():
        own, other = ({c.sequence for c in one.calls if c.exact} for one in (trip, new.trips[id]))
        kept[id] = own & other | {trip.calls[0].sequence, trip.calls[-1].sequence}
    return kept


def figures(before, after, day):
    """The figures of the zip `after` on a date like `2018-05-29`, against the zip `before`.

    Give one zip twice for its own figures. Those of blocks, shifts and whole minutes cover all
    dates. A run is empty if it starts at another stop or parent station than the last one ended.
    """
    old, new, day = Timetable(before), Timetable(after), date.fromisoformat(day)
    if old.trips.keys() != new.trips.keys() or old.services != new.services:
        raise ValueError("the feeds differ in their trips or dates")
    call = {(id, one.sequence): one for id, trip in new.trips.items() for one in trip.calls}
    timed, kept = timed_transfers(old, day), _timepoints(old, new)
    old.keep_calls(kept)
    new.keep_calls(kept)
    trips, turns = list(new.on(day).values()), new.turns()
    rail = drives(trip for trip in trips if trip.rail).values()
    gaps = [
        [second[0] - first[0] for first, second in pairwise(times)]
        for times in drives(trips, lambda trip: trip.route).values()
    ]
    even = [first == second for some in gaps for first, second in pairwise(some)]
    return {
        "close_behind": sum(b[0] - a[0] < 60 for times in rail for a, b in pairwise(times)),
        "passings": sum(a[1] > b[1] for times in rail for a, b in combinations(times, 2)),
        "timed_transfers": len(timed),
        "timed_transfers_broken": sum(call[t[2:]].leaves < call[t[:2]].arrives for t in timed),
        "too_fast": _too_fast(old, call, day),
        "even_gaps": sum(even) / len(even) if even else 1.0,
        "running_time_sets": len(set(map(_running_times, trips))),
        "block_overlaps": sum(b.calls[0].leaves < a.calls[-1].arrives for a, b in turns),
        "empty_runs": sum(new.station(a.calls[-1]) != new.station(b.calls[0]) for a, b in turns),
        "largest_shift": max(
            max(abs(now.arrives - was.arrives), abs(now.leaves - was.leaves))
            for id, trip in old.trips.items()
            for was in trip.calls
            for now in [call[id, was.sequence]]
        ),
        "off_the_minute": sum(
            one.exact and bool(one.arrives % 60 or one.leaves % 60) for one in call.values()
        ),
    }


def _running_times(trip):
    start = trip.calls[0].leaves
    return tuple((one.stop, one.arrives - start, one.leaves - start) for one in trip.calls)


def _too_fast(old, call, day):
    """How many drives became faster than any that left within 90 min of them and took any time."""
    count, published = 0, drives(old.on(day).values())
    for id, trip in old.on(day).items():
        for here, there in pairwise(trip.calls):
            takes = call[id, there.sequence].arrives - call[id, here.sequence].leaves
            count += takes < there.arrives - here.leaves and not any(
                abs(leaves - here.leaves) <= 5400 and 0 < arrives - leaves <= takes
                for leaves, arrives in published[here.stop, there.stop, ()]
            )
    return count
