"""The charts of an evaluation, each for one split."""

from typing import Any

import plotly.graph_objects as go

from ...common.arrays import Array
from .figures import BLUE, GREY, ORANGE, new_figure

SETS = {"all": "With exposure", "nine": "Nine features", "mean_predictor": "The mean"}
SPLIT_TITLES = {"unseen_timetables": "Unseen timetables", "random_split": "Random split"}
_MARKERS = {
    "all": {"color": BLUE, "symbol": "circle"},
    "nine": {"color": ORANGE, "symbol": "diamond-open"},
    "mean_predictor": {"color": GREY, "symbol": "square"},
}
_LOG = {"type": "log", "dtick": "D2", "tickformat": "~g", "minorloglabels": "complete"}


def errors_chart(figures: dict[str, Any], split: str) -> go.Figure:
    """Each model's error with all features and with nine, beside predicting the mean."""
    figure, models = new_figure("Mean absolute error (points)", ""), figures["models"]
    errors = {
        "all": [one[split] for one in models.values()],
        "nine": [one["nine"][split] for one in models.values()],
        "mean_predictor": [figures["mean_predictor"][split]] * len(models),
    }
    for name, x in errors.items():
        marker = _MARKERS[name] | {"size": 9}
        figure.add_scatter(x=x, y=list(models), name=SETS[name], mode="markers", marker=marker)
    figure.update_layout(height=130 + 22 * len(models), xaxis=_LOG | {"showgrid": True})
    return figure.update_yaxes(autorange="reversed")


def scatter_chart(scores: dict[tuple[str, str], tuple[Array, Array]], split: str) -> go.Figure:
    """Estimated against simulated scores."""
    figure = new_figure("Simulated score (points)", "Estimated score (points)")
    figure.add_scatter(x=[0, 100], y=[0, 100], mode="lines", line_color=GREY, showlegend=False)
    for name in ("nine", "all"):
        x, y = (points.ravel().round(2) for points in scores[name, split])
        marker = _MARKERS[name] | {"size": 5}
        figure.add_scatter(x=x, y=y, name=SETS[name], mode="markers", marker=marker)
    return figure


def curve_chart(curves: dict[str, list[dict[str, float]]], split: str) -> go.Figure:
    """The learning curve: the error against the number of training plans."""
    figure = new_figure("Training plans", "Mean absolute error (points)")
    for name, points in curves.items():
        x, y = ([point[key] for point in points] for key in ("plans", split))
        figure.add_scatter(x=x, y=y, name=SETS[name], marker=_MARKERS[name] | {"size": 8})
    return figure.update_layout(xaxis=_LOG, yaxis=_LOG | {"hoverformat": ".2f"})
