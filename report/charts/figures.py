"""Charts, in colours that stay apart for colour-blind readers."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from ...search.judging.figures import BeforeAfter
from ...search.results.improvement import FrontPlan
from ...search.state import Step
from ...simulation.robustness_tests import title

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#98a2ad"


def history_chart(history: Sequence[Step]) -> go.Figure:
    """The estimated and the simulated score over the steps of a search."""
    checks = [step for step in history if step.simulated_score is not None]
    figure = new_figure("Step", "Mean score (points)")
    figure.add_scatter(
        x=[step.step for step in history],
        y=[step.estimated_score for step in history],
        name="Estimated",
        mode="lines",
        line={"color": ORANGE, "dash": "dot"},
    )
    for kept, name, symbol in (
        (True, "Simulated", "circle"),
        (False, "Not kept", "x"),
    ):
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
    """Each test's simulated score, for the start and the improved plan."""
    figure = new_figure("", "Simulated score (points)")
    for name, plan, colour in (
        ("Start", comparison.start, GREY),
        ("Improved", comparison.improved, BLUE),
    ):
        add_test_bars(figure, name, plan.scores, {"color": colour})
    return figure


def add_test_bars(
    figure: go.Figure, name: str, by_test: Mapping[str, float | None], marker: dict[str, str]
) -> None:
    """Add one plan's series to a bar chart: a labelled bar for each test."""
    figure.add_bar(
        x=[as_text(title(test)).replace(" ", "<br>", 1) for test in by_test],
        y=list(by_test.values()),
        name=as_text(name),
        marker=marker,
        texttemplate="%{y:.0f}",
        textposition="outside",
        cliponaxis=False,
    )


def front_chart(front: Sequence[FrontPlan]) -> go.Figure:
    """The Pareto front of score against travel time, with a series for each fleet size."""
    figure = new_figure("More perceived travel time (%)", "Simulated mean score (points)")
    counts = sorted({plan.instance.vehicles for plan in front})
    for index, count in enumerate(counts):
        some = [(n, plan) for n, plan in enumerate(front, 1) if plan.instance.vehicles == count]
        figure.add_scatter(
            x=[plan.slowdown_percent for _, plan in some],
            y=[plan.mean_score for _, plan in some],
            text=[f"<b>{number}</b>" if plan.chosen else str(number) for number, plan in some],
            customdata=[number for number, _ in some],
            name=f"{count:,} vehicles",
            mode="lines+markers+text",
            textposition="top center",
            cliponaxis=False,
            showlegend=True,
            marker={
                "color": (BLUE, ORANGE, GREY)[index % 3],
                "symbol": index % 6,
                "size": [14 if plan.chosen else 8 for _, plan in some],
            },
        )
    return figure.update_xaxes(hoverformat=".1f")


def as_text(name: str) -> str:
    """Escape a name, as plotly would take tags in it for markup."""
    return html.escape(name, quote=False)


def new_figure(x_title: str, y_title: str) -> go.Figure:
    """An empty chart in the reports' style, with these axis titles."""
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
