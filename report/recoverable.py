"""The price of recoverable robustness, as a table and as a view."""

from collections.abc import Sequence

from ..loading.stages.recoverable import ALPHAS, DELTAS, Price, Recoverable
from .charts.figures import new_figure
from .page import View, about, named
from .tables import ShownTable

_SHADES = ("#8ec4e8", "#56a3d9", "#2480bf", "#0b5a92", "#06334f")


def recoverable_view(result: Recoverable) -> View:
    """The report of a recoverable timetable, with its price for each alpha and delta."""
    sweep, figure = result.sweep(), new_figure("Delta: events that may move", "Price of robustness")
    for symbol, (alpha, colour) in reversed(list(enumerate(zip(ALPHAS, _SHADES, strict=True)))):
        for method in ("exact", "linear"):
            figure.add_scatter(
                x=list(DELTAS),
                y=[one.price for one in sweep if (one.alpha, one.method) == (alpha, method)],
                name=f"alpha {alpha} min",
                legendgroup=str(alpha),
                showlegend=method == "exact",
                mode="lines+markers" if method == "exact" else "lines",
                line={"color": colour, "dash": "solid" if method == "exact" else "dot"},
                marker={"symbol": symbol, "size": 8},
            )
    figure.update_layout(height=420).update_xaxes(dtick=1)
    figure.update_yaxes(rangemode="normal", hoverformat=".3f")
    content = {"summary": summary(result), "chart": figure, "sweep": sweep_table(sweep)}
    if result._corridor:
        return View("recoverable.html", about(result._corridor.instance) | content)
    return View("recoverable.html", content | {"name": named(result._name), "settings": {}})


def summary(result: Recoverable) -> str:
    """The timetable's guarantee and its price, in two sentences."""
    price = "" if result.price is None else f", {result.price:.3f} times that with no slack"
    return (
        f"With {result.alpha:g} min of slack before {result._cut.sum():,} of "
        f"{len(result.times):,} events, any one delay of up to {result.alpha:g} min moves at most "
        f"{result.delta:,} of them. The weighted time is {result.objective:,.0f} "
        f"passenger-minutes{price}."
    )


def sweep_table(sweep: Sequence[Price]) -> ShownTable:
    """The exact and the linear method's price, by delta (rows) and alpha (columns)."""
    cells = {one[:3]: "none" if one.price is None else f"{one.price:.3f}" for one in sweep}
    rows = [
        [str(delta), *(f"{cells[a, delta, 'exact']} ({cells[a, delta, 'linear']})" for a in ALPHAS)]
        for delta in DELTAS
    ]
    return ShownTable(["Delta", *(f"alpha {alpha}" for alpha in ALPHAS)], rows)
