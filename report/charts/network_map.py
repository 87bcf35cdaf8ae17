"""The network as a map, with numbered weak points."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ...common.arrays import Array
from ...network.network import Network
from ...network.paths import shortest_paths
from ...network.plan import Plan
from ...planning.editing.directions import Direction
from ...simulation.weak_points import WeakPoint
from .figures import BLUE, GREY, ORANGE, as_text, new_figure

_LANDMARKS = 50
# Of a number on the map of changes, as a share of the map.
_NUMBER_WIDTH = 1 / 14


def positions(network: Network) -> Array:
    """The stations' coordinates, shape (stations, 2).

    If the input has none, they come from multidimensional scaling of the running times.
    """
    if len(np.unique(network.station_xy, axis=0)) > 1:
        return network.station_xy
    landmarks = np.arange(0, network.station_count, 1 + network.station_count // _LANDMARKS)
    seconds = shortest_paths(network, landmarks, network.section_lower)[0].T
    squares = np.minimum(seconds, seconds[np.isfinite(seconds)].max()) ** 2
    squares -= squares.mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    return vectors[:, :2] * sizes[:2] ** 0.5


def changes_map(plan: Plan, places: Sequence[tuple[Direction, int]]) -> go.Figure:
    """A map with these directions of a plan, each numbered at the station that comes with it."""
    network, day = plan.network, plan.day
    xy, figure = positions(network), new_figure("", "")
    xy = (xy - xy.min(axis=0)).round(1)
    _add_sections(figure, xy[network.section_ends], GREY, 1)
    for direction, _ in places:
        ends = np.unique(day.station[direction.events(day)].reshape(-1, 2), axis=0)
        _add_sections(figure, xy[ends], BLUE, 3)
    marks = [station for _, station in places]
    x, y = _side_by_side(xy[marks], _NUMBER_WIDTH * xy.max()).T
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        text=[str(number + 1) for number in range(len(marks))],
        textfont={"color": "white", "size": 12},
        hovertext=[as_text(network.station_names[station]) for station in marks],
        hoverinfo="text",
        cliponaxis=False,
        marker={"color": ORANGE, "size": 20, "line": {"color": "white", "width": 1}},
    )
    figure.update_layout(showlegend=False, height=280, width=280, margin=dict.fromkeys("lrtb", 12))
    return figure.update_xaxes(visible=False).update_yaxes(
        visible=False, scaleanchor="x", rangemode="normal"
    )


def _side_by_side(points: Array, width: float) -> Array:
    """The points, each moved to the right until it is a `width` from all before it."""
    points = points.astype(float)
    for at, point in enumerate(points):
        while (np.linalg.norm(points[:at] - point, axis=1) < width).any():
            point[0] += width / 4
    return points


def _add_sections(figure: go.Figure, ends: Array, colour: str, width: float) -> None:
    """Draw sections, given by their ends' coordinates (sections, 2, 2)."""
    x, y = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    figure.add_scatter(
        x=x, y=y, mode="lines", line={"color": colour, "width": width}, hoverinfo="skip"
    )


def network_map(
    network: Network, xy: Array, points: Sequence[tuple[WeakPoint, list[int]]]
) -> go.Figure:
    """A map with the weak `points`, each given with its stations, numbered by rank.

    Points at one place share a marker, which shows the first rank and lists all on hover.
    """
    figure, xy = new_figure("", ""), (xy - xy.min(axis=0)).round(1)
    _add_sections(figure, xy[network.section_ends], GREY, 1.5)
    # A small marker would take the pointer from a large one over it.
    plain = np.setdiff1d(range(len(xy)), [at[0] for _, at in points if len(set(at)) == 1])
    figure.add_scatter(
        x=xy[plain, 0],
        y=xy[plain, 1],
        mode="markers",
        marker={"color": GREY, "size": 5 if len(xy) < 300 else 2},
        hovertext=[as_text(network.station_names[station]) for station in plain],
        hoverinfo="text",
    )
    ranks: dict[tuple[int, ...], list[int]] = {}
    for rank, (_, stations) in enumerate(points, 1):
        ranks.setdefault(tuple(stations), []).append(rank)
    # The worst are drawn last, and so on top.
    ranks = dict(reversed(ranks.items()))
    minutes = np.array([points[own[0] - 1][0].minutes for own in ranks.values()])
    x, y = np.reshape([xy[list(stations)].mean(axis=0) for stations in ranks], (-1, 2)).T
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        text=[str(own[0]) for own in ranks.values()],
        textfont={"color": "white", "size": 12},
        customdata=list(ranks.values()),
        hovertext=[
            "<br>".join(f"{n}. {as_text(points[n - 1][0].name)}" for n in own)
            for own in ranks.values()
        ],
        hoverinfo="text",
        cliponaxis=False,
        marker={
            "color": ORANGE,
            "opacity": 1,
            "size": 18 + 14 * (minutes / minutes.max(initial=1e-9)) ** 0.5,
            "line": {"color": "white", "width": 1},
        },
        unselected={"marker": {"opacity": 0.25}},
    )
    figure.update_layout(
        showlegend=False, height=460, margin=dict.fromkeys("lrtb", 20), dragmode="zoom"
    )
    figure.update_xaxes(visible=False, fixedrange=False)
    return figure.update_yaxes(visible=False, fixedrange=False, scaleanchor="x", rangemode="normal")
