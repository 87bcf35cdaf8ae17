"""The report of a search or of a service change."""

from collections.abc import Sequence
from typing import Any

from ...search.days.service_change import ServiceChange
from ...search.judging.figures import BeforeAfter, percent_change
from ...search.results.improvement import FrontPlan, Improvement
from ...search.results.telling.changes import VEHICLES
from ...search.results.telling.wording import TIMES_NAMED
from ...simulation.robustness_tests import title
from ..charts.figures import front_chart, history_chart, scores_chart
from ..charts.network_map import changes_map
from ..charts.time_distance import time_distance_charts
from ..page import View, about
from ..tables import ShownTable, lines_table, punctuality_rows
from .figures import first_table, kinds_table, packages_table
from .proposed import Proposed
from .summary import assumed_in_words, gain_in_words, lead_in_words, sentences

_ON_THE_MAP, _CHANGES_SHOWN, _DETAILS_SHOWN = 3, 12, 4


def improvement_view(result: Improvement | ServiceChange, breaches: int = 0) -> View:
    """The first page, then the packages, the changes and the search. It warns of any `breaches`."""
    proposed = Proposed.of(result)
    first, totals = proposed.first, proposed.totals
    weights = [f"{test} {weight:.3g}" for test, weight in first.options["weights"].items()]
    # The rules are shown in words.
    options = {name: value for name, value in first.options.items() if name != "rules"}
    largest = [one for one in first.changes if one.subject != VEHICLES][:_ON_THE_MAP]
    content = about(first.start)
    content |= {
        "breaches": breaches,
        "lead": lead_in_words(proposed),
        "sentences": sentences(proposed),
        "plain": first_table(proposed),
        "kinds": kinds_table(proposed),
        "first_day": proposed.days[0].name,
        "largest": largest,
        "map": changes_map(first.start.plan, [first._telling.place_of(one) for one in largest]),
        "times_named": TIMES_NAMED,
        "assumed": assumed_in_words(proposed),
        "packages": packages_table(proposed) if proposed.packages[1:] else None,
        "changes": [(one, gain_in_words(one)) for one in proposed.changes[:_CHANGES_SHOWN]],
        "details_shown": _DETAILS_SHOWN,
        "more": len(proposed.changes[_CHANGES_SHOWN:]),
        "rules": first.rules,
        "held_back": first.held_back,
        "lines": lines_table(
            {"now": totals.start.punctuality, "proposed": totals.improved.punctuality}
        ),
        "settings": options | {"weights": weights} | content["settings"],
    }
    return View("improvement.html", content | _of_the_search(first))


def _of_the_search(result: Improvement) -> dict[str, Any]:
    searched = {name: cells for name, *cells in before_after_rows(result.searched)}
    return {
        "scores": scores_chart(result.fresh),
        "course": history_chart(result.course),
        "rows": [row + searched.get(row[0], [""] * 3) for row in before_after_rows(result.fresh)],
        "front": front_chart(result.front),
        "front_table": _front_table(result.front),
        "chosen": [plan.chosen for plan in result.front].index(True) + 1,
        "diagrams": time_distance_charts(result.start, result._retimed),
    }


def _front_table(front: Sequence[FrontPlan]) -> ShownTable:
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
    return ShownTable(["Plan", "Mean score (points)", "Travel time", "Vehicles"], rows)


def before_after_rows(comparison: BeforeAfter) -> list[list[str]]:
    """Table rows of a figure's name, its start, its improved value and the change in percent."""
    start, improved = comparison.start, comparison.improved
    figures = [(f"{title(t)} (min)", start.values[t], improved.values[t], 0) for t in start.values]
    figures += [
        ("Mean score (points)", start.mean_score, improved.mean_score, 1),
        (
            "Perceived travel time of those served (min)",
            start.perceived_minutes,
            improved.perceived_minutes,
            0,
        ),
        ("Unserved passengers", start.unserved, improved.unserved, 0),
        ("Vehicles simulated", start.vehicles, improved.vehicles, 0),
    ]
    measures = [[*row, ""] for row in punctuality_rows([start.punctuality, improved.punctuality])]
    return [
        [
            name,
            f"{a:,.{digits}f}",
            f"{b:,.{digits}f}",
            f"{percent_change(a, b):+.1f}%" if a and a != b else "",
        ]
        for name, a, b, digits in figures
    ] + measures
