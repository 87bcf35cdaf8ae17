"""One vehicle from event to event, in the lanes of one bundle."""

from ...common.compiling import inlined, unsigned, wide
from ...common.vectors import WIDTH, Vector, filled, load, maximum, only, total, where
from ..precedence import Precedence
from .sources import BLOCKED_STATIONS, LATE_STARTS, RANDOM_DAYS, SLOW_SECTIONS, Sources
from .state import Lanes, activate


@inlined
def advance(order: Precedence, sources: Sources, bundle: int, event: int, late: Vector) -> Vector:
    """When an event can happen, if its vehicle is `late` at its event before. No block counts."""
    drive, at = unsigned(event >> 1), unsigned(event)
    if event & 1:
        return not_before_time(sources, bundle, at, late + added(order, sources, bundle, drive))
    trip = sources.trip_starting[drive]
    if trip >= 0:
        return _start(order, sources, bundle, at, trip, late)
    slack = order.planned[at] - order.planned[unsigned(event - 1)] - order.lower[at]
    return not_before_time(sources, bundle, at, late - slack)


@inlined
def on_random_days(
    order: Precedence, sources: Sources, bundle: int, begin: int, end: int, late: Vector
) -> Vector:
    """`advance` through the events from `begin` until `end`, none of which starts a trip."""
    for event in range(begin, end):
        at = unsigned(event)
        late = late - (order.planned[at] - order.planned[unsigned(event - 1)] - order.lower[at])
        if event & 1:
            late = late + load(sources.random_drive, bundle * len(sources.section) + (event >> 1))
        if not sources.early[at]:
            late = maximum(late, 0)
    return late


@inlined
def added(order: Precedence, sources: Sources, bundle: int, drive: int) -> Vector:
    """What a drive adds to its vehicle's lateness: its source delays, less its slack."""
    leaves, arrives = unsigned(2 * drive), unsigned(2 * drive + 1)
    slack = order.planned[arrives] - order.planned[leaves] - order.lower[arrives]
    if bundle < sources.day_bundles:
        return load(sources.random_drive, bundle * len(sources.section) + drive) - slack
    section = unsigned(sources.section[unsigned(drive)])
    lane = sources.disruptions.slow_lane[section]
    lane += WIDTH * (sources.first_bundle[SLOW_SECTIONS] - bundle)
    return where(only(lane), sources.disruptions.slowed[section] - slack, -slack)


@inlined
def not_before_time(sources: Sources, bundle: int, event: int, late: Vector) -> Vector:
    """Let nothing be early, except on random days at an event that may be."""
    if bundle < sources.day_bundles and sources.early[unsigned(event)]:
        return late
    return maximum(late, 0)


@inlined
def _start(
    order: Precedence, sources: Sources, bundle: int, event: int, trip: int, late: Vector
) -> Vector:
    """`advance` to the first departure of a trip."""
    before, disruptions, source = order.before[event], sources.disruptions, filled(0)
    needed = wide(order.lower[event])
    if sources.test[bundle] == RANDOM_DAYS:
        source = load(sources.random_start, bundle * len(disruptions.start_bundle) + trip)
        source = not_before_time(sources, bundle, event, source)
        needed = min(needed, sources.turnaround)
    elif before < 0 and bundle == _start_bundle(sources, trip):
        source = load(disruptions.late_start, trip)
    if before < 0:
        return source
    return maximum(source, late - (order.planned[event] - order.planned[before] - needed))


@inlined
def _start_bundle(sources: Sources, trip: int) -> int:
    return sources.first_bundle[LATE_STARTS] + sources.disruptions.start_bundle[trip]


@inlined
def unblocked(order: Precedence, sources: Sources, bundle: int, event: int, late: Vector) -> Vector:
    """A departure's lateness, once it has waited for the end of its station's block."""
    own = bundle - sources.first_bundle[BLOCKED_STATIONS]
    if own < 0 or order.planned[unsigned(event)] >= sources.disruptions.blocks_end:
        return late
    disruptions, station = sources.disruptions, unsigned(order.station[unsigned(event)])
    lane = disruptions.block_lane[station]
    for start in range(len(disruptions.block_starts)):
        if own == start * disruptions.block_bundles + lane // WIDTH:
            here = only(lane % WIDTH)
            time = _block_time(order, sources, event) + wide(total(where(here, late, 0)))
            return late + where(here, _blocked_for(sources, station, start, time), 0)
    return late


@inlined
def _block_time(order: Precedence, sources: Sources, event: int) -> int:
    """The second at which an event that is on time meets the blocks."""
    clock = sources.disruptions.block_clock
    return wide(clock[unsigned(event)] if len(clock) else order.planned[unsigned(event)])


@inlined
def _blocked_for(sources: Sources, station: int, start: int, time: int) -> int:
    """For how many more seconds a station is blocked at a time, by the block of that start."""
    disruptions = sources.disruptions
    since = time - disruptions.block_starts[start] - disruptions.block_phase[station]
    if disruptions.block_every:
        since %= disruptions.block_every
    return max(disruptions.block_seconds[station] - since, 0) if since >= 0 else 0


@inlined
def activate_sources(order: Precedence, sources: Sources, lanes: Lanes, event: int) -> int:
    """Activate the bundles of RT-1 to RT-3 that delay an event of a vehicle that is on time.

    Returns the `bit_of` the one that slows it, or 0 for a departure.
    """
    disruptions, drive = sources.disruptions, unsigned(event >> 1)
    if event & 1:
        lane = disruptions.slow_lane[unsigned(sources.section[drive])]
        bundle = sources.first_bundle[SLOW_SECTIONS] + unsigned(lane) // unsigned(WIDTH)
        activate(lanes, wide(bundle))
        return bit_of(wide(bundle))
    if order.before[unsigned(event)] < 0:
        activate(lanes, _start_bundle(sources, sources.trip_starting[drive]))
    station, time = unsigned(order.station[unsigned(event)]), _block_time(order, sources, event)
    if not disruptions.blocks_begin <= time < disruptions.blocks_end:
        return 0
    for start in range(len(disruptions.block_starts)):
        if _blocked_for(sources, station, start, time):
            own = start * disruptions.block_bundles + disruptions.block_lane[station] // WIDTH
            activate(lanes, sources.first_bundle[BLOCKED_STATIONS] + own)
    return 0


@inlined
def bit_of(bundle: int) -> int:
    """A bundle's bit in a set of them. Bundles that are far apart share one."""
    return 1 << (bundle & 31)
