"""Rotations as tables, and as a view in which trips are coloured by the delay they inherit."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import make_colorscale, sample_colorscale

from ..common.clock import WEEKDAYS
from ..loading.stages.rotations import Rotations
from ..planning.rotations.save import duties
from .charts.figures import BLUE, ORANGE, as_text, new_figure
from .page import View, named
from .tables import ShownTable

_STATISTICS = {
    "s1": ("S1: delay that a trip inherits (s)", 60),
    "s2": ("S2: trips that inherit any (%)", 100),
    "s3": ("S3: trips over 5 min late (%)", 100),
}
_SCALE = make_colorscale(["rgb(185,203,219)", "rgb(240,163,94)", "rgb(213,94,0)", "rgb(77,22,0)"])
_WAYS = {"short_minute_cost": "Cost on short turns", "delay_cost": "Local search"}


def rotations_view(result: Rotations) -> View:
    """The report of a week's rotations, with their chart and tables."""
    figures = result.figures
    content = {
        "summary": summary(figures),
        "chart": _rotations_chart(result),
        "delays": delays_table(figures),
        "methods": methods_table(figures),
        "trade_off": "trade_off" in figures
        and (_trade_off_chart(figures), trade_off_table(figures)),
    }
    settings = {"delays": str(result._delays.model), "seed": result._delays.seed}
    name = named(result._links.problem.week.days[0].source.name)
    return View("rotations.html", content | {"name": name, "settings": settings})


def summary(figures: dict[str, Any]) -> str:
    """The fleet, cost and regularity of the rotations, in two sentences."""
    types = ", ".join(f"{count:,} {name}" for name, count in figures["types"].items())
    return (
        f"{figures['trips']:,} trips a week take {figures['vehicles']:,} vehicles"
        f"{f' ({types})' * (len(figures['types']) > 1)} and cost {figures['cost']:,.0f}, with "
        f"{figures['empty_km']:,.0f} km run empty and {figures['shunts']:,} vehicles split off or "
        f"coupled on. {figures['regular_share']:.0%} of the turns are regular."
    )


def delays_table(figures: dict[str, Any]) -> ShownTable:
    """The delay statistics S1 to S3, from distributions and by Monte Carlo."""
    rows = []
    for key, (title, unit) in _STATISTICS.items():
        found = (unit * figures[way][key] for way in ("propagated", "sampled", "standard_errors"))
        rows.append([title, f"{next(found):.3f}", "{:.3f} ± {:.3f}".format(*found)])
    return ShownTable(["Expected", "From distributions", "Monte Carlo"], rows)


def methods_table(figures: dict[str, Any]) -> ShownTable:
    """Each solved program's size, time, objective and gap."""
    rows = [
        [
            _program(name, one["solved_as"]),
            *(f"{one['arcs']:,}", f"{one['seconds']:.1f}", f"{one['objective']:,.0f}"),
            f"{one['gap']:.3%}",
        ]
        for name, one in figures["methods"].items()
    ]
    return ShownTable(["Program", "Arcs", "Seconds", "Objective", "Gap"], rows)


def _program(asked: str, solved_as: str) -> str:
    if solved_as == "start":
        return f"{asked} (nothing better than the vehicle schedule in time)"
    return asked + f" (widened to {solved_as})" * (solved_as != asked)


def trade_off_table(figures: dict[str, Any]) -> ShownTable:
    """The cost and the delay statistics at each price for robustness."""
    rows = [
        [
            *(_WAYS[way], f"{plan[way]:,}", f"{plan['cost']:,.0f}", str(plan["vehicles"])),
            *(f"{unit * plan['propagated'][key]:.3f}" for key, (_, unit) in _STATISTICS.items()),
        ]
        for way, plans in figures["trade_off"].items()
        for plan in plans
    ]
    return ShownTable(
        ["By", "Price a minute", "Cost", "Vehicles", "S1 (s)", "S2 (%)", "S3 (%)"], rows
    )


def _rotations_chart(result: Rotations) -> go.Figure:
    links, figure = result._links, new_figure("", "")
    week, fleet = links.problem.week, links.problem.fleet
    rotation, number, link = np.array(list(duties(links))).T
    trip = links.tail[link]
    seconds = 60 * result._delays.by_trip(links)[0][trip]
    most = max(seconds.max(), 1)
    names = zip(links.type[link], rotation, number, strict=True)
    rows = [f"{as_text(fleet.types[kind])} {one}.{n}" for kind, one, n in names]
    figure.add_bar(
        y=rows,
        base=week.departure[trip] / 3600,
        x=(week.arrival - week.departure)[trip] / 3600,
        orientation="h",
        hovertext=[
            as_text(f"{week.trip_name(one)}, as {fleet.name(int(links.configuration[one]))}")
            + f"<br>inherits {late:.1f} s"
            for one, late in zip(trip.tolist(), seconds, strict=True)
        ],
        hoverinfo="text",
        # plotly.js warns about each bar that it has to colour by a number itself.
        marker_color=sample_colorscale(_SCALE, (seconds / most).clip(0, 1).tolist()),
    )
    key = {"title": "Expected<br>delay (s)", "thickness": 12, "len": 220, "lenmode": "pixels"}
    scale = {"color": [0], "cmin": 0, "cmax": most, "colorscale": _SCALE, "colorbar": key}
    figure.add_scatter(x=[None], y=[None], mode="markers", marker=scale)
    figure.update_layout(
        height=max(260, 90 + 17 * len(set(rows))), barmode="overlay", bargap=0.25, showlegend=False
    )
    figure.update_xaxes(
        tickvals=list(range(0, 168, 24)),
        ticktext=[day[:3].title() for day in WEEKDAYS],
        ticklabelshift=18,
        range=(0, 170),
        showgrid=True,
        fixedrange=False,
        side="top",
    )
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, dtick=1)


def _trade_off_chart(figures: dict[str, Any]) -> go.Figure:
    figure = new_figure("Cost over the cheapest plan's (%)", _STATISTICS["s1"][0])
    looks = (BLUE, "circle"), (ORANGE, "diamond")
    for (way, plans), (colour, symbol) in zip(figures["trade_off"].items(), looks, strict=True):
        figure.add_scatter(
            x=[100 * (plan["cost"] / plans[0]["cost"] - 1) for plan in plans],
            y=[60 * plan["propagated"]["s1"] for plan in plans],
            name=_WAYS[way],
            mode="lines+markers",
            cliponaxis=False,
            marker={"color": colour, "symbol": symbol, "size": 9},
        )
    return figure.update_yaxes(hoverformat=".3f")
