"""Variants side by side, as a view."""

from typing import Any

from ..analysis.compare import Comparison
from .charts.figures import BLUE, GREY, ORANGE, add_test_bars, new_figure
from .page import View, about
from .tables import comparison_table, lines_table, verdicts


def comparison_view(result: Comparison) -> View:
    """The report of a comparison: each variant's delays as a chart and a table."""
    first, figure = result.plans[0], new_figure("", "Delay (% of the first's)")
    for index, plan in enumerate(result.plans):
        percent = {
            test: 100 * plan.values[test] / value if value else None
            for test, value in first.values.items()
        }
        colour, pattern = (GREY, BLUE, ORANGE)[index % 3], ("", "/", ".")[index // 3 % 3]
        marker = {"color": colour, "pattern_shape": pattern}
        add_test_bars(figure, plan.instance.source.name, percent, marker)
    content: dict[str, Any] = {
        "chart": figure,
        "plans": comparison_table(result),
        "verdicts": verdicts(result),
        "lines": None,
    }
    if first.punctuality:
        numbered = enumerate((plan.punctuality for plan in result.plans), 1)
        content["lines"] = lines_table({f"variant {n}": one for n, one in numbered if one})
    return View("comparison.html", about(first.instance) | content)
