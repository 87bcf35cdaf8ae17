"""A plan as a few compressed bytes: only what can differ from the start of its study."""

import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..common.arrays import Array, digest, nothing
from ..network.day import Day, Vehicles
from ..network.periodic import Activity, Timetable
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..planning.timetabling.rollout import roll_out
from ..simulation.instance import Instance

# Apart, so that Parquet keeps a timetable once for all its vehicle schedules. No test can have a
# name with a space.
PACKED = _TIMES, _VEHICLES = ("packed times", "packed vehicles")
_NUMBER = np.dtype("<i4")


def packed(plan: Plan) -> dict[str, Array]:
    """The plan's columns named in `PACKED`, each as an array of bytes."""
    day, vehicles = plan.day, plan.vehicles
    period = [nothing()] * 5
    if plan.timetable:
        net = plan.timetable.network
        turns = net.kind == Activity.TURNAROUND
        period = [
            plan.timetable.time,
            *(v[turns] for v in (net.tail, net.head, net.lower, net.upper)),
        ]
    hours = np.array(day.service_hours())
    return {
        _TIMES: _compressed(np.diff(day.time, prepend=0), _fingerprint(day), hours, *period),
        _VEHICLES: _compressed(np.diff(vehicles.next_trip, prepend=0), vehicles.min_turnaround),
    }


def unpacked(columns: Mapping[str, bytes], start: Instance) -> Plan:
    """The plan that was packed. Raises ValueError if it is damaged, or not of this start.

    It has either the start's trips at other times, or those of a new periodic timetable.
    """
    steps, fingerprint, (first, last), in_period, *turnarounds = _expanded(columns[_TIMES])
    onward, min_turnaround = _expanded(columns[_VEHICLES])
    time, vehicles, plan = steps.cumsum(), Vehicles(onward.cumsum(), min_turnaround), start.plan
    timetable = None
    if plan.timetable and len(in_period):
        net = plan.timetable.network
        if len(turnarounds[0]) and Activity.TURNAROUND not in net.kind:
            net = net.with_activities(Activity.TURNAROUND, *turnarounds)
        timetable = Timetable(net, in_period)

    def is_it(day: Day) -> bool:
        return np.array_equal(day.time, time) and np.array_equal(_fingerprint(day), fingerprint)

    if len(time) == len(plan.day.time):
        limits = Limits(single_events=bool(plan.timetable and not timetable))
        if is_it(day := Constraints(start, limits).plan(time, vehicles).day):
            return replace(plan, day=day, vehicles=vehicles, timetable=timetable).check()
    if timetable and is_it(day := roll_out(timetable, plan.network, plan.lines, (first, last + 1))):
        return replace(plan, day=day, vehicles=vehicles, timetable=timetable).check()
    raise ValueError("its trips are not those of the study's start")


def _fingerprint(day: Day) -> Array:
    """A digest of what is not stored of a day, as numbers. Headways count in any order."""
    headways = np.sort(day.headways.tail * len(day.time) + day.headways.head)
    parts = day.first_drive, day.station, day.lower, day.periodic_event, headways
    return np.frombuffer(bytes.fromhex(digest(*parts)), _NUMBER)


def _compressed(*parts: Array) -> Array:
    """The number of the parts, their lengths and their entries, as compressed bytes."""
    numbers = np.concatenate(([len(parts)], list(map(len, parts)), *parts)).astype(_NUMBER)
    return np.frombuffer(zlib.compress(numbers.tobytes()), np.uint8)


def _expanded(content: bytes) -> list[Array]:
    try:
        numbers = np.frombuffer(zlib.decompress(content), _NUMBER).astype(np.int64)
    except zlib.error:
        raise ValueError("it is damaged") from None
    lengths, entries = np.split(numbers[1:], numbers[:1])
    return np.split(entries, lengths.cumsum()[:-1])
