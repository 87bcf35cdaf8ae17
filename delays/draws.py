"""Random numbers that belong to a trip, so that all plans of a dataset meet the same delays."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.compiling import compiled, inlined
from ..common.messages import InputError
from ..network.day import Day

MOST_DRAWS = 100_000_000


class Sample(NamedTuple):
    """So many random `days` from a `seed`.

    If they are `stratified`, each event gets one number from each of as many equal parts of [0, 1),
    so that their mean settles sooner. `days` must then be a power of two.
    """

    seed: int
    days: int
    stratified: bool = False


def draw_events(
    day: Day, sample: Sample, start_chance: float | Array, drive_chance: float | Array
) -> tuple[Array, Array, Array]:
    """On each day, pick trips' first departures and drives' arrivals by their chances.

    Returns where each day's events begin, the events, and for each a uniform number in [0, 1).
    """
    by_drive = np.full(day.drive_count, drive_chance, np.float64)
    by_trip = np.full(day.trip_count, start_chance, np.float64)
    expected = sample.days * (by_trip.sum() + by_drive.sum())
    check_draws(sample.days, expected)
    size = int(expected + 8 * expected**0.5) + 2 * day.drive_count
    identity, first_drive = day.trip_identity.astype(np.uint64), day.first_drive.copy()
    with np.errstate(over="ignore"):
        return _draw(identity, first_drive, *sample, by_trip, by_drive, size)


def check_draws(days: int, delays: float) -> None:
    """Refuse random days with too many delays in all."""
    if delays > MOST_DRAWS:
        raise InputError(
            f"{days:,} random days are past the limit of {MOST_DRAWS:,} delays in all; "
            "lower random_days"
        )


@inlined
def mixed(key: np.uint64, value: int | np.uint64) -> np.uint64:
    """A step of SplitMix64: a new key from a key and a value."""
    bits = key + (np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: np.uint64) -> float:
    """A number in [0, 1) from a key's upper 53 bits."""
    return float(np.int64(key >> np.uint64(11))) * 2.0**-53


@inlined
def _in_stratum(number: float, key: np.uint64, day: int, days: int) -> float:
    """Move a uniform number into the day's part of [0, 1). The `key` shuffles the parts."""
    step, first = np.int64(key >> np.uint64(40)) | 1, np.int64(key & np.uint64(0xFFFFFF))
    return (((first + step * day) & (days - 1)) + number) * (1 / days)


@compiled
def _draw(
    identity: Array,
    first_drive: Array,
    seed: int,
    days: int,
    stratified: bool,
    start_chance: Array,
    drive_chance: Array,
    size: int,
) -> tuple[Array, Array, Array]:
    """The kernel of `draw_events`, whose results start with space for `size` events.

    `identity` (trips) keys each trip's numbers, and `first_drive` (trips + 1) is the `Day`'s.
    `start_chance` goes by trip, and `drive_chance` by drive.
    """
    first = np.zeros(days + 1, np.int64)
    events, numbers = np.empty(size, np.int32), np.empty(size, np.float64)
    count = 0
    for day in range(days):
        if count + 2 * first_drive[-1] > len(events):
            events, numbers = np.concatenate((events, events)), np.concatenate((numbers, numbers))
        today = mixed(mixed(np.uint64(0), seed), day)
        for trip in range(len(identity)):
            key = mixed(today, identity[trip])
            any_day = mixed(np.uint64(seed), identity[trip])
            number = uniform(key)
            if stratified:
                number = _in_stratum(number, any_day, day, days)
            if number < start_chance[trip]:
                events[count], numbers[count] = 2 * first_drive[trip], number / start_chance[trip]
                count += 1
            for position in range(first_drive[trip + 1] - first_drive[trip]):
                number = uniform(mixed(key, position))
                if stratified:
                    number = _in_stratum(number, mixed(any_day, position), day, days)
                events[count], numbers[count] = 2 * (first_drive[trip] + position) + 1, number
                count += number < drive_chance[first_drive[trip] + position]
        first[day + 1] = count
    # A number below a chance is uniform below it, so one draw gives the choice and the size.
    for index in range(count):
        numbers[index] /= drive_chance[events[index] // 2] if events[index] % 2 else 1.0
    return first, events[:count], numbers[:count]
