"""The search against the exact optimum of a case that an integer program can solve."""

import numpy as np
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array
from transit_oracle.common.clock import clock

STOPS, TRIPS, DRIVE, CYCLE, TURNAROUND, FACTOR = "ABCDEA", 4, 8, 55, 3, 2.5
ALIGHTING = np.array([5, 40, 10, 25, 0])
# A drive is slowed with this chance, by so many minutes on average.
CHANCE, MINUTES, DAYS, MOST_ADDED, LARGEST_SHIFT = 0.7, 2, 300, 3, 4


def loop_feed(folder):
    """One bus goes round four times with no slack. All board at its start, which cannot move."""
    starts = 8 * 60 + CYCLE * np.arange(TRIPS)
    stop_times, demand = CALLS, "origin,destination,departure,passengers\n"
    for trip, start in enumerate(starts):
        times = (clock(60 * int(start + DRIVE * at)) for at in range(len(STOPS)))
        stop_times += calls(trip, *map(" ".join, zip(STOPS, times, strict=True)))
        for stop, count in zip(STOPS[1:-1], ALIGHTING, strict=False):
            demand += f"A,{stop},{clock(60 * int(start - 20))},{count}\n"
    (folder / "od.csv").write_text(demand)
    return write_feed(
        folder / "feed.zip",
        stops="+D,Dale,0,0.06\nE,Elm,0,0.08\n",
        trips="route_id,service_id,trip_id,block_id\n"
        + "".join(f"1,week,{trip},bus\n" for trip in range(TRIPS)),
        stop_times=stop_times,
    )


def cost_of(added, delays):
    """The minutes `added` to each drive (trips, drives), and the late ones, for all passengers."""
    late, lost = np.zeros(len(delays)), 0
    for trip, own in enumerate(added):
        for drive, minutes in enumerate(own):
            late = np.maximum(late + delays[:, trip, drive] - minutes, 0)
            lost += ALIGHTING[drive] * (own[: drive + 1].sum() + FACTOR * late.mean())
        late = np.maximum(late - (CYCLE - TURNAROUND - (DRIVE + own).sum()), 0)
    return lost


def optimum(delays):
    """The least `cost_of` in whole minutes. Lateness has a variable for each day and drive."""
    drives = len(ALIGHTING)
    count, spare = TRIPS * drives, CYCLE - TURNAROUND - DRIVE * drives
    rows, least = lil_array((2 * DAYS * count + TRIPS, (DAYS + 1) * count)), []

    def at_least(bound, more, less):
        rows[len(least), more], rows[len(least), less] = 1, -1
        least.append(bound)

    for day, at in np.ndindex(DAYS, count):
        late, delay = (day + 1) * count + at, delays[day].flat[at]
        at_least(delay, [late, at], [late - 1] if at % drives else [])
        if at and at % drives == 0:
            at_least(delay - spare, [late, at], [late - 1, *range(at - drives, at)])
    for trip in range(TRIPS):
        at_least(-LARGEST_SHIFT, [], list(range(trip * drives, (trip + 1) * drives)))
    on_board, is_time = ALIGHTING[::-1].cumsum()[::-1], np.arange(rows.shape[1]) < count
    found = milp(
        np.append(np.tile(on_board, TRIPS), np.tile(FACTOR * ALIGHTING / DAYS, DAYS * TRIPS)),
        constraints=LinearConstraint(rows[: len(least)].tocsr(), least),
        integrality=is_time,
        bounds=Bounds(0, np.where(is_time, MOST_ADDED, np.inf)),
    )
    return found.x[:count].round().reshape(TRIPS, drives), found.fun


def test_the_search_is_within_two_percent_of_the_optimum(tmp_path):
    settings = to.Settings(delays=to.EverydayDelays(0, 0, CHANCE, MINUTES), capacity="unlimited")
    start = to.load(loop_feed(tmp_path), settings, demand=tmp_path / "od.csv")
    limits = to.Limits(max_shift_minutes=LARGEST_SHIFT)
    result = to.improve(to.Oracle.built_in(start), start, limits, aim="passengers")
    shift = (result._retimed.day.time - start.plan.day.time).reshape(TRIPS, -1) / 60
    assert not shift[:, 0].any()
    random, shape = np.random.default_rng(0), (DAYS, TRIPS, len(ALIGHTING))
    delays = random.exponential(MINUTES, shape) * (random.random(shape) < CHANCE)
    best, least = optimum(delays)
    assert np.isclose(cost_of(best, delays), least, rtol=1e-3)
    found = cost_of(np.diff(shift[:, 1::2], prepend=0), delays)
    assert 0.999 * least <= found <= 1.02 * least < cost_of(0 * best, delays) / 1.1
