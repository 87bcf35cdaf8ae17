"""What the page says of a variant's edits: the rules that they break, and their effect."""

from typing import Any

from ...analysis.what_if import Effect
from ...report.change.figures import signed
from ..plans.cache import Plans
from ..plans.editing import Edited
from ..plans.figures import best_estimate, current
from ..schemas.edits import Take
from ..schemas.variants import Draft, Figures

_DELAYS = {
    "rt4": "Delay on an ordinary day",
    "rt1": "Delay from late starts",
    "rt2": "Delay from slow sections",
    "rt3": "Delay from a blocked station",
}
_AGAINST = "Against the published timetable"
_OWN_CONDITIONS = (
    "These are the figures that the command line simulates under the same assumptions. Variants "
    "are compared on several other draws of passengers and delays, with stations blocked at other "
    "times of day, so the published timetable's figures differ there, most for blocked stations."
)


def broken_in_words(variant: Edited) -> list[str]:
    """A sentence for each operating rule that the variant breaks."""
    return [
        f"Breaks the rule on {rule}{f' {times:,} times, such as' if times > 1 else ':'} {example}."
        for rule, times, example in variant.what_if.broken(variant.plan)
    ]


def newly_broken(before: Edited, after: Edited) -> list[str]:
    """The rules that one plan breaks more often than another, in words."""
    if not (broken := after.what_if.broken(after.plan)):
        return []
    times = {one.rule: one.times for one in before.what_if.broken(before.plan)}
    return [one.rule for one in broken if one.times > times.get(one.rule, 0)]


def net_in_words(net_minutes: float) -> str:
    """Such as `a net gain of 356 passenger-minutes a day`."""
    if not round(net_minutes):
        return "no net change for passengers"
    way = "loss" if net_minutes > 0 else "gain"
    return f"a net {way} of {abs(net_minutes):,.0f} passenger-minutes a day"


def added_in_words(plans: Plans, before: Draft, after: Draft) -> str:
    """A sentence on what the edits of one draft are estimated to add to those of another."""
    new = vars(plans.estimate(after).balance)
    old = vars(plans.estimate(before).balance) if before.edits else dict.fromkeys(new, 0)
    added = {name: new[name] - old[name] for name in new}
    blocks = f", {signed(added['vehicles'])} in blocks" * bool(added["vehicles"])
    return (
        f"Estimated: {net_in_words(added['net_minutes'])} "
        f"({signed(added['planned_minutes'])} planned, {signed(added['late_minutes'])} late), "
        f"{signed(added['service_hours'], 1)} hours in service{blocks}."
    )


def effect_view(plans: Plans, draft: Draft, known: dict[str, Figures]) -> dict[str, Any]:
    """The simulated figures if they are `known`, and else an estimate or nothing.

    Its `kind` is `simulated`, `estimated`, `none`, or `due` if only a simulation can tell.
    """
    if figures := current(known, draft):
        return _simulated(figures)
    if not draft.edits:
        return _view("none", "Not simulated yet")
    if isinstance(draft.edits[-1], Take):
        # The oracle chose these changes, so it cannot also judge them.
        return _view("due", "A search's changes are judged by simulation only")
    return _estimated(*best_estimate(plans, draft, known))


def _estimated(effect: Effect, simulated_edits: int) -> dict[str, Any]:
    """An estimate, which builds on the simulation of so many first edits."""
    balance = effect.balance
    rows = [[name, f"{signed(effect.percent[test], 1)}%"] for test, name in _DELAYS.items()]
    rows += [
        ["Planned passenger-minutes", signed(balance.planned_minutes)],
        ["Late passenger-minutes", signed(balance.late_minutes)],
        [
            f"Net, a late minute counting {balance.lateness_factor:g} times",
            signed(balance.net_minutes),
        ],
        ["Really travelled", signed(balance.travel_minutes)],
        ["Peak vehicles", signed(balance.peak_vehicles)],
        ["Blocks", signed(balance.vehicles)],
        ["Hours in service", signed(balance.service_hours, 1)],
        ["Hours of layover", signed(balance.layover_hours, 1)],
        ["Vehicle hours", signed(balance.vehicle_hours, 1)],
    ]
    first = "the first edit" if simulated_edits == 1 else f"the first {simulated_edits} edits"
    remark = f"The simulated effect of {first}, plus the estimated one of the rest."
    heading = f"Estimated: {net_in_words(balance.net_minutes)}"
    return _view("estimated", heading, [_AGAINST, "Estimate"], rows, remark * bool(simulated_edits))


def _simulated(figures: Figures) -> dict[str, Any]:
    if rows := figures.get("own_rows"):
        return _view("simulated", "Simulated, for a day", ["", "Published"], rows, _OWN_CONDITIONS)
    rows = [[name, change or "no change"] for name, _, _, change in figures["rows"]]
    heading = f"Simulated: {net_in_words(figures['balance']['net_minutes'])}"
    return _view("simulated", heading, [_AGAINST, "Simulated"], rows)


def _view(
    kind: str,
    heading: str,
    header: list[str] | None = None,
    rows: list[list[str]] | None = None,
    remark: str = "",
) -> dict[str, Any]:
    return {"kind": kind, "heading": heading, "header": header, "rows": rows, "remark": remark}
