"""A search's result as tables, and as a view."""

from collections.abc import Sequence

from ..search.results.changes import Change
from ..search.results.improvement import BeforeAfter, FrontPlan, Improvement, percent_change
from ..simulation.robustness_tests import title
from .charts.figures import course_chart, front_chart, scores_chart
from .charts.time_distance import time_distance_charts
from .page import View, about
from .tables import Table


def improvement_view(result: Improvement) -> View:
    """The report of a search: before and after, its history, the front and the changes."""
    weights = [f"{test} {weight:.3g}" for test, weight in result.options["weights"].items()]
    both = zip(before_after_rows(result.fresh), before_after_rows(result.searched), strict=True)
    content = about(result.start)
    content |= {
        "fresh": result.fresh,
        "scores": scores_chart(result.fresh),
        "course": course_chart(result.course),
        "rows": [fresh + searched[1:] for fresh, searched in both],
        "front": front_chart(result.front),
        "front_table": front_table(result.front),
        "chosen": [plan.chosen for plan in result.front].index(True) + 1,
        "diagrams": time_distance_charts(result.start, result.improved),
        "changes": [(change, gain_in_words(change)) for change in result.changes],
        "settings": result.options | {"weights": weights} | content["settings"],
    }
    return View("improvement.html", content)


def front_table(front: Sequence[FrontPlan]) -> Table:
    """The score, travel time and vehicles of each plan on the Pareto front."""
    rows = [
        [
            f"{number}{' (chosen)' * plan.chosen}",
            f"{plan.mean_score:.1f}",
            f"{plan.slowdown_percent:+.1f}%",
            f"{plan.instance.vehicles:,}",
        ]
        for number, plan in enumerate(front, 1)
    ]
    return Table(["Plan", "Mean score (points)", "Travel time", "Vehicles"], rows)


def gain_in_words(change: Change) -> str:
    """A phrase for a change's simulated gain, such as `gains 1.2 points`."""
    if (points := change.gain_points) is None:
        return "not simulated on its own"
    needed = "" if change.separable else "; the other changes need it"
    return f"{'gains' if points >= 0 else 'costs'} {abs(points):.1f} points{needed}"


def before_after_rows(comparison: BeforeAfter) -> list[list[str]]:
    """Table rows of a figure's name, its start, its improved value and the change in percent."""
    start, improved = comparison.start, comparison.improved
    figures = [(f"{title(t)} (min)", start.values[t], improved.values[t], 0) for t in start.values]
    figures += [
        ("Mean score (points)", start.mean_score, improved.mean_score, 1),
        ("Perceived travel time (min)", start.perceived_minutes, improved.perceived_minutes, 0),
        ("Unserved passengers", start.unserved, improved.unserved, 0),
        ("Vehicles", start.vehicles, improved.vehicles, 0),
    ]
    return [
        [
            name,
            f"{a:,.{digits}f}",
            f"{b:,.{digits}f}",
            f"{percent_change(a, b):+.1f}%" if a and a != b else "",
        ]
        for name, a, b, digits in figures
    ]
