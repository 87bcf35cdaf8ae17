"""The way that each trip takes from stop to stop: along its shape, or else in straight lines."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Array, offsets
from ....formats.gtfs.shapes import trip_shapes
from ....formats.gtfs.stops import METRES_A_DEGREE
from ..timetable import ScheduledCalls

# A shape with a stop further off it than so many metres is another trip's.
_FARTHEST_STOP = 300
# A position is on the way within so many metres of it, or of a straight line within this share of
# that line's length.
_NEAR_METRES, _NEAR_SHARE = 150, 0.5
# The columns of points.
EAST, NORTH = range(2)


class Ways(NamedTuple):
    """Lines through `points` (n, 2), east and north in metres, each so many metres `along` its own.

    By call: its `point`, or -1 if its trip has a stop without a place; the metres that a position
    may lie `beside` the way on to the next call; and its `station`. By trip: its `first` call, and
    its planned `speed` in metres a second.
    """

    points: Array
    along: Array
    point: Array
    beside: Array
    station: Array
    first: Array
    speed: Array


class Plane(NamedTuple):
    """A flat map that is true at one `latitude`."""

    latitude: float

    def of(self, degrees: Array) -> Array:
        """East and north in metres, for latitudes and longitudes (n, 2)."""
        scale = METRES_A_DEGREE * np.array([np.cos(np.radians(self.latitude)), 1])
        return np.ascontiguousarray(degrees[:, ::-1] * scale)


def ways_of(timetable: ScheduledCalls) -> tuple[Ways, Plane, float]:
    """The ways of a feed's day, their plane, and the share of its trips that follow a shape."""
    published, first, day = timetable.published, timetable.first, timetable.day
    assert published
    degrees = published.stops.degrees[timetable.stop]
    plane = Plane(float(np.nanmean(degrees[:, 0])) if np.isfinite(degrees).any() else 0.0)
    stops, shapes = plane.of(degrees), trip_shapes(published.files, timetable.row)
    point, beside = np.full(len(stops), -1), np.zeros(len(stops))
    lines, count, shaped = [np.zeros((0, 2))], 0, 0
    made: dict[tuple[int, bytes], tuple[Array, bool]] = {}
    for trip, shape in enumerate(shapes):
        calls = slice(first[trip], first[trip + 1])
        if np.isnan(stops[calls]).any():
            continue
        if (key := (id(shape), timetable.stop[calls].tobytes())) not in made:
            on_shape = None if shape is None else _along_shape(stops[calls], plane.of(shape))
            line, at = on_shape or (stops[calls], np.arange(len(stops[calls])))
            made[key] = count + at, bool(on_shape)
            lines.append(line)
            count += len(line)
        point[calls], has_shape = made[key]
        shaped += has_shape
        hops = np.linalg.norm(np.diff(stops[calls], axis=0, append=stops[calls][-1:]), axis=1)
        beside[calls] = np.maximum(_NEAR_METRES, _NEAR_SHARE * hops * (not has_shape))
    points = np.vstack(lines)
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    metres = along[point[first[1:] - 1]] - along[point[first[:-1]]]
    driving = np.add.reduceat(np.diff(day.time)[::2], day.first_drive[:-1])
    speed = np.maximum(metres / np.maximum(driving, 1), 1)
    ways = Ways(points, along, point, beside, timetable.station.copy(), first.copy(), speed)
    return ways, plane, shaped / day.trip_count


def _along_shape(stops: Array, shape: Array) -> tuple[Array, Array] | None:
    """The shape from the first stop to the last with a point for each, and the stops' points.

    The stops are put on it in their order, at the least sum of distances. None if one is far off.
    """
    begin, step = shape[:-1], np.diff(shape, axis=0)
    to_stop = stops[:, None] - begin
    share = ((to_stop * step).sum(axis=2) / np.maximum((step**2).sum(axis=1), 1e-9)).clip(0, 1)
    apart = np.linalg.norm(to_stop - share[:, :, None] * step, axis=2)
    cost = apart.copy()
    for stop in range(1, len(stops)):
        # Two stops on one segment must lie on it in their order.
        stays = np.where(share[stop] >= share[stop - 1], cost[stop - 1], np.inf)
        cost[stop] += np.minimum(
            stays, np.append(np.inf, np.minimum.accumulate(cost[stop - 1])[:-1])
        )
    segment, every = np.empty(len(stops), np.int64), np.arange(len(stops))
    segment[-1] = cost[-1].argmin()
    for stop in range(len(stops) - 1, 0, -1):
        at = segment[stop]
        may_stay = share[stop, at] >= share[stop - 1, at]
        segment[stop - 1] = cost[stop - 1, : max(at + may_stay, 1)].argmin()
    if not np.isfinite(cost[-1].min()) or apart[every, segment].max() > _FARTHEST_STOP:
        return None
    on_shape = begin[segment] + share[every, segment, None] * step[segment]
    between = shape[segment[0] + 1 : segment[-1] + 1]
    return np.insert(between, segment - segment[0], on_shape, axis=0), offsets(np.diff(segment) + 1)
