"""A variant's simulated figures as they are stored, and estimates that build on those."""

from dataclasses import fields

from ...analysis.what_if import Effect
from ...report.change.figures import plain_rows
from ...report.tables import punctuality_rows
from ...search.judging.figures import Balance, BeforeAfter, percent_change
from ...simulation.robustness_tests import TESTS, title
from ...simulation.simulate import simulate
from ..schemas.variants import Draft, Figures
from .cache import Plans


def stored_figures(both: BeforeAfter) -> Figures:
    """The figures as JSON, with the `rows` of the report's first table."""
    return both.to_json() | {"rows": plain_rows(both)}


def simulated(plans: Plans, draft: Draft) -> Figures:
    """The draft beside the input. Without edits, also the `own_rows` that `simulate` gives."""
    what_if, plan, waiting, left_out = plans.of(draft)
    figures = stored_figures(what_if.simulate(plan, waiting))
    if left_out:
        figures["edits_left_out"] = len(left_out)
    if not draft.edits:
        result = simulate(what_if.start, workers=what_if.workers)
        assert result.punctuality
        lost = [[f"{title(test)} (min)", f"{value:,.0f}"] for test, value in result.values.items()]
        figures["own_rows"] = [*lost, *punctuality_rows([result.punctuality])]
    return figures


def current(known: dict[str, Figures], draft: Draft) -> Figures | None:
    """The draft's simulated figures, unless an earlier release with another model gave them."""
    figures = known.get(draft.key())
    return None if not figures or figures.get("earlier_release") else figures


def best_estimate(plans: Plans, draft: Draft, known: dict[str, Figures]) -> tuple[Effect, int]:
    """The draft's effect, and for how many of its first edits that is a simulated one.

    The oracle's error on a large change would drown a small edit after it. So where the first
    edits have been simulated, only what the rest add is estimated.
    """
    estimate = plans.estimate(draft)
    for count in range(len(draft.edits) - 1, 0, -1):
        first = draft.with_edits(draft.edits[:count])
        if figures := current(known, first):
            return _corrected(estimate, plans.estimate(first), _effect(figures)), count
    return estimate, 0


def _effect(figures: Figures) -> Effect:
    before, after = (figures[plan]["values"] for plan in ("start", "improved"))
    percent = {test: percent_change(before[test], after[test]) for test in TESTS}
    return Effect(percent, Balance(**figures["balance"]))


def _corrected(estimate: Effect, estimated: Effect, found: Effect) -> Effect:
    """The estimate, plus what was `found` beyond what had been `estimated` for a part of it."""
    percent = {
        test: estimate.percent[test] + found.percent[test] - estimated.percent[test]
        for test in TESTS
    }
    whole, part, real = (vars(one.balance) for one in (estimate, estimated, found))
    balance = {
        one.name: whole[one.name] + real[one.name] - part[one.name] for one in fields(Balance)
    }
    return Effect(percent, Balance(**balance))
