"""From lines to the events and activities of one period."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Array
from ...network.network import Line, Network, Rules
from ...network.periodic import Activity, PeriodicNetwork, on_one_track, with_transfers


def periodic_network(
    network: Network, rules: Rules, change_time: Array, lines: Sequence[Line]
) -> PeriodicNetwork:
    """Return the events and activities of the lines, with transfers between all of them.

    Sync activities space each line's runs evenly over the period.
    """
    unit, steps = rules.time_unit, rules.period // rules.time_unit
    events: list[tuple[int, int, int, int]] = []
    activities: list[tuple[int, int, int, int, int]] = []
    for index, line in enumerate(lines):
        for is_return in (0,) if network.directed else (0, 1):
            step = -1 if is_return else 1
            stations, sections = line.stations[::step], line.sections[::step]
            for run in range(line.frequency):
                gap = (run * steps // line.frequency - (run - 1) * steps // line.frequency) * unit
                for position, section in enumerate(sections):
                    leaves = len(events)
                    events += [(at, index, is_return, run + 1) for at in stations[position:][:2]]
                    if position:
                        dwell = rules.min_dwell, rules.max_dwell
                        activities.append((Activity.DWELL, leaves - 1, leaves, *dwell))
                    drive = network.section_lower[section], network.section_upper[section]
                    activities.append((Activity.DRIVE, leaves, leaves + 1, *drive))
                    if run:
                        before = leaves - 2 * len(sections)
                        activities.append((Activity.SYNC, before, leaves, gap, gap))
    station, event_line, is_return, repetition = np.array(events).T
    kind, tail, head, lower, upper = np.array(activities).T.copy()
    net = PeriodicNetwork(
        period=rules.period,
        line_ids=tuple(line.id for line in lines),
        event_ids=np.arange(1, len(events) + 1),
        is_arrival=np.arange(len(events)) % 2 == 1,
        station=station,
        line=event_line,
        is_return=is_return.astype(bool),
        repetition=repetition,
        activity_ids=np.arange(1, len(kind) + 1),
        kind=kind,
        tail=tail,
        head=head,
        lower=lower,
        upper=upper,
        passengers=np.zeros(len(kind)),
    )
    if network.section_headway.any():
        tail, head = on_one_track(net)
        ends = zip(station[tail].tolist(), station[tail + 1].tolist(), strict=True)
        least = network.section_headway[[network.section_between[pair] for pair in ends]]
        tail, head, least = tail[least > 0], head[least > 0], least[least > 0]
        net = net.with_activities(Activity.HEADWAY, tail, head, least, rules.period - least)
    return with_transfers(net, change_time, unit)
