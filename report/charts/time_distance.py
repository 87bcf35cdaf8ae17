"""Time-distance diagrams of the lines that a search changed most."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...common.arrays import Array, ranges, sums
from ...common.clock import clock
from ...network.network import Line
from ...network.plan import Plan
from ...planning.editing.directions import line_name
from ...simulation.instance import Instance
from .figures import BLUE, GREY, as_text, new_figure

_MOST_LINES = 20
# In pixels: the height for a station, the most for all of them, and that of a label.
_STATION_HEIGHT, _MOST_HEIGHT, _LABEL_HEIGHT = 30, 840, 12
_FAINT = "rgba(213, 94, 0, 0.4)"


def time_distance_charts(start: Instance, improved: Plan) -> dict[str, go.Figure]:
    """A diagram by title for each of the most changed lines, at its most changed hour.

    The improved plan has its trips in the start's order.
    """
    day = start.plan.day
    shift = np.abs(improved.day.time - day.time)
    line_of = day.trip_line[day.drive_trip].repeat(2)
    felt = shift * (start.loads.repeat(2) + 1)
    by_line, lines, charts = sums(line_of, felt, len(day.line_ids)), start.plan.lines, {}
    for number in np.argsort(-by_line, kind="stable")[
        : min(_MOST_LINES, np.count_nonzero(by_line))
    ]:
        own = line_of == number
        hour = int(np.bincount(day.time[own] // 3600, felt[own]).argmax())
        for line in (line for line in lines if line.id == day.line_ids[number]):
            charts[line_name(line.id)] = _chart(start.plan, improved, line, 3600 * hour)
    return charts


def _paths(plan: Plan, line: Line, way: Array, trips: Array) -> list[tuple[Any, Any, str]]:
    """Points of time, distance and label for the trips along the line, with a gap after each.

    Another line's trips are drawn only where they drive between two of its stations.
    """
    day, names, points = plan.day, plan.network.station_names, []
    places: dict[int, list[int]] = {}
    for index, station in enumerate(line.stations):
        places.setdefault(station, []).append(index)
    events = ranges(day.first_event[trips], day.last_event[trips] + 1)
    trip, own_line = day.drive_trip[events // 2], day.line_ids.index(line.id)
    drawn = np.isin(day.station[events], line.stations)
    drawn &= (day.trip_line[trip] == own_line) | (drawn[::2] & drawn[1::2]).repeat(2)
    events, trip = events[drawn], trip[drawn]
    distances, at = [round(one, 2) for one in way.tolist()], 0
    ends = np.diff(trip, append=-1) != 0
    gaps = ends | (np.diff(events, append=-1) > 1) & (day.trip_line[trip] != own_line)
    columns = day.station[events], day.time[events], day.trip_line[trip], gaps, ends
    for station, time, number, gap, end in zip(*(one.tolist() for one in columns), strict=True):
        # A loop calls at a station twice: the nearer place counts.
        at = min(places[station], key=lambda index, at=at: abs(index - at))
        label = f"{names[station]} {clock(time)}"
        if number != own_line:
            label += f", {line_name(day.line_ids[number])}"
        points.append((time, distances[at], as_text(label)))
        if gap:
            points.append((None, None, ""))
        if end:
            at = 0
    return points


def _chart(start: Plan, improved: Plan, line: Line, hour: int) -> go.Figure:
    network, begin, end = start.network, max(hour - 600, 0), hour + 4200
    lengths = network.section_length[list(line.sections)]
    way = np.append(0, (lengths if lengths.all() else np.ones(len(lengths))).cumsum())
    figure = new_figure("", "")
    for name, plan, own, style in (
        ("Other lines, improved", improved, False, {"color": _FAINT, "width": 1}),
        ("Start", start, True, {"color": GREY, "dash": "dot", "width": 2}),
        ("Improved", improved, True, {"color": BLUE, "width": 1.5}),
    ):
        day = plan.day
        shown = (day.time[day.last_event] >= begin) & (day.time[day.first_event] <= end)
        shown &= (day.trip_line == day.line_ids.index(line.id)) == own
        if points := _paths(plan, line, way, np.flatnonzero(shown)):
            # Plotly checks a sequence item by item, but takes an array as it is.
            x, y, text = np.array(points, object).T
            figure.add_scatter(
                x=x, y=y, name=name, mode="lines", line=style, hovertext=text, hoverinfo="text+name"
            )
    ticks = list(range(begin, end + 1, 600))
    height, labelled = min(max(_STATION_HEIGHT * len(way), 200), _MOST_HEIGHT), [0]
    for index in range(1, len(way)):
        if (way[index] - way[labelled[-1]]) / way[-1] * height >= _LABEL_HEIGHT:
            labelled.append(index)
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
    return figure.update_layout(height=height + 100)
