"""Vehicles for the trips to which a feed gives no block."""

import numpy as np

from ...common.arrays import Array, find_keys, numbered
from ...network.day import Day, Vehicles
from ...network.paths import running_times
from ...network.plan import Feed, Plan, run_key
from .schedule import Joining, schedule_vehicles


def assumed_vehicles(plan: Plan, feed: Feed, given: Vehicles) -> Vehicles:
    """Return the `given` vehicles, with the feed's unblocked trips joined into the fewest.

    Only trips of one fleet that run on the same dates are joined, and linked trips stay together.
    A vehicle goes on from the same station, from one a walk away, or as one of the feed's blocks
    does.
    """
    day, network, least = plan.day, plan.network, plan.rules.min_turnaround
    key = day.trip_key
    lacking = feed.unblocked[key]
    if not lacking.any():
        return given
    stays = ~lacking | (feed.linked[key] >= 0)
    kept = Vehicles(np.where(stays, given.next_trip, -1), given.min_turnaround * stays)
    pool = numbered(day.trip_fleet, feed.dates[key])
    # Linked trips whose dates differ stay on their own.
    tour = kept.of_trips()
    lacking = lacking & ~np.isin(tour, tour[pool != pool[kept.first_trips[tour]]])
    if lacking.any():
        joining = Joining(pool, _empty_runs(plan, feed), kept)
        kept = schedule_vehicles(day, network, least, among=lacking, joining=joining)
    return _with_the_day_before(day, feed, kept)


def _empty_runs(plan: Plan, feed: Feed) -> Array:
    """Return rows of (from station, to station, seconds beyond the least turnaround)."""
    day, walks = plan.day, plan.network.walks
    *shown, gap = feed.empty_runs.T
    ends, starts = day.station[day.last_event], day.station[day.first_event]
    near = np.column_stack((walks.origin, walks.destination))
    near = near[np.isin(walks.origin, ends) & np.isin(walks.destination, starts)]
    near = np.vstack((np.unique(ends)[:, None].repeat(2, axis=1), near))
    beyond = (gap - plan.rules.min_turnaround).clip(0)
    return np.vstack(
        (
            np.column_stack((near, running_times(plan.network, *near.T))),
            np.column_stack((*shown, beyond)),
        )
    )


def _with_the_day_before(day: Day, feed: Feed, vehicles: Vehicles) -> Vehicles:
    """Join trips of the day before as the same trips are joined today: they will share a block."""
    key, onward = day.trip_key, vehicles.next_trip.copy()
    run, overnight = run_key(feed.row[key], feed.start[key]), feed.overnight[key]
    today = np.flatnonzero(feed.unblocked[key] & (onward >= 0))
    before, after = (
        find_keys(np.where(overnight, run, -1), run[trips]) for trips in (today, onward[today])
    )
    both, needed = (before >= 0) & (after >= 0), vehicles.min_turnaround.copy()
    onward[before[both]], needed[before[both]] = after[both], needed[today[both]]
    return Vehicles(onward, needed)
