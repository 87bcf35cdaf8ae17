"""The genetic method's move: another plan's times, where they differ in one connected part."""

import numpy as np

from ...common.arrays import grouped, owners
from ...network.paths import connected
from ...network.plan import Plan
from ...planning.editing.change import Change
from ...planning.table.draft import Draft


def crossovers(draft: Draft, other: Plan) -> list[Change]:
    """A change for each part of the table in which the other plan differs, whatever the rules say.

    Directions hang together where one's new times alone would break a tie to another.
    """
    layout, ties, time = draft.layout, draft.graph.ties, draft.time
    shift = other.day.time[draft.table.events] - time
    direction, event = layout.direction[layout.row[layout.event_trip]], owners(ties.first)
    apart = time[ties.other] - time[event] - shift[event]
    broken = (apart < ties.least) | (apart > ties.most)
    tail, head, _ = draft.vehicles.turnarounds(draft.table.day)
    spare = time[head] - time[tail] - draft.vehicles.min_turnaround[draft.vehicles.next_trip >= 0]
    tight = spare < np.maximum(shift[tail], -shift[head])
    ends = np.append(event[broken], tail[tight]), np.append(ties.other[broken], head[tight])
    part = connected(len(layout.places), direction[ends[0]], direction[ends[1]])[direction]
    moved = np.flatnonzero(shift)
    first, order = grouped(part[moved], len(layout.places))
    parts = np.split(moved[order], first[1:-1])
    return [Change(events, shift[events]) for events in parts if len(events)]
