"""Solving an integer or linear program on HiGHS, in a way that Ctrl-C can leave."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from ..common.arrays import Array

INFEASIBLE = 2
Waited = Callable[[float], None]


def in_whole_numbers(
    cost: Array,
    rows: tuple[Any, Any, Any],
    options: dict[str, float],
    waited: Waited | None = None,
    whole: Any = 1,
    bounds: tuple[Any, Any] = (0, math.inf),
) -> Any:
    """Minimise `cost` over an integer program, and return the result of scipy's `milp`.

    `rows` are the constraint matrix with its lower and upper bounds. `whole` marks the integer
    columns, and `bounds` are the columns' own. `waited` gets the seconds so far, twice a second.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    limits: Any = {"bounds": Bounds(*bounds), "constraints": LinearConstraint(*rows)}
    return _awaited(lambda: milp(cost, integrality=whole, options=options, **limits), waited)


def relaxed(cost: Array, matrix: Any, sums: Array, time_limit: float, waited: Waited) -> Any:
    """Minimise `cost @ x` for `matrix @ x == sums` and `x >= 0`; return `linprog`'s result.

    The interior point method is several times as fast as the simplex on degenerate flows.
    """
    from scipy.optimize import linprog

    options = {"time_limit": time_limit}
    return _awaited(
        lambda: linprog(cost, A_eq=matrix, b_eq=sums, method="highs-ipm", options=options), waited
    )


def _awaited(solve: Callable[[], Any], waited: Waited | None) -> Any:
    """Run the solver in a thread, so that the caller's stays open to Ctrl-C."""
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
