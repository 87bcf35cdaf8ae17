"""The built-in oracle on ten real networks, which had no part in fitting or tuning it."""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import transit_oracle as to
from scipy.stats import spearmanr
from transit_oracle.common.messages import no_progress
from transit_oracle.features.exposure import UNITS, Exposure
from transit_oracle.features.flows.exposure import FlowExposure
from transit_oracle.formats.inputs import read_input
from transit_oracle.loading.load import complete
from transit_oracle.oracle.correction import unfitted
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.editing.retiming import with_retimings
from transit_oracle.planning.rules.infer import day_rules
from transit_oracle.search.conditions import conditions, crowd_of
from transit_oracle.search.moves.kinds import MOVES
from transit_oracle.search.moves.lines import LineMoves
from transit_oracle.simulation.instance import rerouted, route
from transit_oracle.simulation.robustness_tests import sampled_days
from transit_oracle.training.variants import plans_of_timetable

from common import ALL_TESTS, dataset, loaded, print_table, route_and_simulate, side_by_side

NETWORKS = (
    *("lowersaxony", "grid", "ring", "goevb", "athens"),
    *("Erding_NDP_S020", "Schweiz_Fernverkehr", "bart", "caltrain", "hart"),
)
LONG_DAYS, DAYS, OTHERS, CONCEPTS, MOVES_RANKED = 400, 100, 4, 30, 30


def truth(instance: to.Instance, days: int = DAYS) -> np.ndarray:
    longer = replace(instance, settings=replace(instance.settings, random_days=days))
    return np.array(list(to.simulate(longer).values.values()))


def covered(instance: to.Instance, simulated: np.ndarray) -> np.ndarray:
    low, high = np.array(list(to.predict(instance).intervals.values())).T
    return (low <= simulated) & (simulated <= high)


def plain_sum(instance: to.Instance) -> np.ndarray:
    """RT-4's is on as many days as the long simulation's, but on others."""
    days = sampled_days(instance, 1, LONG_DAYS)
    return unfitted(Exposure(instance, days).totals / UNITS)


def edits(start: to.Instance, random: np.random.Generator) -> Iterator[to.Instance]:
    day, ids = start.plan.day, start.plan.network.station_ids
    for drive in random.choice(day.drive_count, OTHERS, p=start.loads / start.loads.sum()):
        line, minutes = day.line_ids[day.trip_line[day.drive_trip[drive]]], random.choice([1, 2, 3])
        yield with_retimings(
            start, [to.Retiming(line, ids[day.station[2 * drive]], int(minutes))], None
        )


def accuracy() -> Iterator[tuple[str, ...]]:
    errors, inside = [], []
    for name in NETWORKS:
        simulated = truth(start := loaded(name), LONG_DAYS)
        estimate = to.predict(start)
        both = [np.array(list(estimate.values.values())), plain_sum(start)] / simulated - 1
        plans = (
            rerouted(start, plans_of_timetable(start, n + 1)[0][0], None) for n in range(OTHERS)
        )
        others = plans, edits(start, np.random.default_rng(0))
        inside.append([np.mean([covered(one, truth(one)) for one in some]) for some in others])
        errors.append(np.abs(both))
        cells = (f"{ours:+.1%} ({plain:+.1%})" for ours, plain in both.T)
        yield name, *cells, *(f"{share:.0%}" for share in inside[-1])
    cells = (f"{ours:.1%} ({plain:.1%})" for ours, plain in np.mean(errors, axis=0).T)
    yield "Mean size", *cells, *(f"{share:.0%}" for share in np.mean(inside, axis=0))


def line_concepts() -> Iterator[tuple[str, ...]]:
    """The cheapest lines on grid, each time under other random costs."""
    settings, found = to.Settings(), []

    source, demand = read_input(dataset("grid"), settings, None)
    for number in range(CONCEPTS):
        random = np.random.default_rng(number)
        own = tuple(replace(line, cost=line.cost * random.lognormal(0, 1)) for line in source.pool)
        instance = complete(replace(source, pool=own), settings, demand, None, no_progress)
        sums = plain_sum(instance), list(to.predict(instance).values.values()), truth(instance)
        found.append(sums)
    plain, ours, simulated = np.moveaxis(found, 1, 0)
    for name, values in (("The built-in oracle", ours), ("The unfitted sum", plain)):
        yield (
            name,
            *(f"{spearmanr(a, b)[0]:.3f}" for a, b in zip(values.T, simulated.T, strict=True)),
        )


def speed(name: str) -> tuple[str, ...]:
    start, random = loaded(name), np.random.default_rng(0)
    constraints = Constraints(start, to.Limits(), day_rules(start, to.OperatingRules()))
    moves, drafts = LineMoves(constraints, start), []
    first = moves.draft(start.plan)
    while len(drafts) < MOVES_RANKED:
        drafts += filter(None, [moves.made(moves.propose(list(MOVES), first, random), first)])
    flows = FlowExposure(start, random, False, crowd_of(start, 0, None))
    best = side_by_side(
        {
            "simulate": lambda: to.simulate(start, workers=1),
            "predict": lambda: to.predict(start),
            "route, simulate": lambda: route_and_simulate(start, ALL_TESTS, 1),
            "route, predict": lambda: to.predict(rerouted(start, start.plan, 1)),
            "move": lambda: flows.of(drafts[0].time, drafts[0].vehicles),
        },
        rounds=5,
    )
    many, scores = conditions(start, [9], 3 * len(start.groups), 1), []
    for draft in (first, *drafts):
        own, plan = (
            flows.of(draft.time, draft.vehicles),
            constraints.plan(draft.time, draft.vehicles),
        )
        scores.append((own.late + own.missed, truth(route(start.source, plan, *many), 50)))
    estimated, simulated = (np.array(scores[1:]) / scores[0]).mean(axis=2).T
    return (
        name,
        f"{best['simulate']:.3f} s",
        f"{best['simulate'] / best['predict']:.1f}",
        f"{best['route, simulate'] / best['route, predict']:.1f}",
        f"{best['route, simulate'] / best['move']:.0f}",
        f"{spearmanr(estimated, simulated)[0]:.2f}",
    )


def main() -> None:
    parts = sys.argv[1:] or ("accuracy", "lines", "speed")
    tests = "RT-1", "RT-2", "RT-3", "RT-4"
    if "accuracy" in parts:
        print_table(("Network", *tests, "Plans covered", "Edits covered"), accuracy())
    if "lines" in parts:
        print_table(("Ranking line concepts", *tests), line_concepts())
    if "speed" in parts:
        header = "Simulation", "Predicting", "With routing", "Scoring a move", "Its ranking"
        print_table(("Network", *header), map(speed, ("goevb", "athens", "hart")))


if __name__ == "__main__":
    main()
