"""Simulated annealing over moves of whole lines, with passengers as flows.

A plan's cost is its estimated mean score, plus a price for each minute that it costs passengers.
The price rises while the plan is over its budget and falls while it is under, so the search finds
the weight of lateness that just spends the budget.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...common.threads import in_threads
from ..moves.hints import Hint
from ..moves.kinds import chosen_moves
from ..moves.lines import Draft, LineMove, LineMoves
from ..pricing import Priced, Pricing
from ..run import Search
from ..strategy import most_steps

# A step tries batches of moves, each from one plan and on all cores. Their size is fixed, so that
# the number of cores changes no result.
_BATCHES, _BATCH = 8, 6
_PROPOSALS_EACH = 8
# So many moves of a batch follow the slopes. The others find what only rerouting shows.
_HINTED, _HINTS_EACH = 3, 4
VERIFY_EVERY, _FEWEST_VERIFICATIONS = 20, 4
_REDRAW_EVERY = 5
_PRICE_STEP, _LATE_RISE = 0.03, 1.25
# As shares of how much a move usually changes the cost.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.1, 0.005

_Task = tuple[list[LineMove], list[Hint], np.random.Generator]
"""Moves to try again together; or else hints, and the random numbers, for a new one."""


@dataclass
class _Memory:
    """`price` is in points for each percent of travel time, and `usual` a move's change of cost.

    `slowdown` and `net` are by how many percent the last simulation exceeded the flows' estimate,
    and `over` whether it was over the budget.
    """

    price: float = 0.0
    usual: float = 0.0
    slowdown: float = 0.0
    net: float = 0.0
    over: bool = False


def anneal(search: Search) -> Iterator[None]:
    """Yields after each step."""
    state, constraints = search.state, search.constraints
    moves, memory = LineMoves(constraints, constraints.start), _Memory(**state.memory)
    draft, pricing = moves.draft(state.plans[0]), None
    # A short search needs its corrections too, or it ends over its budget.
    every = min(max(most_steps(search.strategy) // _FEWEST_VERIFICATIONS, 1), VERIFY_EVERY)
    while search.continues():
        random = search.random()
        if pricing is None or search.step % _REDRAW_EVERY == 0:
            pricing = Pricing(search, random)
        memory.price = memory.price or pricing.first_price
        draft, priced = _step(search, moves, pricing, draft, memory, random)
        search.note(priced.score, priced.slowdown)
        over = pricing.overrun(priced, memory.slowdown, memory.net)
        haste = (VERIFY_EVERY / every) ** 0.5
        memory.price *= float(
            np.exp(haste * _PRICE_STEP * np.clip(over / pricing.tolerance, -1, 1))
        )
        memory.price = float(
            np.clip(memory.price / pricing.first_price, 0.02, 50) * pricing.first_price
        )
        # Near the end, a plan over its budget is simulated more often, until one is within it.
        ending = min(
            every, max(most_steps(search.strategy) // 40, 1) if memory.over else _REDRAW_EVERY
        )
        if search.is_verification_due(every if search.progress < 0.85 else ending):
            plan = constraints.plan(draft.time, draft.vehicles)
            found = search.verify(instance := search.route(plan))
            if not search.serves_all(instance):
                # No plan made from this one is likely to bring the lost connection back.
                plan = state.plans[0]
                draft = moves.draft(plan)
            memory.slowdown, memory.net = found.slowdown - priced.slowdown, found.net - priced.net
            memory.over = not search.is_within_budget(found)
            if memory.over and search.progress >= 0.7:
                memory.price *= _LATE_RISE**haste
            state.plans, state.memory = [plan], vars(memory)
            search.save()
            # As a resumed search would.
            pricing = None
        yield


def _step(
    search: Search,
    moves: LineMoves,
    pricing: Pricing,
    draft: Draft,
    memory: _Memory,
    random: np.random.Generator,
) -> tuple[Draft, Priced]:
    """Take the best move of each batch if it is accepted. Others that gained are tried together."""
    kinds, progress = chosen_moves(search.strategy.moves), search.progress
    cooling = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress

    def cost(priced: Priced) -> float:
        # Towards the end, going over the budget costs more and more.
        over = max(pricing.overrun(priced, memory.slowdown, memory.net), 0)
        return pricing.cost(priced, memory.price) + memory.price * over * 4 * progress**4

    def tried(_: None, task: _Task) -> tuple[list[LineMove], Draft, Priced] | None:
        again, hinted, own = task
        made, kept = draft, []
        for move in again:
            if (onward := moves.made(move, made)) is not None:
                made, kept = onward, [*kept, move]
        for hint in [] if kept else [*hinted, *[None] * _PROPOSALS_EACH][:_PROPOSALS_EACH]:
            move = moves.propose(kinds, draft, own, hint)
            if (onward := moves.made(move, draft)) is not None:
                return [move], onward, pricing.of(onward)
        return (kept, made, pricing.of(made)) if kept else None

    now, gaining = pricing.of(draft), list[list[LineMove]]()
    hinted = moves.hints(draft, *pricing.slopes(draft, memory.price), random)
    unused = (hint for hint in hinted if hint.kind in kinds)
    for _ in range(_BATCHES):
        hints = [list(islice(unused, _HINTS_EACH)) for _ in range(_HINTED)]
        fresh = [([], own) for own in [*hints, *[[]] * _BATCH]]
        work = [*((again, []) for again in gaining), *fresh]
        tasks = [(*one, own) for one, own in zip(work, random.spawn(_BATCH), strict=False)]
        batch = list(filter(None, in_threads(tried, tasks, lambda: None, search.workers)))
        changes = np.array([cost(priced) - cost(now) for *_, priced in batch])
        if not len(changes):
            continue
        typical = float(np.median(np.abs(changes)))
        memory.usual += (
            (min(typical, 3 * memory.usual) - memory.usual) / 50 if memory.usual else typical
        )
        best, *others = changes.argsort(kind="stable").tolist()
        together = [move for index in others if changes[index] < 0 for move in batch[index][0]]
        gaining = [together] if together else []
        if changes[best] < cooling * memory.usual * random.exponential():
            _, draft, now = batch[best]
    return draft, now
