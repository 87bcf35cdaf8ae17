"""The paper's Algorithm 1, held to the truth by a simulation after every rerouting."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.threads import in_threads
from ...planning.editing.shift import KINDS, Activities
from ...simulation.instance import Instance, retimed
from ..run import VERIFY_EVERY, Search

_PER_KIND = 20
_MOST_TRIED = 200
_MOST_SETBACKS = 6
_MOST_FRUITLESS = 3


class _Neighbour(NamedTuple):
    """`move` names the activity that got slack."""

    move: int
    instance: Instance
    estimate: float


def algorithm1(search: Search) -> Iterator[None]:
    """Goes back to the best plan after a setback. Yields after each step."""
    state = search.state
    memory = state.memory or {"barred": [], "setbacks": 0, "stride": VERIFY_EVERY}
    while memory["setbacks"] < _MOST_SETBACKS:
        barred = set(memory["barred"])
        reached, moves = yield from _descend(search, barred, memory["stride"])
        if not moves:
            return
        if search.verify(search.route(reached.plan)) is search.best:
            stride = min(2 * memory["stride"], VERIFY_EVERY)
            memory = {"barred": sorted(barred), "setbacks": 0, "stride": stride}
        else:
            # The way may have been good for a while, so go half of it. Only a lone move is barred.
            memory["barred"] = sorted(barred | set(moves)) if len(moves) == 1 else memory["barred"]
            memory |= {"stride": max(len(moves) // 2, 1), "setbacks": memory["setbacks"] + 1}
        state.memory = memory
        search.save()


def _descend(
    search: Search, barred: set[int], stride: int
) -> Generator[None, None, tuple[Instance, list[int]]]:
    """Take the oracle's best neighbour, step after step, until it is time to reroute."""
    budget, current = search.budget, search.route(search.best.plan)
    estimate = search.evaluator.of_instance(current)
    unseen = search.best.slowdown - budget.under_way(current)
    moves: list[int] = []
    fruitless = 0
    while len(moves) < stride and fruitless < _MOST_FRUITLESS and search.continues():
        tried, neighbours = _around(search, current, barred)
        better = [
            neighbour
            for neighbour in neighbours
            if neighbour.estimate < estimate
            and budget.under_way(neighbour.instance) + unseen <= search.allowed
            and search.serves_all(neighbour.instance)
        ]
        # What did not help makes room for the next activities in line.
        barred.update(set(tried) - {neighbour.move for neighbour in better})
        if not better:
            fruitless += 1
            continue
        move, current, estimate = min(better, key=lambda neighbour: neighbour.estimate)
        moves, fruitless = [*moves, move], 0
        search.note(estimate, budget.measured(current))
        yield
    return current, moves


def _around(
    search: Search, instance: Instance, barred: set[int]
) -> tuple[list[int], list[_Neighbour]]:
    """A minute more for the tightest activities of each kind: those tried, and what they gave."""
    constraints = search.constraints
    activities = Activities(constraints, instance)
    tried, pushes = _pushes(activities, barred)

    def build(_: None, push: tuple[int, Array]) -> _Neighbour | None:
        plan = activities.shifted(push[1])
        if plan.vehicles.count > constraints.most_vehicles or constraints.fault(plan):
            return None
        moved = retimed(instance, plan)
        return _Neighbour(push[0], moved, search.evaluator.of_instance(moved))

    return tried, list(filter(None, in_threads(build, pushes, lambda: None, search.workers)))


def _pushes(activities: Activities, barred: set[int]) -> tuple[list[int], list[tuple[int, Array]]]:
    tried: list[int] = []
    pushes: dict[bytes, tuple[int, Array]] = {}
    for kind in KINDS:
        ranked = activities.most_promising(kind)
        enough = len(pushes) + _PER_KIND
        for activity in ranked[~np.isin(activities.keys[ranked], list(barred))][:_MOST_TRIED]:
            tried.append(int(activities.keys[activity]))
            if (moved := activities.push(activity)) is not None:
                pushes.setdefault(np.packbits(moved).tobytes(), (tried[-1], moved))
            if len(pushes) == enough:
                break
    return tried, list(pushes.values())
