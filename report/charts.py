"""Charts, in colours that stay apart for colour-blind readers."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from ..search.improvement import BeforeAfter
from ..search.state import Step
from ..simulation.robustness_tests import title

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#98a2ad"


def course_chart(course: Sequence[Step]) -> go.Figure:
    checks = [step for step in course if step.simulated_score is not None]
    figure = _figure("Step", "Mean score (points)")
    figure.add_scatter(
        x=[step.step for step in course],
        y=[step.estimated_score for step in course],
        name="Estimated by the oracle",
        mode="lines",
        line={"color": ORANGE, "dash": "dot"},
    )
    for kept, name, symbol in ((True, "Simulated", "circle"), (False, "Simulated, gone back", "x")):
        if some := [step for step in checks if step.kept == kept]:
            figure.add_scatter(
                x=[step.step for step in some],
                y=[step.simulated_score for step in some],
                name=name,
                mode="lines+markers" if kept else "markers",
                marker={"color": BLUE if kept else GREY, "symbol": symbol, "size": 8},
            )
    return figure


def scores_chart(comparison: BeforeAfter) -> go.Figure:
    figure = _figure("", "Simulated score (points)")
    for name, plan, colour in (
        ("Start", comparison.start, GREY),
        ("Improved", comparison.improved, BLUE),
    ):
        figure.add_bar(
            x=[title(test).replace(" ", "<br>", 1) for test in plan.scores],
            y=list(plan.scores.values()),
            name=name,
            marker_color=colour,
            texttemplate="%{y:.0f}",
            textposition="outside",
            cliponaxis=False,
        )
    return figure


def _figure(x_title: str, y_title: str) -> go.Figure:
    axis: dict[str, Any] = {"fixedrange": True, "gridcolor": "#e6e9ed", "automargin": True}
    layout = {
        "template": "none",
        "height": 320,
        "margin": {"l": 50, "r": 10, "t": 40, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1d2733"},
        "legend": {"orientation": "h", "x": 0, "y": 1.04, "yanchor": "bottom"},
        "xaxis": axis | {"title": x_title, "showgrid": False, "zeroline": False},
        "yaxis": axis | {"title": y_title, "rangemode": "tozero", "hoverformat": ".1f"},
    }
    return go.Figure(layout=layout)
