"""Solving an integer or linear program on HiGHS, in a way that Ctrl-C can leave."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from scipy.optimize import LinearConstraint, linprog, milp

from ..common.arrays import Array

INFEASIBLE = 2
Waited = Callable[[float], None]


def in_whole_numbers(
    cost: Array, rows: tuple[Any, Any, Any], options: dict[str, float], waited: Waited | None = None
) -> Any:
    """scipy's result, for columns of at least zero. `rows` are a matrix and its two bounds."""
    return _awaited(
        lambda: milp(cost, integrality=1, constraints=LinearConstraint(*rows), options=options),
        waited,
    )


def relaxed(cost: Array, matrix: Any, sums: Array, time_limit: float, waited: Waited) -> Any:
    """The interior point method is several times as fast as the simplex on degenerate flows."""
    options = {"time_limit": time_limit}
    return _awaited(
        lambda: linprog(cost, A_eq=matrix, b_eq=sums, method="highs-ipm", options=options), waited
    )


def _awaited(solve: Callable[[], Any], waited: Waited | None) -> Any:
    answer: Future[Any] = Future()

    def run() -> None:
        try:
            answer.set_result(solve())
        except Exception as error:
            answer.set_exception(error)

    started = time.monotonic()
    threading.Thread(target=run, daemon=True).start()
    while not wait([answer], 0.5).done:
        if waited:
            waited(time.monotonic() - started)
    return answer.result()
