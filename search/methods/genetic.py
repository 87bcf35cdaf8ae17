"""A genetic algorithm on whole plans, with the oracle as its fitness."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...network.paths import connected
from ...network.periodic import Activity
from ...network.plan import Plan
from ..moves.fleet import with_more_vehicles
from ..moves.kinds import chosen_moves, proposals
from ..moves.neighbourhood import Move, Neighbourhood
from ..run import Search

_POPULATION = 10
_MUTATIONS_SEEN = 32
_MOST_MUTATIONS = 4


class _Member(NamedTuple):
    plan: Plan
    score: float
    under_way: float


def genetic(search: Search) -> Iterator[None]:
    """A step is one child, which takes the place of the least fit. Yields after each."""
    state, evaluator, budget = search.state, search.evaluator, search.budget
    first_figures = [(state.history[0].estimated_score, 0.0)]
    memory = state.memory or {"unseen": search.allowed / 4, "figures": first_figures}
    members = [_Member(p, *both) for p, both in zip(state.plans, memory["figures"], strict=True)]
    # Within the limit, slowdown has a small price, or the first moves would use it all up.
    price, checked = state.history[0].estimated_score / 50, None

    def cost(score: np.ndarray | float, under_way: np.ndarray | float) -> np.ndarray:
        excess = np.maximum(under_way + memory["unseen"] - 0.97 * search.allowed, 0)
        return score + price * (under_way + 20 * excess)

    def join(here: Neighbourhood) -> None:
        member = _Member(
            here.instance.plan, evaluator.of_neighbourhood(here), budget.under_way(here.instance)
        )
        if search.serves_all(here.instance) and member[1:] not in [m[1:] for m in members]:
            members.append(member)
        members.sort(key=lambda one: float(cost(*one[1:])))
        del members[_POPULATION:]

    while search.continues():
        random = search.random()
        first, second = (members[random.integers(len(members), size=2).min()] for _ in range(2))
        here = search.neighbourhood(search.route(first.plan))
        options = [_crossover(here, second.plan, random)]
        if moves := proposals(here, chosen_moves(search.strategy.moves), _MUTATIONS_SEEN, random):
            scores, slowdown = evaluator.of_moves(here, moves)
            fittest = cost(scores, first.under_way + slowdown).argsort(kind="stable")
            options += [moves[index] for index in fittest[: 1 + random.integers(_MOST_MUTATIONS)]]
        join(search.neighbourhood(search.route(here.plan(_allowed_sum(here, options)))))
        search.note(*members[0][1:])
        if search.is_verification_due():
            if (plan := with_more_vehicles(search, members[0].plan)) is not checked:
                checked, slowdown = plan, search.verify(search.route(plan)).slowdown
                memory["unseen"] = slowdown - members[0].under_way
                # The oracle and its anchor may have changed, and all must be judged alike.
                plans, members = [checked, *(member.plan for member in members)], []
                for plan in plans:
                    join(search.neighbourhood(search.route(plan)))
            state.plans = [member.plan for member in members]
            state.memory = memory | {"figures": [member[1:] for member in members]}
            search.save()
        yield


def _crossover(here: Neighbourhood, other: Plan, random: np.random.Generator) -> Move:
    """Take the other's times in about half of the connected parts where the two differ."""
    activities = here.activities
    shift = np.zeros(activities.count, np.int64)
    shift[activities.node] = other.day.time - here.day.time
    ties = (activities.kind != Activity.TRANSFER) & (activities.slack < 300)
    ties &= (shift[activities.tail] != 0) & (shift[activities.head] != 0)
    part = connected(activities.count, activities.tail[ties], activities.head[ties])
    parts = [np.flatnonzero(part == number) for number in np.unique(part[shift != 0])]
    return _allowed_sum(
        here, [Move(nodes, shift[nodes]) for nodes in parts if random.random() < 0.5]
    )


def _allowed_sum(here: Neighbourhood, moves: list[Move]) -> Move:
    together = Move()
    for move in moves:
        together = more if here.allows(more := together + move) else together
    return together
