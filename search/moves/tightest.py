"""The main paper's move: a minute more for an activity with little slack for each passenger."""

import numpy as np

from ...common.arrays import Array
from ...common.compiling import NEVER
from ...planning.editing.shift import KINDS, Activities
from ...planning.table.draft import Candidate, Draft, Moves
from ...planning.table.following import ALONE, FROM_THERE
from ...simulation.instance import Instance

# So many times the number wanted are tried, as many cannot get their minute within the rules.
_TRIED_EACH = 10


def tightest(draft: Draft, instance: Instance, each: int, passed_over: int) -> list[Candidate]:
    """So many changes for `each` kind of activity, after the `passed_over` tightest ones.

    The minute is passed on as far as slack is lacking: at transfers too, if that can be done.
    """
    activities, table = Activities(draft.constraints, instance), draft.table
    event_of = np.zeros(activities.count, np.int64)
    event_of[activities.node] = np.arange(len(activities.node))
    found: dict[bytes, Candidate] = {}
    for kind in KINDS:
        ranked = activities.most_promising(kind)[passed_over:][: _TRIED_EACH * each]
        tails = table.around(event_of[activities.tail[ranked]])[0]
        heads = table.around(event_of[activities.head[ranked]])[1]
        ways = [draft.made(_pushes(draft, heads, at), 0, len(heads)) for at in (0, np.inf)]
        enough = len(found) + each
        for tail, *made in zip(tails.tolist(), *ways, strict=True):
            giving_slack = (one for one in made if one and tail not in one.change.events)
            if len(found) < enough and (candidate := next(giving_slack, None)):
                found.setdefault(np.sort(candidate.change.events).tobytes(), candidate)
    return list(found.values())


def _pushes(draft: Draft, events: Array, least_weight: float) -> Moves:
    """Each event a step later: alone or, in a feed, with its band and the rest of those trips."""
    layout, count = draft.layout, len(events)
    row, place = layout.row[layout.event_trip[events]], layout.place[events]
    first, end = layout.band[row].T
    last = layout.places[layout.direction[row]] if draft.banded else place + 1
    seconds = np.lcm(draft.constraints.sizes[0], draft.graph.unit[events])
    return Moves(
        first=np.arange(count + 1),
        cells=np.column_stack((first, end, place, last, seconds)).astype(np.int64),
        giving_way=np.full(count, FROM_THERE if draft.banded else ALONE),
        most_joined=np.full(count, NEVER),
        least_weight=np.full(count, float(least_weight)),
        making_up=np.zeros(count, np.bool_),
        since=np.full(count, NEVER),
        until=np.full(count, -NEVER),
    )
