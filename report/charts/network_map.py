"""The network as a map, with numbered weak points."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from ...common.arrays import Array, sums
from ...network.network import Network
from ...network.paths import shortest_paths
from ...network.plan import Plan
from ...planning.editing.directions import directions
from ...simulation.instance import Instance
from ...simulation.weak_points import WeakPoint
from .figures import BLUE, GREY, ORANGE, as_text, new_figure

_LANDMARKS = 50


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


def changes_map(start: Instance, improved: Plan, subjects: Sequence[str]) -> go.Figure:
    """A map with the directions of these names, numbered where their times change most."""
    network, day = start.plan.network, start.plan.day
    xy, figure = positions(network), new_figure("", "")
    xy = (xy - xy.min(axis=0)).round(1)
    _add_sections(figure, xy[network.section_ends], GREY, 1)
    named, marks = {one.name: one for one in directions(start.plan)}, []
    change = np.abs(np.diff(improved.day.time - day.time, prepend=0))
    change[day.first_event] = np.abs(improved.day.time - day.time)[day.first_event]
    for subject in subjects:
        events = named[subject].events(day)
        _add_sections(figure, xy[np.unique(day.station[events].reshape(-1, 2), axis=0)], BLUE, 3)
        felt = sums(day.station[events], change[events] * (start.loads[events // 2] + 1), len(xy))
        # Each number needs a place of its own.
        for taken in marks:
            felt[np.linalg.norm(xy - xy[taken], axis=1) < xy.max() / 14] *= 1e-6
        marks.append(int(felt.argmax()))
    figure.add_scatter(
        x=xy[marks, 0],
        y=xy[marks, 1],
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
