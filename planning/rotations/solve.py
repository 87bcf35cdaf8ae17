"""Solving the program in full, or cut down to the connections of its linear relaxation."""

import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, sums
from ...common.clock import DAY
from ...common.messages import InputError, Progress, notice
from ...common.pair_keys import major_of, minor_of, pair_key
from ...network.paths import connected
from ..highs import INFEASIBLE, in_whole_numbers, relaxed
from .links import Links
from .problem import RotationProblem
from .program import Offer, Program, ample
from .start import first_plan

METHODS = ("aggressive", "conservative", "full")
"""Each offers all that the one before it does."""
GAP = 1e-4


class Solved(NamedTuple):
    """A plan with the method, arcs and seconds that it took, and a bound on the objective."""

    links: Links
    method: str
    arcs: int
    seconds: float
    bound: float


class Solver:
    """Solves a rotation problem with HiGHS, giving each program `time_limit` seconds."""

    def __init__(self, problem: RotationProblem, time_limit: float, progress: Progress) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self.progress = progress
        self._bound = -np.inf
        self._relaxation_fails = None

    def solve(self, method: str) -> Solved:
        """Return the plan of one of `METHODS`, going on to the next if it is infeasible.

        If the program finds no better one in time, that is the first plan, as the method `start`.
        The seconds of a reduction include those of the relaxation that it needs.
        """
        _check_balance(self.problem)
        started, first = time.perf_counter(), self._first
        try:
            solved = self._by_program(method)
        except InputError as error:
            if first is None:
                raise
            notice(f"Keeping the first plan, as the program is of no help: {error}.")
            solved = Solved(first[0], "start", 0, time.perf_counter() - started, self._bound)
        if first is None:
            return solved
        if first[0].objective < solved.links.objective - 1e-6:
            solved = solved._replace(links=first[0], method="start")
        return solved._replace(bound=max(solved.bound, first[1]))

    @cached_property
    def _first(self) -> tuple[Links, float] | None:
        return first_plan(self.problem)

    def _by_program(self, method: str) -> Solved:
        bound, seconds = (-np.inf, 0.0) if method == "full" else self._relaxed[1:]
        started = time.perf_counter()
        for tried in METHODS[METHODS.index(method) :]:
            program = Program(self.problem, self._offer(tried))
            result = self._run(program, f"Solving the {tried} program", whole=True)
            if result.x is not None:
                bound = max(bound, result.mip_dual_bound) if tried == "full" else bound
                seconds += time.perf_counter() - started
                return Solved(self._links(program, result.x), tried, program.arcs, seconds, bound)
            if tried == "full" or result.status != INFEASIBLE:
                break
            notice(f"The {tried} reduction leaves no plan: widening it.")
        raise self._failure(result)  # pyright: ignore[reportPossiblyUnboundVariable]

    @cached_property
    def _relaxed(self) -> tuple[Array, float, float]:
        """The relaxation's connections, its value, and the seconds that it took."""
        if self._relaxation_fails:
            raise self._relaxation_fails
        started = time.perf_counter()
        program = Program(self.problem, self._offer("full"))
        result = self._run(program, "Solving the relaxation", whole=False)
        if not result.success:
            self._relaxation_fails = self._failure(result)
            raise self._relaxation_fails
        flow = program.flow(result.x)
        self._bound = result.fun
        return np.unique(pair_key(flow.tail, flow.head)), result.fun, time.perf_counter() - started

    def _offer(self, method: str) -> Offer:
        problem = self.problem
        tail, head, bundle = problem.recurring
        count = int(bundle.max(initial=-1)) + 1
        if method == "full":
            short = ample(problem) and ample(problem) + 2 * problem.shunt_seconds
            return Offer(*problem.connections(short), np.ones(count, bool), "all")
        used, day = self._relaxed[0], problem.week.departure // DAY
        kept = np.isin(pair_key(tail, head), used)
        if method == "conservative":
            kept |= day[tail] != day[head]
        sidings = "overnight" if method == "conservative" else "none"
        return Offer(major_of(used), minor_of(used), sums(bundle, ~kept, count) == 0, sidings)

    def _run(self, program: Program, task: str, whole: bool) -> Any:
        limit = int(self.time_limit) + 1

        def waited(seconds: float) -> None:
            self.progress(task, min(int(seconds), limit - 1), limit)

        if whole:
            rows = program.matrix, program.sums, program.sums
            options = {"time_limit": self.time_limit, "mip_rel_gap": GAP}
            result = in_whole_numbers(program.cost, rows, options, waited)
        else:
            result = relaxed(program.cost, program.matrix, program.sums, self.time_limit, waited)
        self.progress(task, limit, limit)
        return result

    def _links(self, program: Program, values: Array) -> Links:
        flow = program.flow(np.rint(values))
        vehicles = self.problem.fleet.counts[flow.configuration] * flow.amount[:, None].astype(int)
        row, kind = (part.repeat(vehicles[vehicles > 0]) for part in np.nonzero(vehicles))
        order = np.lexsort((kind, flow.tail[row]))
        row, kind = row[order], kind[order]
        chosen = program.chosen(values)
        return Links(self.problem, chosen, flow.tail[row], kind, flow.head[row]).check()

    def _failure(self, result: Any) -> InputError:
        if result.status != INFEASIBLE:
            return InputError(
                f"found no rotations in {self.time_limit:g} s; give more time, fewer routes, or no "
                "reward for regularity"
            )
        return InputError(
            "the week is unbalanced: with no choice of the allowed configurations do as many "
            "vehicles of each type leave every terminus as can get there"
        )


def _check_balance(problem: RotationProblem) -> None:
    """Name the plainest cause: termini, joined by empty runs, that gain or lose vehicles."""
    fleet, names = problem.fleet, problem.week.network.station_names
    group = connected(len(problem.termini), *np.nonzero(problem.reachable))
    start, end = group[problem.origin], group[problem.destination]
    kinds = {"": fleet.size} | {
        f" of type {t}": c for t, c in zip(fleet.types, fleet.counts.T, strict=True)
    }
    for kind, counts in kinds.items():
        least = np.where(fleet.allowed, counts, counts.max()).min(axis=1) * (start != end)
        most = (fleet.allowed * counts).max(axis=1) * (start != end)
        for more, fewer, words in (
            (end, start, ("arrive at", "leave")),
            (start, end, ("leave", "arrive")),
        ):
            lots, few = sums(more, least, len(group)), sums(fewer, most, len(group))
            for one in np.flatnonzero(lots > few):
                place = " or ".join(names[station] for station in problem.termini[group == one][:5])
                raise InputError(
                    f"the week is unbalanced: at least {lots[one]:.0f} vehicles{kind} {words[0]} "
                    f"{place}, but at most {few[one]:.0f} {words[1]}, and no empty run evens it out"
                )
