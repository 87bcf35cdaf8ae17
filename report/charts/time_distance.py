"""Time-distance diagrams of the lines that a search changed most."""

import numpy as np
import plotly.graph_objects as go

from ...common.arrays import sums
from ...common.clock import clock
from ...network.day import Day
from ...network.network import Line
from ...network.plan import Plan
from ...simulation.instance import Instance
from .figures import BLUE, GREY, as_text, new_figure

_MOST_LINES, _MOST_LABELS = 20, 24


def time_distance_charts(start: Instance, improved: Instance) -> dict[str, go.Figure]:
    """A diagram by title for each of the most changed lines, at its most changed hour."""
    day = start.plan.day
    shift = np.abs(improved.plan.day.time - day.time) if _same_trips(day, improved.plan.day) else 1
    line_of = day.trip_line[day.drive_trip].repeat(2)
    felt = shift * (start.loads.repeat(2) + 1)
    by_line, lines, charts = sums(line_of, felt, len(day.line_ids)), start.plan.lines, {}
    for number in np.argsort(-by_line, kind="stable")[
        : min(_MOST_LINES, np.count_nonzero(by_line))
    ]:
        own = line_of == number
        hour = int(np.bincount(day.time[own] // 3600, felt[own]).argmax())
        for line in (line for line in lines if line.id == day.line_ids[number]):
            charts[f"Line {line.id}"] = _chart(start.plan, improved.plan, line, 3600 * hour)
    return charts


def _same_trips(one: Day, other: Day) -> bool:
    """Whether both days list the same stops in order; overtaking trips can change that."""
    return np.array_equal(one.station, other.station)


def _chart(start: Plan, improved: Plan, line: Line, hour: int) -> go.Figure:
    network, begin, end = start.network, max(hour - 600, 0), hour + 4200
    lengths = network.section_length[list(line.sections)]
    way = np.append(0, (lengths if lengths.all() else np.ones(len(lengths))).cumsum())
    figure = new_figure("", "")
    for name, plan, style in (
        ("Start", start, {"color": GREY, "dash": "dot", "width": 2}),
        ("Improved", improved, {"color": BLUE, "width": 1.5}),
    ):
        day, points = plan.day, []
        shown = (day.time[day.last_event] >= begin) & (day.time[day.first_event] <= end)
        for trip in np.flatnonzero(shown & (day.trip_line == day.line_ids.index(line.id))):
            at = 0
            for event in range(day.first_event[trip], day.last_event[trip] + 1):
                station, time = day.station[event], int(day.time[event])
                # A loop calls at a station twice: the nearer place counts.
                places = [index for index, one in enumerate(line.stations) if one == station]
                if places:
                    at = min(places, key=lambda index, at=at: abs(index - at))
                    label = f"{as_text(network.station_names[station])} {clock(time)}"
                    points.append((time, round(float(way[at]), 2), label))
            points.append((None, None, ""))
        x, y, text = zip(*points, strict=True) if points else ((), (), ())
        figure.add_scatter(
            x=x, y=y, name=name, mode="lines", line=style, hovertext=text, hoverinfo="text+name"
        )
    ticks = list(range(begin, end + 1, 600))
    labelled = np.unique(way // (way[-1] / _MOST_LABELS), return_index=True)[1]
    names = [as_text(network.station_names[line.stations[index]]) for index in labelled]
    figure.update_xaxes(
        range=[begin, end], tickvals=ticks, ticktext=list(map(clock, ticks)), showgrid=True
    )
    figure.update_yaxes(
        tickvals=way[labelled],
        ticktext=names,
        autorange="reversed",
        zeroline=False,
        tickfont_size=11,
    )
    return figure.update_layout(height=max(300, 120 + 20 * len(names)))
