"""The built-in oracle on real networks, none of which it was fitted to.

Name parts as arguments to run only those: accuracy, unseen, lines, speed, changes.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import transit_oracle as to
from scipy.stats import spearmanr
from transit_oracle.common.messages import no_progress
from transit_oracle.delays.lanes import days
from transit_oracle.features.evaluator.places import places_of
from transit_oracle.features.exposure import UNITS
from transit_oracle.formats.inputs import read_input
from transit_oracle.loading.load import complete
from transit_oracle.oracle.built_in.correction import unfitted
from transit_oracle.planning.editing.retiming import Retimer
from transit_oracle.simulation.instance import rerouted
from transit_oracle.training.variants import plans_of_timetable

from common import dataset, loaded, print_table, side_by_side

NETWORKS = (
    *("lowersaxony", "grid", "ring", "goevb", "athens"),
    *("Erding_NDP_S020", "Schweiz_Fernverkehr", "bart", "caltrain", "hart"),
)
# The errors on the ten were seen while the oracle was designed, and those on these were not.
UNSEEN = ("cairns", "emery", "regional", "toy_2")
LONG_DAYS, DAYS, OTHERS, CONCEPTS, WEAKEST = 400, 200, 8, 30, 20
ROUNDS, CHANGES_TIMED, CHANGES_RANKED = 9, 1000, 60

start_of = cache(loaded)


def values(result: to.Estimate | to.Simulation) -> np.ndarray:
    return np.array(list(result.values.values()))


def truth(instance: to.Instance, days: int = DAYS) -> to.Simulation:
    return to.simulate(replace(instance, settings=replace(instance.settings, random_days=days)))


def covered(instance: to.Instance) -> np.ndarray:
    low, high = np.array(list(to.predict(instance).intervals.values())).T
    simulated = values(truth(instance))
    return (low <= simulated) & (simulated <= high)


def plain_sum(instance: to.Instance) -> np.ndarray:
    """The evaluator's late and missed minutes, with nothing learned."""
    return unfitted(places_of(instance).evaluator.totals / UNITS)


def edits(start: to.Instance, random: np.random.Generator) -> Iterator[to.Instance]:
    stops = start.drives.select("line", "origin")
    for drive in random.choice(len(stops), OTHERS, p=start.loads / start.loads.sum()).tolist():
        yield start.changed([to.Retiming(*stops.row(drive), int(random.choice([1, 2, 3])))])


def weakest_in_common(estimate: to.Estimate, simulated: to.Simulation) -> str:
    """By test, how many of the simulation's weakest transfers the estimate names too."""
    points, found = [one.weak_points(WEAKEST) for one in (estimate, simulated)], []
    for test in simulated.values:
        ours, theirs = (
            {point.name for point in some if (point.test, point.by) == (test, "transfer")}
            for some in points
        )
        found.append(f"{len(ours & theirs)}" + f"/{len(theirs)}" * (len(theirs) < WEAKEST))
    return ", ".join(found)


