"""GTFS-Realtime messages, one after the other, to rows of calls and positions.

A month of polls repeats each forecast hundreds of times. So a trip's update is held back, and
only what the next poll no longer says of it is written down.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from .calls import UNKNOWN, RecordedCalls, Status, Word
from .causes import Cause
from .polled import Polled
from .statuses import OF_STOP, OF_TRIP, STOPPED_AT

# Polls so close together differ too little for the earlier one to hold anything of its own.
_NEXT_POLL_SECONDS = 150
# A held update keeps its whole message in memory, so those not renewed within so many bytes go.
_HELD_BYTES = 1 << 24
# A vehicle's own clock is believed within so many seconds before and after the poll's.
_OLDEST_SECONDS, _NEWEST_SECONDS = 86400, 300
_MILLISECONDS_FROM = 10**11
_NO_PLACE = float("nan"), float("nan")


class _Held(NamedTuple):
    """A trip's latest update, with its `stops`, when it was `said`, and the bytes read by then."""

    update: Any
    stops: Any
    said: int
    read: int


class Snapshots:
    """Takes messages in any order, and gives their rows. It counts those `left_out`."""

    def __init__(self, zone: str, left_out: Counter[Cause]) -> None:
        self._left_out = left_out
        self._rows = Polled(zone, left_out)
        self._held: dict[tuple[Any, ...], _Held] = {}
        self._last_position: dict[tuple[Any, ...], int] = {}
        self._read = self._swept = 0

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, message: Any, size: int) -> None:
        """Take in a message of so many bytes."""
        now = _seconds(message.header.timestamp)
        self._read += size
        for entity in message.entity:
            if entity.is_deleted:
                continue
            if entity.HasField("trip_update"):
                self._add_update(entity.trip_update, now)
            if entity.HasField("vehicle"):
                self._add_position(entity.vehicle, now)
        if self._read - self._swept > _HELD_BYTES:
            self._release([run for run, held in self._held.items() if held.read <= self._swept])
            self._last_position.clear()
            self._swept = self._read
        self._rows.settle()

    def rows(self, form: int) -> RecordedCalls:
        """Return all rows, with this number for their form."""
        self._release(list(self._held))
        return self._rows.all(form)

    def _release(self, runs: Iterable[tuple[Any, ...]]) -> None:
        for run in runs:
            held = self._held.pop(run)
            self._write(run, held.update, held.stops, held.said)

    def _add_position(self, vehicle: Any, now: int) -> None:
        trip, said = vehicle.trip, _own_or(vehicle.timestamp, now)
        run, id = _run(trip), vehicle.vehicle.id
        if self._last_position.get((id, run)) == said:
            self._left_out[Cause.REPEATED] += 1
            return
        self._last_position[id, run] = said
        sequence, place = UNKNOWN, _NO_PLACE
        if vehicle.HasField("current_stop_sequence"):
            sequence = vehicle.current_stop_sequence
        if vehicle.HasField("position"):
            position = vehicle.position
            place = position.latitude, position.longitude
        word = Word.AT_STOP if vehicle.current_status == STOPPED_AT else Word.UNDER_WAY
        status = OF_TRIP.get(trip.schedule_relationship, Status.RAN)
        self._rows.add(run, id, vehicle.stop_id, sequence, said, status, word, place=place)

    def _add_update(self, update: Any, now: int) -> None:
        trip, stops = update.trip, update.stop_time_update
        status = OF_TRIP.get(trip.schedule_relationship, Status.RAN)
        if status == Status.ADDED:
            self._left_out[Cause.ADDED] += max(len(stops), 1)
            return
        run, said = _run(trip), _own_or(update.timestamp, now)
        if status == Status.CANCELLED:
            self._rows.add(run, "", "", UNKNOWN, now or said, status, Word.POLLED)
            return
        held = self._held.get(run)
        if not len(stops):
            if update.HasField("delay"):
                delays = update.delay, update.delay
                self._rows.add(run, update.vehicle.id, "", UNKNOWN, said, status, 0, delays=delays)
        elif held and said < held.said:
            self._write(run, update, stops, said)
        else:
            if held:
                kept = _not_renewed(held, stops, said)
                self._left_out[Cause.OUTDATED] += len(held.stops) - len(kept)
                self._write(run, held.update, kept, held.said)
            self._held[run] = _Held(update, stops, said, self._read)

    def _write(self, run: tuple[Any, ...], update: Any, stops: Any, said: int) -> None:
        vehicle = update.vehicle.id if len(stops) else ""
        for stop in stops:
            arrival, departure = stop.arrival, stop.departure
            self._rows.add(
                run,
                vehicle,
                stop.stop_id,
                stop.stop_sequence if stop.HasField("stop_sequence") else UNKNOWN,
                said,
                OF_STOP.get(stop.schedule_relationship, Status.RAN),
                Word.MEASURED if _is_measured(stop, said) else Word.POLLED,
                (_seconds(arrival.time), _seconds(departure.time)),
                (_delay(arrival), _delay(departure)),
            )


def _not_renewed(held: _Held, stops: Any, said: int) -> Any:
    """The held stops that the next poll's `stops` may not replace: those passed, or else all."""
    old, first = held.stops, 0
    # Some feeds keep the stops that were passed, without their data.
    while first < len(stops) - 1 and stops[first].schedule_relationship in OF_STOP:
        first += 1
    passed = len(old) - len(stops) + first
    if not (said and said - held.said <= _NEXT_POLL_SECONDS and 0 <= passed < len(old)):
        return old
    if not (_same_stop(old[passed], stops[first]) and _same_stop(old[-1], stops[-1])):
        return old
    if _is_measured(old[passed], held.said) and not _is_measured(stops[first], said):
        return old
    return old[:passed]


def _same_stop(one: Any, other: Any) -> bool:
    return one.stop_sequence == other.stop_sequence and one.stop_id == other.stop_id


def _is_measured(stop: Any, said: int) -> bool:
    """Whether a stop's last time is past, and said to be certain."""
    event = stop.departure if stop.HasField("departure") else stop.arrival
    is_certain = event.HasField("uncertainty") and event.uncertainty == 0
    return is_certain and 0 < _seconds(event.time) <= said


def _run(trip: Any) -> tuple[Any, ...]:
    """What names a run, in the order of `Polled.add`."""
    direction = trip.direction_id if trip.HasField("direction_id") else -1
    return trip.start_date, trip.trip_id, trip.start_time, trip.route_id, direction


def _delay(event: Any) -> int:
    return event.delay if event.HasField("delay") else UNKNOWN


def _seconds(stamp: int) -> int:
    """A POSIX time, which some feeds give in milliseconds."""
    return stamp if stamp < _MILLISECONDS_FROM else min(stamp // 1000, 1 << 33)


def _own_or(own: int, now: int) -> int:
    """When a vehicle last reported, or else the time of the poll."""
    own = _seconds(own)
    return own if not now or -_NEWEST_SECONDS <= now - own <= _OLDEST_SECONDS else now
