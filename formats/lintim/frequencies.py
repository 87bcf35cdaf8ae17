"""LinTim's older model, in which a line has one run a period and a frequency beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import offsets, ranges
from ...common.messages import notice
from ...network.network import Line
from ...network.periodic import Activity, PeriodicNetwork, Timetable


def with_all_runs(
    net: PeriodicNetwork, timetable: Timetable | None, lines: Sequence[Line], unit: int
) -> tuple[PeriodicNetwork, Timetable | None]:
    """Return both with each line's one run repeated evenly, as often as its frequency says.

    Transfers and headways join all runs of their two lines, and other activities the same run.
    """
    frequency = {line.id: line.frequency for line in lines}
    runs = np.array([frequency.get(name, 1) for name in net.line_ids])[net.line]
    if len(np.unique(net.repetition)) > 1 or (runs == 1).all():
        return net, timetable
    notice("Each line has one run in the periodic network: repeated it by its frequency.")
    event, run, first = np.arange(len(runs)).repeat(runs), ranges(0 * runs, runs), offsets(runs)
    later = run * (net.period // unit) // runs[event] * unit
    to_all = np.isin(net.kind, (Activity.TRANSFER, Activity.HEADWAY))
    heads = np.where(to_all, runs[net.head], 1)
    copies = np.where(to_all | (runs[net.tail] == runs[net.head]), runs[net.tail] * heads, 1)
    activity = np.arange(len(copies)).repeat(copies)
    of_tail, of_head = np.divmod(ranges(0 * copies, copies), heads[activity])
    tail = first[net.tail[activity]] + of_tail
    head = first[net.head[activity]] + np.where(to_all[activity], of_head, of_tail)
    kind, lower, upper = net.kind[activity], net.lower[activity], net.upper[activity]
    upper = np.where(kind == Activity.TRANSFER, lower + net.period - unit, upper)
    upper = np.where(kind == Activity.HEADWAY, net.period - lower, upper)
    ids = np.where(run, net.event_ids.max() + (run > 0).cumsum(), net.event_ids[event])
    by_event = {
        name: getattr(net, name)[event] for name in ("is_arrival", "station", "line", "is_return")
    }
    whole = replace(
        net,
        **by_event,
        event_ids=ids,
        repetition=run + 1,
        activity_ids=np.arange(1, len(activity) + 1),
        kind=kind,
        tail=tail,
        head=head,
        lower=lower,
        upper=upper,
        passengers=(net.passengers / copies)[activity],
    )
    again = np.flatnonzero((run > 0) & ~whole.is_arrival)
    gap = later[again] - later[again - 1]
    whole = whole.with_activities(Activity.SYNC, again - 1, again, gap, gap)
    if timetable is None:
        return whole, None
    repeated = Timetable(whole, (timetable.time[event] + later) % net.period)
    # Uneven steps can bring runs a little closer than their first ones were.
    whole = replace(whole, upper=np.maximum(whole.upper, whole.lower + repeated.slack))
    return whole, Timetable(whole, repeated.time)