def accuracy(networks: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    errors, inside = [], []
    for name in networks:
        start = start_of(name)
        simulated, estimate = truth(start, LONG_DAYS), to.predict(start)
        # A test that delays nobody has no error in percent, unless the estimate says otherwise.
        both = (np.array([values(estimate), plain_sum(start)]) + 1e-9) / (
            values(simulated) + 1e-9
        ) - 1
        plans = (
            rerouted(start, plans_of_timetable(start, n + 1)[0][0], None) for n in range(OTHERS)
        )
        others = plans, edits(start, np.random.default_rng(0))
        inside.append([np.mean([covered(one) for one in some]) for some in others])
        errors.append(np.abs(both))
        cells = (f"{100 * ours:+.1f} ({100 * plain:+.1f})" for ours, plain in both.T)
        shares = (f"{share:.0%}" for share in inside[-1])
        yield name, *cells, *shares, weakest_in_common(estimate, simulated)
    cells = (f"{100 * ours:.1f} ({100 * plain:.1f})" for ours, plain in np.mean(errors, axis=0).T)
    yield "Mean size", *cells, *(f"{share:.0%}" for share in np.mean(inside, axis=0)), ""


def line_concepts() -> Iterator[tuple[str, ...]]:
    """The cheapest lines on grid, each time under other random costs."""
    settings, found = to.Settings(), []
    source, demand = read_input(dataset("grid"), settings, None)
    for number in range(CONCEPTS):
        random = np.random.default_rng(number)
        own = tuple(replace(line, cost=line.cost * random.lognormal(0, 1)) for line in source.pool)
        instance = complete(replace(source, pool=own), settings, demand, None, no_progress)
        found.append((plain_sum(instance), values(to.predict(instance)), values(truth(instance))))
    plain, ours, simulated = np.moveaxis(found, 1, 0)
    for name, estimated in (("The built-in oracle", ours), ("The unfitted sum", plain)):
        pairs = zip(estimated.T, simulated.T, strict=True)
        yield name, *(f"{spearmanr(*pair)[0]:.3f}" for pair in pairs)


def with_medians(rows: Iterator[tuple[str, float, list[float]]], *digits: int) -> Iterator[tuple]:
    """Rows of a name, a simulation's seconds and figures with so many digits; then the medians."""
    found = []
    for name, seconds, figures in rows:
        found.append(figures)
        yield name, f"{1000 * seconds:.0f} ms", *map("{:.{}f}".format, figures, digits)
    yield "Median", "", *map("{:.{}f}".format, np.median(found, axis=0), digits)


def speed(name: str) -> tuple[str, float, list[float]]:
    start = start_of(name)
    oracle = to.Oracle.built_in(start, workers=1)

    def routed() -> to.Instance:
        return rerouted(start, start.plan, 1)

    def drawing_first() -> None:
        days._kept.clear()
        to.predict(start)

    best = side_by_side(
        {
            "simulate": lambda: to.simulate(start, workers=1),
            "first": drawing_first,
            "predict": lambda: to.predict(start),
            "route, predict": lambda: to.predict(routed()),
            "route, simulate": lambda: to.simulate(routed(), workers=1),
            "vectors": lambda: [oracle.predict(start, workers=1) for _ in range(2)],
        },
        ROUNDS,
    )
    simulating, with_routing = best["simulate"], best["route, simulate"] / best["route, predict"]
    ratios = simulating / best["predict"], simulating / best["first"], with_routing
    return name, simulating, [*ratios, 2 * simulating / best["vectors"]]


def one_minute_changes(start: to.Instance) -> list[list[to.Retiming]]:
    """A line a minute later or sooner from one of its stations on, at random."""
    random, retimer, found = np.random.default_rng(0), Retimer(start), []
    stops = start.drives.select("line", "origin").unique(maintain_order=True)
    while len(found) < CHANGES_TIMED:
        stop = stops.row(int(random.integers(len(stops))))
        changes = [to.Retiming(*stop, int(random.choice([-1, 1])))]
        try:
            retimer.after(changes)
        except to.InputError:
            continue
        found.append(changes)
    return found


def changes(name: str) -> tuple[str, float, list[float]]:
    start = start_of(name)
    every, retimer = one_minute_changes(start), Retimer(start)
    plain = [one for one in every if retimer.after(one)[1] is start.plan.vehicles]
    best = side_by_side(
        {
            "simulate": lambda: to.simulate(start, workers=1),
            "every": lambda: to.predict_many(start, every, 1),
            "simulate again": lambda: to.simulate(start, workers=1),
            "plain": lambda: to.predict_many(start, plain, 1),
        },
        rounds=2,
    )
    simulating = min(best["simulate"], best["simulate again"])
    ranked = [list(one) for one in dict.fromkeys(map(tuple, every))][:CHANGES_RANKED]
    simulated = [values(truth(start.changed(one), DAYS // 2)) for one in ranked]
    estimated, unit = list(map(values, to.predict_many(start, ranked))), values(truth(start))
    scores = [
        np.mean(np.array(of)[:, unit > 0] / unit[unit > 0], axis=1) for of in (estimated, simulated)
    ]
    ratios = simulating * len(every) / best["every"], simulating * len(plain) / best["plain"]
    return name, simulating, [*ratios, 100 - 100 * len(plain) / len(every), spearmanr(*scores)[0]]


def main() -> None:
    parts = sys.argv[1:] or ("accuracy", "unseen", "lines", "speed", "changes")
    tests = "RT-1", "RT-2", "RT-3", "RT-4"
    for part, networks in (("accuracy", NETWORKS), ("unseen", UNSEEN)):
        if part in parts:
            print_table(("Network", *tests, "Plans", "Edits", "Transfers"), accuracy(networks))
    if "lines" in parts:
        print_table(("Ranking line concepts", *tests), line_concepts())
    if "speed" in parts:
        header = "`predict`", "Drawing its days", "Both with routing", "From vectors"
        rows = with_medians(map(speed, NETWORKS), 1, 1, 1, 1)
        print_table(("Network", "Simulation", *header), rows)
    if "changes" in parts:
        header = "`predict_many`", "Same vehicles", "New vehicles (%)", "Ranking"
        rows = with_medians(map(changes, NETWORKS), 0, 0, 1, 2)
        print_table(("Network", "Simulation", *header), rows)


if __name__ == "__main__":
    main()
