"""Planning a week's rotations, and weighing their cost against the delay that they pass on."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.checked import MOST_MINUTES, checked
from ...common.messages import InputError, Progress, naming, no_progress, notice, suggestion_or_all
from ...formats.tables.fleet import read_fleet
from ...network import defaults
from ...network.paths import NO_PATH
from ...planning.rotations.delays import Delays
from ...planning.rotations.links import Links
from ...planning.rotations.local_search import swapped
from ...planning.rotations.problem import RotationProblem
from ...planning.rotations.save import save_rotations
from ...planning.rotations.solve import METHODS, Solved, Solver
from ...planning.vehicles.costs import VehicleCosts
from ...settings.settings import Settings, seconds
from .week import week_of

TRADE_OFF = {"short_minute_cost": (1, 10, 100, 10_000), "delay_cost": (10, 100, 1000, 100_000)}


@dataclass(frozen=True, eq=False)
class Rotations:
    """A week's rotations and their `figures`. `save` writes them, and a plan for each day."""

    figures: dict[str, Any]
    _links: Links = field(repr=False)
    _delays: Delays = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    def save(self, folder: str | Path) -> None:
        """Write `rotations.csv` and a plan for each day into the folder."""
        inherited = self._delays.by_trip(self._links)[0]
        save_rotations(self._links, inherited, Path(folder), self._inputs)


def plan_rotations(
    input: str | Path,
    settings: Settings | None = None,
    *,
    types: str | Path | None = None,
    configurations: str | Path | None = None,
    method: str = defaults.ROTATION_METHOD,
    time_limit: float = defaults.ROTATION_TIME_LIMIT,
    max_empty_minutes: float | None = None,
    coupling_minutes: float = defaults.COUPLING_MINUTES,
    coupling_cost: float = defaults.COUPLING_COST,
    regularity_reward: float = defaults.REGULARITY_REWARD,
    short_minute_cost: float = VehicleCosts.short_minute,
    ample_minutes: int = VehicleCosts.ample_minutes,
    delay_cost: float = defaults.DELAY_COST,
    trade_off: bool = False,
    demand: str | Path | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Rotations:
    """The cheapest rotations for a standard week, from a table of trips or any other input.

    `method` "all" solves in each way and keeps the best. `time_limit` is for each program.
    """
    if method not in (known := (*METHODS, "all")):
        raise InputError(f"'{method}' is not a method{suggestion_or_all(method, known)}")
    settings, time_limit = settings or Settings(), checked("time_limit", time_limit, 0, 10**9)
    longest = NO_PATH - 1
    if max_empty_minutes is not None:
        longest = seconds(checked("max_empty_minutes", max_empty_minutes, 0, MOST_MINUTES))
    rules = (
        seconds(checked("coupling_minutes", coupling_minutes, 0, 120)),
        checked("coupling_cost", coupling_cost, 0, 10**6),
        checked("regularity_reward", regularity_reward, 0, 10**6),
        VehicleCosts(short_minute=short_minute_cost, ample_minutes=ample_minutes),
    )
    delay_cost = checked("delay_cost", delay_cost, 0, 10**8)
    week, own = week_of(input, settings, demand, workers, progress)
    source, usual = week.days[0].source, (VehicleCosts.vehicle, VehicleCosts.empty_km)
    fleet = read_fleet(week, Path(types) if types else None, configurations, own, usual)
    problem = RotationProblem(week, fleet, source.rules.min_turnaround, longest, *rules)
    empty = ", plus any empty run along the sections (limit with --max-empty)" * bool(longest)
    notice(f"A turnaround takes {problem.turnaround / 60:g} min{empty}.")
    delays = Delays(week, settings.delays, settings.seed)

    def searched(links: Links, cost: float) -> Links:
        return swapped(links, delays, cost, time_limit, progress) if cost else links

    def priced(cost: float) -> Links:
        other = replace(problem, buffers=replace(problem.buffers, short_minute=cost))
        if cost == short_minute_cost:
            return best.links
        return Solver(other, time_limit, progress).solve(next(iter(solved))).links

    with naming(input):
        solver = Solver(problem, time_limit, progress)
        solved = {one: solver.solve(one) for one in (METHODS if method == "all" else (method,))}
        best = min(solved.values(), key=lambda one: one.links.objective)
        links, bound = searched(best.links, delay_cost), max(one.bound for one in solved.values())
        figures = {"trips": len(week), **_figures(links, delays)}
        figures["sampled"], figures["standard_errors"] = delays.sampled(links)
        figures["methods"] = {name: _solving(one, bound) for name, one in solved.items()}
        if trade_off:
            cheapest = priced(0)
            ways = {"short_minute_cost": priced, "delay_cost": lambda c: searched(cheapest, c)}
            figures["trade_off"] = {
                way: [
                    {way: cost, **_figures(ways[way](cost) if cost else cheapest, delays)}
                    for cost in (0, *costs)
                ]
                for way, costs in TRADE_OFF.items()
            }
    named = (Path(place) for place in (types, configurations, demand) if place)
    return Rotations(figures, links, delays, (*source.paths, *named))


def _figures(links: Links, delays: Delays) -> dict[str, Any]:
    """The cost, fleet and expected delays of a set of rotations."""
    return {
        "cost": round(links.cost, 2),
        "vehicles": int(links.vehicles.sum()),
        "types": dict(zip(links.problem.fleet.types, links.vehicles.tolist(), strict=True)),
        "empty_km": round(float(links.turns.km.sum()), 1),
        "shunts": int(links.shunts.sum()),
        "regular_share": links.regular / len(links.distinct),
        "short_minutes": links.short_minutes,
        "propagated": delays.propagated(links),
    }


def _solving(solved: Solved, bound: float) -> dict[str, Any]:
    """One method's program size, solving time, objective and gap to the lower `bound`."""
    objective = solved.links.objective
    return {
        "solved_as": solved.method,
        "arcs": solved.arcs,
        "seconds": solved.seconds,
        "objective": round(objective, 2),
        "gap": min(max(objective - bound, 0) / max(abs(objective), 1), 1),
    }
