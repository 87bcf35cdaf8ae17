"""From an OD matrix to passenger groups. All plans of one dataset get the same."""

import numpy as np

from ...common.arrays import sums
from ...common.clock import clock
from ...common.messages import InputError, notice
from ...formats.tables.profile import Profile, profile_name
from ...network.day import Day
from ...network.demand import Groups, ODMatrix
from ...network.network import Network, Rules
from ...network.paths import shortest_paths
from ...network.plan import Source
from ..lines.loads import passengers_by_section, riding_cost

_GROUP_SHARE_OF_PLACES = 0.25


def groups_for(
    source: Source,
    demand: Groups | ODMatrix,
    day: Day,
    hours: tuple[int, int],
    *,
    count: int,
    passengers: int | None,
    seed: int,
    profile: Profile | None,
) -> Groups:
    """Return the given groups, or `count` groups drawn from a matrix, with `passengers` in all.

    Without `passengers` the demand keeps its total, but a matrix is scaled down to what the day's
    vehicles can carry. `hours` are the service's start and end, in seconds from midnight.
    """
    if isinstance(demand, Groups):
        if passengers is None or passengers == demand.passengers.sum():
            return demand
        notice(f"Scaled the given groups to {passengers:,} passengers.")
        return resized(demand, passengers)
    network, rules = source.network, source.rules
    total = max(1, round(demand.passengers.sum()))
    if demand.is_timed:
        window = int(demand.opens.min()), int(demand.closes.max())
    else:
        window = departure_window(network, rules, demand, hours)
    part = min((window[1] - window[0]) / (hours[1] - hours[0]), 1)
    if source.feed and source.synthetic_demand:
        most = max(
            int(count * _GROUP_SHARE_OF_PLACES * day.places(rules.capacity or total).mean()), 1
        )
        if not passengers and total > most:
            passengers = most
            notice(
                f"The service suggests {total:,} passengers: took {most:,}, so that a group stays "
                "small beside a vehicle. More --groups allow more."
            )
    elif not passengers and (share := share_carried(network, rules, demand, day, part)) < 1:
        passengers = max(1, int(total * share))
        notice(
            f"Vehicles of {rules.capacity} places cannot carry the matrix's {total:,} passengers: "
            f"scaled it by {share:.3g} to {passengers:,}. Set another total with --passengers."
        )
    groups = draw_groups(demand, count, passengers or total, window, seed, profile)
    how = "at its rows' times" if demand.is_timed else "evenly"
    if profile and not demand.is_timed:
        how = f"by the profile {profile_name(profile) or 'given'} (set with --profile)"
    notice(
        f"Drew {len(groups):,} groups from the OD matrix, setting out {how} from "
        f"{clock(window[0])} to {clock(window[1])}."
    )
    return groups


def departure_window(
    network: Network, rules: Rules, matrix: ODMatrix, hours: tuple[int, int]
) -> tuple[int, int]:
    """Return the first and last second at which passengers set out.

    The window opens with the service, and closes early enough for the longest journey and its
    waits.
    """
    origins, row = np.unique(matrix.origin, return_inverse=True)
    ride = shortest_paths(network, origins, riding_cost(network, rules))[0][row, matrix.destination]
    longest = 1.5 * ride[np.isfinite(ride)].max(initial=0) + 2 * rules.period
    span = hours[1] - hours[0]
    return hours[0], hours[0] + max(int(span - longest) // 60 * 60, span // 4, 1)


def share_carried(network: Network, rules: Rules, matrix: ODMatrix, day: Day, part: float) -> float:
    """Return the share of the matrix, at most 1, that just fills the tightest section.

    `part` is the share of the day's places that are offered while passengers travel. A timed
    matrix has at least those of the trips that are under way while it sets out.
    """
    if rules.capacity is None:
        return 1.0
    backwards = day.station[::2] != network.section_ends[day.section, 0]
    way, ways, own = (
        2 * day.section + backwards,
        2 * network.section_count,
        day.places(rules.capacity),
    )
    places = sums(way, own, ways) * part
    if matrix.is_timed:
        starts, ends = day.time[day.first_event], day.time[day.last_event]
        under_way = (starts <= matrix.closes.max()) & (ends >= matrix.opens.min())
        places = np.maximum(places, sums(way, own * under_way[day.drive_trip], ways))
    places = places.reshape(-1, 2)
    offered, busiest = places.max(axis=1), np.zeros(network.station_count)
    np.maximum.at(busiest, network.section_ends, offered[:, None])
    # A feed's few express trips make a section of their own, which most passengers do without.
    thin = len(day.trip_key) and busiest[network.section_ends].min(axis=1) / 10
    cost = riding_cost(network, rules) + 1e6 * (offered <= thin)
    load = passengers_by_section(network, matrix, cost)
    return 1 / max(1.0, (load[places > 0] / places[places > 0]).max())


def draw_groups(
    matrix: ODMatrix,
    count: int,
    passengers: int,
    window: tuple[int, int],
    seed: int,
    profile: Profile | None = None,
) -> Groups:
    """Draw `count` groups of about equal size from the matrix, with `passengers` in all.

    Sampling is stratified, so the matrix's shares are kept closely. Departures lie within the
    `window` (seconds from midnight), evenly or by the hourly `profile`; those of a timed matrix
    lie within their row's own.
    """
    # The legacy generator's stream never changes, so a seed means the same groups for good.
    random = np.random.RandomState(seed)
    count = min(count, passengers)
    edges = np.arange(count + 1) * passengers // count
    position = (edges[:-1] + random.uniform(size=count) * np.diff(edges)) / passengers
    shares = np.cumsum(matrix.passengers) / matrix.passengers.sum()
    pair = np.minimum(shares.searchsorted(position, side="right"), len(shares) - 1)
    moment = (random.permutation(count) + random.uniform(size=count)) / count
    departure = window[0] + (moment * (window[1] - window[0])).astype(np.int64)
    if matrix.is_timed:
        opens, closes = matrix.opens[pair], matrix.closes[pair]
        departure = opens + (moment * (closes - opens)).astype(np.int64)
    elif profile:
        hours = np.arange(window[0] // 3600, window[1] // 3600 + 1)
        edges_in_time = np.append(3600 * hours, window[1]).clip(*window)
        weights = np.diff(edges_in_time) * [dict(profile).get(hour, 0) for hour in hours.tolist()]
        if not weights.any():
            raise InputError(f"the profile has nobody from {' to '.join(map(clock, window))}")
        so_far = np.append(0, weights.cumsum()) / weights.sum()
        departure = np.interp(moment, so_far, edges_in_time).astype(np.int64)
    return Groups.of(matrix.origin[pair], matrix.destination[pair], departure, np.diff(edges))


def resized(groups: Groups, passengers: int) -> Groups:
    """Return the groups scaled to a total of `passengers`, without those that round to zero."""
    total = np.rint(np.cumsum(groups.passengers) * (passengers / groups.passengers.sum()))
    size = np.diff(total, prepend=0)
    columns = (groups.origin, groups.destination, groups.departure, size)
    return Groups.of(*(column[size > 0] for column in columns))
