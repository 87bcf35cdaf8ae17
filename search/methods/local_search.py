"""The search for periodic plans: score a batch of moves, make the best that fit, and reroute.

Its cost is the mean score plus a price for each point of slowdown. The price starts high and falls
until the limit is reached, so that the cheapest gains are taken first and the way traces a front.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...simulation.instance import Instance, rerouted
from ..evaluators import ByUpdates
from ..moves.fleet import with_more_vehicles
from ..moves.kinds import chosen_moves, proposals
from ..moves.neighbourhood import Move, Neighbourhood
from ..run import Search

_MOST_JOINED, _MOST_SKIPPED = 12, 12
# How the price's logarithm follows the distance from the aim: each step, and at once.
_DRIFT, _REACTION = 0.05, 1.0
# Moves look too good on the draw that picked them, so a second draw counts more.
_DRAW_WEIGHTS = (0.3, 0.7)


@dataclass
class _Memory:
    """`joined` is how many moves a step may make, which shrinks when steps fail.

    After failures the best moves are `skipped`, as one that only looks good would block every step.
    `behind` is how far the slowdown was under its aim at the last step, from -1 to 1.
    """

    price: float
    slowdown: float = 0.0
    joined: int = 4
    skipped: int = 0
    behind: float = 0.0


def local_search(search: Search) -> Iterator[None]:
    """Yields after each step."""
    state, evaluator, budget = search.state, search.evaluator, search.budget
    kinds, plan = chosen_moves(search.strategy.moves), state.plans[0]
    memory = _Memory(**state.memory or {"price": search.best.score / 4})
    while search.continues():
        here, estimate = search.resampled(plan), state.history[-1].estimated_score
        score, moves = (
            evaluator.of_neighbourhood(here),
            proposals(here, kinds, evaluator.batch, search.random()),
        )
        chosen = _best_together(search, here, score, moves, memory)
        reached = _taken(search, here, score, chosen, memory)
        if reached is None:
            memory.joined = max(memory.joined // 2, 2)
            memory.skipped = (memory.skipped + 2) % _MOST_SKIPPED * bool(chosen)
        else:
            instance, gain = reached
            plan, estimate = instance.plan, max(estimate - gain, 0)
            memory.slowdown += budget.under_way(instance) - budget.under_way(here.instance)
            memory.joined = min(memory.joined + 2, _MOST_JOINED)
            memory.skipped //= 2
        search.note(estimate, memory.slowdown)
        _adjust_price(search, memory)
        if search.is_verification_due():
            plan = with_more_vehicles(search, plan)
            if plan is not state.plans[0]:
                memory.slowdown = search.verify(search.route(plan)).slowdown
            state.plans, state.memory = [plan], vars(memory)
            search.save()
        yield


def _best_together(
    search: Search, here: Neighbourhood, score: float, moves: list[Move], memory: _Memory
) -> list[Move]:
    """The best moves in turn, but none that changes the slack where an earlier one does."""
    if not moves:
        return []
    scores, slowdown = search.evaluator.of_moves(here, moves)
    costs = scores - score + memory.price * slowdown
    ranked = costs.argsort(kind="stable")
    best, *others = ranked[min(memory.skipped, len(moves) - 1) :][: 3 * memory.joined].tolist()
    if not _accepts(search, float(costs[best])):
        return []
    chosen, together, touched = [moves[best]], moves[best], here.touched(moves[best])
    for index in others:
        if len(chosen) == memory.joined or costs[index] >= 0:
            break
        own = here.touched(moves[index])
        if not (own & touched).any() and here.allows(more := together + moves[index]):
            chosen, together, touched = [*chosen, moves[index]], more, touched | own
    return chosen


def _taken(
    search: Search, here: Neighbourhood, score: float, moves: list[Move], memory: _Memory
) -> tuple[Instance, float] | None:
    """Where the moves lead, and the estimated gain; None if it does not pay after rerouting."""
    if not moves:
        return None
    plan = here.plan(sum(moves, Move()))

    def effect(before: Neighbourhood, score: float) -> tuple[Instance, float, float]:
        after = rerouted(before.instance, plan, search.workers)
        gain = score - search.evaluator.of_neighbourhood(search.neighbourhood(after))
        return (
            after,
            gain,
            search.budget.under_way(after) - search.budget.under_way(before.instance),
        )

    instance, gain, slowdown = effect(here, score)
    if instance.unserved > here.instance.unserved or not _accepts(
        search, memory.price * slowdown - gain
    ):
        return None
    if type(search.evaluator) is ByUpdates:
        other = search.resampled(here.instance.plan, 1)
        _, *again = effect(other, search.evaluator.of_neighbourhood(other))
        gain, slowdown = np.average([(gain, slowdown), again], 0, _DRAW_WEIGHTS).tolist()
        if not _accepts(search, memory.price * slowdown - gain):
            return None
    return instance, gain


def _accepts(search: Search, worsening: float) -> bool:
    accept = search.strategy.accept
    return bool(accept(float(worsening), search.progress) if accept else worsening < -1e-9)


def _adjust_price(search: Search, memory: _Memory) -> None:
    """Aim to reach the limit after a third of the search, and then to stay just below it."""
    allowed = search.allowed
    aim = 0.97 * allowed * min(3 * search.progress, 1)
    behind = float(np.clip((aim - memory.slowdown) / max(0.4 * allowed, 0.1), -1, 1))
    # A price that only drifted would swing, and each swing undoes gains.
    change = _DRIFT * behind * (1 + (behind == 1)) + _REACTION * (behind - memory.behind)
    scale, memory.behind = search.state.history[0].estimated_score + 1e-6, behind
    memory.price = float(np.clip(memory.price * np.exp(-change), scale / 1000, 10 * scale))
