"""The activity table, which the periodic network and the day share."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...network.network import Network
from ...network.periodic import Activity
from ..text.table import Table
from .tables import ACTIVITY_TYPES, EDGES, EVENT_TYPES, STOPS, bounds


@dataclass(frozen=True)
class EventsAndActivities:
    """An event table and an activity table, each followed by its parsed columns.

    `tail` and `head` are rows of `events`. `lower` and `upper` are in seconds.
    """

    events: Table
    event_ids: Array
    is_arrival: Array
    station: Array
    activities: Table
    kind: Array
    tail: Array
    head: Array
    lower: Array
    upper: Array

    def change_times(self, station_count: int) -> Array:
        """The smallest lower bound of each station's change activities; infinite without any."""
        least = np.full(station_count, np.inf)
        changes = self.kind == Activity.TRANSFER
        np.minimum.at(least, self.station[self.tail[changes]], self.lower[changes])
        return least


def read_activities(
    events: Table, activities: Table, network: Network, time_unit: int
) -> EventsAndActivities:
    """Read both tables, and check that drives and dwells form chains along the network."""
    event_ids = events.ids("event-id")
    is_arrival = events.choices("type", EVENT_TYPES).astype(bool)
    station = events.positions("stop-id", network.station_ids, STOPS.name)
    kind = activities.choices("type", ACTIVITY_TYPES)
    tail = activities.positions("tail-event-id", event_ids, events.path.name)
    head = activities.positions("head-event-id", event_ids, events.path.name)
    drive, dwell = kind == Activity.DRIVE, kind == Activity.DWELL
    if not drive.any():
        events.fail(0, f"no event has a drive in {activities.path.name}")
    activities.refuse(
        drive & (is_arrival[tail] | ~is_arrival[head]),
        "a drive must lead from a departure to an arrival",
    )
    activities.refuse(
        (dwell | (kind == Activity.TURNAROUND)) & (~is_arrival[tail] | is_arrival[head]),
        "a wait or turnaround must lead from an arrival to a departure",
    )
    activities.refuse(dwell & (station[tail] != station[head]), "a wait must stay at one stop")
    on_board = drive | dwell
    for ends, verb in ((tail, "leave"), (head, "lead to")):
        count = np.bincount(ends[on_board], minlength=len(events))
        activities.refuse(
            on_board & (count[ends] > 1),
            lambda row, e=ends, v=verb: f"two drives or waits {v} event {event_ids[e[row]]}",
        )
    pairs = zip(station[tail].tolist(), station[head].tolist(), strict=True)
    activities.refuse(
        drive & np.array([pair not in network.section_between for pair in pairs]),
        lambda row: (
            f"{EDGES.name} has no edge from stop {network.station_ids[station[tail[row]]]} "
            f"to stop {network.station_ids[station[head[row]]]}"
        ),
    )
    lower, upper = bounds(activities, time_unit)
    return EventsAndActivities(
        events, event_ids, is_arrival, station, activities, kind, tail, head, lower, upper
    )
