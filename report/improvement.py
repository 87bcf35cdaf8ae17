"""A search's result as tables, and as a view."""

from collections.abc import Mapping, Sequence

from ..search.judging.figures import Balance, BeforeAfter, percent_change
from ..search.results.changes import MOST_SIMULATED, Change
from ..search.results.improvement import FrontPlan, Improvement
from ..search.results.packages import Package
from ..simulation.robustness_tests import title
from .charts.figures import course_chart, front_chart, scores_chart
from .charts.network_map import changes_map
from .charts.time_distance import time_distance_charts
from .page import View, about
from .summary import assumed_in_words, cost_in_words, plain_rows
from .tables import Table, lines_table, punctuality_rows

_ON_THE_MAP = 5


def improvement_view(result: Improvement) -> View:
    """The report of a search: before and after, its history, the front and the changes."""
    weights = [f"{test} {weight:.3g}" for test, weight in result.options["weights"].items()]
    searched = {name: cells for name, *cells in before_after_rows(result.searched)}
    # The rules are shown in words.
    options = {name: value for name, value in result.options.items() if name != "rules"}
    content = about(result.start)
    content |= {
        "lead": lead_in_words(result),
        "plain": Table(["Simulated", "Now", "Proposed", "Change"], plain_rows(result.fresh)),
        "cost": cost_in_words(result.fresh),
        "largest": (
            largest := [one for one in result.changes if one.subject != "Vehicles"][:_ON_THE_MAP]
        ),
        "map": changes_map(result.start, result._retimed, [one.subject for one in largest]),
        "assumed": assumed_in_words(result),
        "packages": packages_table(result.packages),
        "balance": balance_in_words(result.fresh.balance, result.standard_errors),
        "rules": result.rules,
        "held_back": result.held_back,
        "scores": scores_chart(result.fresh),
        "course": course_chart(result.course),
        "rows": [row + searched.get(row[0], [""] * 3) for row in before_after_rows(result.fresh)],
        "lines": lines_table(
            {"now": result.fresh.start.punctuality, "proposed": result.fresh.improved.punctuality}
        ),
        "front": front_chart(result.front),
        "front_table": front_table(result.front),
        "chosen": [plan.chosen for plan in result.front].index(True) + 1,
        "diagrams": time_distance_charts(result.start, result._retimed),
        "changes": [(one, gain_in_words(one)) for one in result.changes[:MOST_SIMULATED]],
        "more": len(result.changes[MOST_SIMULATED:]),
        "settings": options | {"weights": weights} | content["settings"],
    }
    return View("improvement.html", content)


def lead_in_words(result: Improvement) -> str:
    """As `gain_sentence`, for a reader who does not know the scores."""
    if not result.changes or result.options["aim"] != "robustness":
        return gain_sentence(result)
    fresh = result.fresh
    late = percent_change(fresh.start.late_minutes, fresh.improved.late_minutes)
    way, longer = "rises" if late > 0 else "falls", fresh.slowdown_percent
    return (
        f"On ordinary days, passengers' delay {way} by {abs(late):.0f}%, for {abs(longer):.1f}% "
        f"{'more' if longer >= 0 else 'less'} planned travel time."
    )


def gain_sentence(result: Improvement) -> str:
    """What a search gained on fresh conditions, or why it changed nothing."""
    if result.changes:
        slowdown = result.fresh.slowdown_percent
        return (
            f"{_aim_in_words(result)}, for {abs(slowdown):.1f}% "
            f"{'more' if slowdown >= 0 else 'less'} perceived travel time."
        )
    if not result._recommended:
        return "This is the plan that the search started from."
    if result.options["no_net_loss"]:
        return "The search found no change that pays for its passengers, so nothing is changed."
    return "The search found no better plan within its limits, so nothing is changed."


def _aim_in_words(result: Improvement) -> str:
    """A clause on how far the search's aim was met."""
    fresh, aim = result.fresh, result.options["aim"]
    if aim == "passengers":
        net = fresh.balance.net_minutes
        return f"Passengers {'lose' if net > 0 else 'gain'} a net of {abs(net):,.0f} minutes a day"
    if aim == "punctuality":
        before, after = fresh.start.punctuality, fresh.improved.punctuality
        late = percent_change(before.mean_minutes_late, after.mean_minutes_late)
        return (
            f"Vehicles are {after.on_time_share:.1%} on time in place of "
            f"{before.on_time_share:.1%}, and {abs(late):.0f}% "
            f"{'more' if late > 0 else 'less'} late"
        )
    gain = fresh.gain_percent
    return f"The mean score {'fell' if gain >= 0 else 'rose'} by {abs(gain):.1f}%"


def balance_in_words(balance: Balance, standard_errors: Mapping[str, float]) -> str:
    """Two sentences on what passengers pay and save in a day, and what that comes to."""
    planned, late, net = balance.planned_minutes, balance.late_minutes, balance.net_minutes
    return (
        f"In a day, passengers spend {abs(planned):,.0f} {'more' if planned >= 0 else 'fewer'} "
        f"planned minutes and {abs(late):,.0f} {'more' if late > 0 else 'fewer'} late minutes. "
        f"With a late minute counting {balance.lateness_factor:g} times, that is a net "
        f"{'loss' if net > 0 else 'gain'} of {abs(net):,.0f} minutes, with a standard error of "
        f"{standard_errors['net_minutes']:,.0f}."
    )


def balance_rows(comparison: BeforeAfter, standard_errors: Mapping[str, float]) -> list[list[str]]:
    """Table rows of a figure's name, its change in a day, and its standard error if it has one.

    Negative is better.
    """
    balance = comparison.balance
    minutes = {
        "Planned passenger-minutes": "planned_minutes",
        "Late passenger-minutes": "late_minutes",
        f"Net, a late minute counting {balance.lateness_factor:g} times": "net_minutes",
    }
    return [
        *(
            [name, _signed(getattr(balance, key)), f"{standard_errors[key]:,.0f}"]
            for name, key in minutes.items()
        ),
        ["Vehicles", _signed(balance.vehicles), ""],
        ["Vehicle hours", _signed(balance.vehicle_hours, 1), ""],
    ]


def _signed(value: float, digits: int = 0) -> str:
    return f"{value:+,.{digits}f}" if round(value, digits) else "0"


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


def packages_table(packages: Sequence[Package]) -> Table:
    """Each package's simulated gain and cost, if it is published alone."""
    rows = [
        [
            f"{number}. {package.name}",
            f"{-package.gain_percent:+.1f}%",
            *(
                _signed(getattr(package.balance, f"{kind}_minutes"))
                for kind in ("planned", "late", "net")
            ),
            _signed(package.balance.vehicle_hours, 1),
        ]
        for number, package in enumerate(packages, 1)
    ]
    return Table(
        ["Package, alone", "Delay", "Planned min", "Late min", "Net min", "Vehicle hours"], rows
    )


def gain_in_words(change: Change) -> str:
    """A phrase for a change's simulated gain, such as `gains 1.2 points`, and its minutes."""
    if (points := change.gain_points) is None:
        return "not simulated on its own"
    needed = "" if change.separable else "; the other changes need it"
    minutes = change.planned_minutes, change.late_minutes, change.net_minutes
    planned, late, net = (_signed(value or 0) for value in minutes)
    return (
        f"{'gains' if points >= 0 else 'costs'} {abs(points):.1f} points; "
        f"{planned} planned, {late} late, {net} net minutes{needed}"
    )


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
