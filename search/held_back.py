"""Which operating rule holds back most of a further gain."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from ..common.compiling import NEVER
from ..common.threads import in_threads
from ..network.day_rules import Rule
from ..planning.editing.constraints import Constraints
from .moves.kinds import chosen_moves
from .moves.lines import LineMoves
from .pricing import Pricing
from .run import Search

_RULES = [rule for rule in Rule if rule not in (Rule.BLOCK, Rule.WHOLE_MINUTES)]
_MOST_PROPOSALS = 300
_BEST = 5


def held_back(search: Search) -> str | None:
    """A sentence on the rule without which the same moves from the best plan would gain most.

    Only annealing has one. Each move is priced by flows, so the figure is an estimate.
    """
    if search.strategy.method != "anneal" or not search.step:
        return None
    constraints, random = search.constraints, np.random.default_rng([search.seed, 8])
    start, pricing = constraints.start, Pricing(search, random)
    strict, kinds = LineMoves(constraints, start), chosen_moves(search.strategy.moves)
    draft, price = strict.draft(search.best.plan), search.state.memory.get("price", 0)
    proposed = [
        strict.propose(kinds, draft, random) for _ in range(min(_MOST_PROPOSALS, 10 * search.step))
    ]
    now, kept = pricing.of(draft), [strict.made(move, draft) for move in proposed]
    cost, gains = pricing.cost(now, price), {}
    for name, loose in _loosened(constraints):
        moves = LineMoves(loose, start)
        made = (
            moves.made(move, draft)
            for move, known in zip(proposed, kept, strict=True)
            if known is None
        )
        drafts = [one for one in made if one is not None]
        priced = in_threads(lambda _, one: pricing.of(one), drafts, lambda: None, search.workers)
        # A move must pay, and counts for no more than it lowers the score.
        each = [min(cost - pricing.cost(one, price), now.score - one.score) for one in priced]
        gains[name] = sum(sorted(max(gain, 0) for gain in each)[-_BEST:])
    name = max(gains, key=gains.__getitem__)
    if not gains[name]:
        return "No single rule is estimated to hold back a further gain."
    share = 100 * gains[name] / max(search.state.history[0].estimated_score, 1e-9)
    return (
        f"What holds back most is {name}: the {_BEST} best of the moves tried that this alone "
        f"forbids are estimated to be worth {share:.1f}% of the score."
    )


def _loosened(constraints: Constraints) -> Iterator[tuple[str, Constraints]]:
    """The constraints without each rule in turn, and with another vehicle."""
    start, limits, rules = constraints.start, constraints.limits, constraints.rules
    assert rules
    yield (
        "the number of vehicles",
        Constraints(
            start,
            replace(limits, extra_vehicles=limits.extra_vehicles + 1),
            rules,
            constraints.begin,
        ),
    )
    for rule in _RULES:
        form = copy(rules.form)
        gaps, sets = form.allowed
        form.allowed = (
            gaps + NEVER * (rule == Rule.EVEN_GAPS),
            sets + NEVER * (rule == Rule.RUNNING_TIME_SETS),
        )
        loose = replace(rules, spans=rules.spans.take(rules.spans.rule != rule), form=form)
        yield f"the rule on {rule.words}", Constraints(start, limits, loose, constraints.begin)
