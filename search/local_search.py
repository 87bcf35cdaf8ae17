"""The paper's Algorithm 1, held to the truth by a simulation after every rerouting."""

from collections.abc import Callable, Iterator

from ..network.plan import Plan
from ..simulation.instance import Instance
from .neighbours import Neighbourhood
from .slowdown import SlowdownLimit
from .state import REROUTE_EVERY, State, Step

_MOST_SETBACKS = 6
_MOST_FRUITLESS = 3


def local_search(
    state: State,
    neighbourhood: Neighbourhood,
    limit: SlowdownLimit,
    reroute: Callable[[Plan], Instance],
    simulated_score: Callable[[Instance], float],
    go_on: Callable[[int], bool],
) -> Iterator[State]:
    """Update `state`, whose plan is always the best simulated, and yield it after each check."""
    best = reroute(state.plan)
    while state.setbacks < _MOST_SETBACKS:
        barred_before = set(state.barred)
        plan, moves = _descend(best, state, neighbourhood, limit, go_on)
        if not moves:
            return
        reached = reroute(plan)
        score, slowdown = simulated_score(reached), limit.measured(reached)
        kept = score < state.score and slowdown <= limit.allowed(reached)
        kept = bool(kept and reached.unserved <= limit.start.unserved)
        step = state.course[-1].step
        state.course[-1] = Step(step, neighbourhood.estimate(reached), slowdown, score, kept)
        if kept:
            best, state.plan, state.score, state.setbacks = reached, plan, score, 0
            state.stride = min(2 * state.stride, REROUTE_EVERY)
        else:
            # The way may have been good for a while, so go half of it. Only a lone move is barred.
            state.barred = state.barred | set(moves) if len(moves) == 1 else barred_before
            state.stride = max(len(moves) // 2, 1)
            state.setbacks += 1
        yield state


def _descend(
    routed: Instance,
    state: State,
    neighbourhood: Neighbourhood,
    limit: SlowdownLimit,
    go_on: Callable[[int], bool],
) -> tuple[Plan, list[int]]:
    """Take the oracle's best neighbour, step after step, until it is time to reroute."""
    current, estimate = routed, neighbourhood.estimate(routed)
    so_far, allowed = limit.measured(routed), limit.allowed(routed)
    moves: list[int] = []
    fruitless = 0
    while len(moves) < state.stride and fruitless < _MOST_FRUITLESS:
        step = state.course[-1].step + 1
        if not go_on(step):
            break
        tried, neighbours = neighbourhood.around(current, state.barred)
        better = [
            neighbour
            for neighbour in neighbours
            if neighbour.estimate < estimate
            and so_far + limit.added(routed, neighbour.instance) <= allowed
            and neighbour.instance.unserved <= limit.start.unserved
        ]
        # What did not help makes room for the next activities in line.
        state.barred.update(set(tried) - {neighbour.move for neighbour in better})
        if not better:
            fruitless += 1
            continue
        chosen = min(better, key=lambda neighbour: neighbour.estimate)
        current, estimate, fruitless = chosen.instance, chosen.estimate, 0
        moves.append(chosen.move)
        state.course.append(Step(step, estimate, so_far + limit.added(routed, current)))
    return current.plan, moves
