"""Variants side by side, as a view."""

from ..analysis.compare import Comparison
from ..simulation.robustness_tests import title
from .charts.figures import BLUE, GREY, ORANGE, as_text, new_figure
from .page import View, about
from .tables import comparison_table, verdicts


def comparison_view(result: Comparison) -> View:
    first, figure = result.plans[0], new_figure("", "Delay (% of the first's)")
    for index, plan in enumerate(result.plans):
        figure.add_bar(
            x=[as_text(title(test)).replace(" ", "<br>", 1) for test in first.tests],
            y=[
                100 * plan.values[test] / value if value else None
                for test, value in first.values.items()
            ],
            name=as_text(plan.instance.source.name),
            marker={
                "color": (GREY, BLUE, ORANGE)[index % 3],
                "pattern_shape": ("", "/", ".")[index // 3 % 3],
            },
            texttemplate="%{y:.0f}",
            textposition="outside",
            cliponaxis=False,
        )
    content = {"chart": figure, "plans": comparison_table(result), "verdicts": verdicts(result)}
    return View("comparison.html", about(first.instance) | content)
