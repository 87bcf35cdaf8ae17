"""Which operating rule holds back most of a further gain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...network.day_rules import UNBOUNDED, Rule
from ...planning.editing.constraints import Constraints
from ...planning.rules.form import GAPS, SETS
from ...planning.table.draft import Candidate, Draft
from ...settings.operating_rules import KEYS
from ..judging.budget import SCORE
from ..judging.conditions import is_large
from ..round import Round
from ..run import Search

# So many moves are drawn for each step that the search took, up to a limit. Of those that a rule
# alone forbids, so many are scored, and the best few count.
_MOVES_A_STEP, _MOST_MOVES, _MOST_SCORED, _BEST = 200, 4000, 150, 5
_OF_FORM = {Rule.EVEN_GAPS: GAPS, Rule.RUNNING_TIME_SETS: SETS}
# Without these, a timetable could not be run or written.
_NEVER_LOOSENED = Rule.BLOCK, Rule.ORDINARY_STOPS, Rule.RUNNING_TIME


def held_back(search: Search) -> str | None:
    """A sentence on the rule without which the same moves from the best plan would gain most.

    Only a feed has such rules. The moves are scored by the evaluator, so the figure is an estimate.
    """
    start = search.constraints.start
    if search.tuning.whole_plans or not search.step or not start.source.feed:
        return None
    # On a large day this takes a minute, which is worth it only if nothing was found.
    if is_large(start) and search.best is not search.state.first:
        return None
    this, count = Round(search, search.best), min(_MOVES_A_STEP * search.step, _MOST_MOVES)
    moves = search.neighbourhood.random_moves(count, search.random(3))
    if moves is None:
        return None
    allowed, gains = search.draft.made(moves, 0, count), {}

    def gain(candidates: list[Candidate]) -> float:
        costs = this.costs(candidates[:_MOST_SCORED])[1] if candidates else np.zeros(0)
        return float(-np.unique(costs[costs < 0])[:_BEST].sum())

    for words, loose in _loosened(search):
        loose.go_to(search.best.plan)
        made = zip(loose.made(moves, 0, count), allowed, strict=True)
        gains[words] = gain([one for one, strict in made if one and not strict])
    words = max(gains, key=gains.__getitem__)
    if not gains[words]:
        return (
            "No single rule is estimated to hold back a further gain: what is left would cost the "
            "passengers more than it saves them, or needs shorter least running times or more "
            "vehicles (--extra-vehicles)."
        )
    share = 100 * gains[words] / max(search.budget.at_start.outcomes[SCORE], 1e-9)
    return (
        f"What holds back most is {words}: the {_BEST} best of the moves tried that this alone "
        f"forbids are estimated to be worth {share:.1f}% of the score."
    )


def _loosened(search: Search) -> Iterator[tuple[str, Draft]]:
    """Drafts without each rule in turn, and that rule in words with its setting."""
    constraints, draft = search.constraints, search.draft
    rules = constraints.rules
    assert rules
    present = {Rule(rule) for rule in np.unique(rules.spans.rule).tolist()} | _OF_FORM.keys()
    present |= {Rule.LAYOVER} | ({Rule.CLOCK_FACE} if rules.unit.max() > 60 else set())
    for rule in sorted(present - set(_NEVER_LOOSENED)):
        loose = replace(
            rules,
            spans=rules.spans.take(rules.spans.rule != rule),
            unit=rules.unit.clip(max=60) if rule == Rule.CLOCK_FACE else rules.unit,
            layover=rules.layover * (rule != Rule.LAYOVER),
        )
        allowed, by_date = draft.form.allowed.copy(), draft.form.allowed_by_date.copy()
        if rule in _OF_FORM:
            allowed[:, _OF_FORM[rule]] = by_date[:, _OF_FORM[rule]] = UNBOUNDED
        without = Constraints(constraints.start, constraints.limits, loose, constraints.begin)
        form = draft.form._replace(allowed=allowed, allowed_by_date=by_date)
        words = f"the rule on {rule.words} ({KEYS[rule]} in the settings)"
        yield words, Draft(without, draft.table, draft.layout, form)
