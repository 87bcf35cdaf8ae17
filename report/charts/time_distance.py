"""Time-distance diagrams of the lines that a search changed most."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...common.arrays import Array, sums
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
    drawn = np.isin(day.station, line.stations)
    both_ends = (drawn[::2] & drawn[1::2]).repeat(2)
    for trip in trips.tolist():
        id, at = day.line_ids[day.trip_line[trip]], 0
        events = np.arange(int(day.first_event[trip]), int(day.last_event[trip]) + 1)
        own = id == line.id
        events = events[(drawn if own else both_ends)[events]]
        for stretch in np.split(events, [] if own else np.flatnonzero(np.diff(events) > 1) + 1):
            for event in stretch:
                station, time = int(day.station[event]), int(day.time[event])
                # A loop calls at a station twice: the nearer place counts.
                at = min(places[station], key=lambda index, at=at: abs(index - at))
                label = f"{names[station]} {clock(time)}" + f", {line_name(id)}" * (not own)
                points.append((time, round(float(way[at]), 2), as_text(label)))
            points += [(None, None, "")] * bool(len(stretch))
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
            x, y, text = zip(*points, strict=True)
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
