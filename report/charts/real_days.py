"""Charts of real days beside a model's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...calibration.replay import Replay
from .figures import BLUE, GREY, ORANGE, as_text, new_figure


def days_chart(result: Replay) -> go.Figure:
    """The passengers' delay on each real day, over the range of nine in ten of the model's."""
    figure = new_figure("", "Passengers' delay (min)").update_xaxes(type="category")
    low, high = np.quantile([day["late_minutes"] for day in result.simulated.by_day], (0.05, 0.95))
    band = {"fillcolor": GREY, "opacity": 0.3, "line_width": 0, "layer": "below"}
    figure.add_hrect(y0=low, y1=high, name="9 in 10 of the model's days", showlegend=True, **band)
    for name, days, colour, pattern in (
        ("Real", result.observed, BLUE, ""),
        (
            "New timetable" if result._has_timetable else "Other holding",
            result.changed,
            ORANGE,
            "/",
        ),
    ):
        if days:
            minutes = [day["late_minutes"] for day in days.by_day]
            marker = {"color": colour, "pattern_shape": pattern}
            figure.add_bar(x=result.dates, y=minutes, name=name, marker=marker, showlegend=True)
    return figure


def routes_chart(routes: Sequence[dict[str, Any]]) -> go.Figure:
    """Each route's real mean lateness against the model's. A marker's area is its arrivals."""
    figure = new_figure("The model's mean lateness (min)", "Real mean lateness (min)")
    x, y, size = (
        np.array([route[key] for route in routes])
        for key in ("simulated_minutes_late", "observed_minutes_late", "arrivals")
    )
    most = [0, float(x.max(initial=0))]
    figure.add_scatter(
        x=most, y=most, mode="lines", name="Equal", line={"color": GREY, "dash": "dot"}
    )
    figure.add_scatter(
        x=x.tolist(),
        y=y.tolist(),
        text=[as_text(route["route"]) for route in routes],
        mode="markers",
        name="Route",
        marker={
            "color": BLUE,
            "opacity": 0.7,
            "size": (3 + 15 * np.sqrt(size / size.max(initial=1))).tolist(),
        },
    )
    return figure.update_xaxes(hoverformat=".1f", rangemode="tozero")
