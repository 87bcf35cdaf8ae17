"""Charts of the analysis of records."""

from collections.abc import Sequence

import plotly.graph_objects as go

from ..records.tables import Joined
from .figures import BLUE, GREY, ORANGE, as_text, new_figure

_MOST_ROUTES, _MOST_PATTERNS = 12, 2
_LONGEST_NAME = 60


def punctuality_chart(routes: Sequence[Joined]) -> go.Figure:
    """The first routes' shares of early, on-time and late calls, in each period."""
    figure = new_figure("", "Share of calls").update_layout(barmode="stack")
    endings = (" before", " after") if routes and routes[0].figures[1:] else ("",)
    bars = {
        as_text(route.labels["route"]) + ending: figures
        for route in routes[: _MOST_ROUTES // len(endings)]
        for ending, figures in zip(endings, route.figures, strict=True)
        if figures
    }
    for key, name, colour in (
        ("early", "Early", BLUE),
        ("on_time", "On time", GREY),
        ("late", "Late", ORANGE),
    ):
        shares = [figures[key] for figures in bars.values()]
        figure.add_bar(x=list(bars), y=shares, name=name, marker={"color": colour})
    figure.update_layout(legend_traceorder="normal").update_xaxes(type="category")
    return figure.update_yaxes(tickformat=".0%", hoverformat=".0%")


def trip_times_chart(trips: Sequence[Joined]) -> go.Figure:
    """The commonest patterns' whole trips by band: the schedule, the median and its range."""
    figure = new_figure("", "Whole trip (min)").update_layout(scattermode="group")
    patterns = list(dict.fromkeys(row.labels["pattern"] for row in trips))[:_MOST_PATTERNS]
    endings = (", before", ", after") if trips[0].figures[1:] else ("",)
    for number, (ending, colour) in enumerate(zip(endings, (BLUE, ORANGE), strict=False)):
        rows = [row for row in trips if row.labels["pattern"] in patterns and row.figures[number]]
        x = [[_short(row.labels[name]) for row in rows] for name in ("pattern", "band")]
        low, median, high, scheduled = (
            [round(row.figures[number][key], 1) for row in rows]
            for key in ("percentile_15", "percentile_50", "percentile_85", "scheduled")
        )
        both = {"x": x, "mode": "markers", "offsetgroup": str(number)}
        figure.add_scatter(
            y=median,
            name=f"Median, 15th to 85th percentile{ending}",
            marker={"color": colour, "size": 9},
            error_y={
                "array": [top - middle for top, middle in zip(high, median, strict=True)],
                "arrayminus": [middle - foot for middle, foot in zip(median, low, strict=True)],
            },
            **both,
        )
        dash = {"symbol": "line-ew", "size": 22, "line": {"color": GREY, "width": 3}}
        figure.add_scatter(
            y=scheduled, name="Scheduled", marker=dash, showlegend=not number, **both
        )
    return figure.update_yaxes(hoverformat=".1f", rangemode="normal")


def _short(name: str) -> str:
    """Both ends of a long name, as its end may be all that tells it from another."""
    half = _LONGEST_NAME // 2
    return as_text(name if len(name) <= _LONGEST_NAME else f"{name[:half]}\u2026{name[-half:]}")
