"""The main paper's Table 3 on our own plans, and what its low error rests on. It resumes.

Name networks as arguments to measure only those. Plans are made as `generate --like-paper` makes
them, and labelled without the exposure, which no model here sees.
"""

import json
import sys
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import transit_oracle as to
from sklearn.metrics import pairwise_distances_argmin
from transit_oracle.common.arrays import Array, digest, means, sums
from transit_oracle.features.nine import NINE, nine_features
from transit_oracle.formats.files import atomically
from transit_oracle.network.day import Day
from transit_oracle.oracle.examples import Examples
from transit_oracle.simulation.instance import rerouted
from transit_oracle.training.fit import Recipe, folds, held_out_scores
from transit_oracle.training.study import write_shard
from transit_oracle.training.variants import plans_of_timetable

from common import ALL_TESTS, dataset, print_table


class Published(NamedTuple):
    """A row of Table 3: SVR's errors in points, and the shares of them within 1 and 5 points."""

    plans: int
    mean: float
    sd: float
    within_1: float
    within_5: float


class Trial(NamedTuple):
    """A model or a baseline, the vectors that it sees, and the most plans of one timetable."""

    model: str
    vectors: str = "ours"
    schedules: int | None = None


RESULTS = Path("benchmark-results") / "paper"
PAPER = {
    "lowersaxony": Published(5536, 0.36, 0.77, 0.90, 0.99),
    "ring": Published(2768, 0.29, 0.87, 0.95, 0.96),
}
SEED = 0
SPLITS = {"random": "Random", "timetables": "Unseen timetables"}
LINTIM = "lintim_"
VECTORS = {
    "ours": NINE,
    "lintim": tuple(LINTIM + name for name in NINE),
    "events": (LINTIM + "event_share",),
}
RECIPES = {name: Recipe(name, {}, SEED) for name in ("svr", "xgboost", "ann")} | {
    "svr-narrow": Recipe("svr", {"width": 1}, SEED)
}
MODELS = {
    "SVR": Trial("svr"),
    "XGBoost": Trial("xgboost"),
    "ANN": Trial("ann"),
    "The mean": Trial("mean"),
}
TWINS = {
    "SVR, 1 schedule a timetable": Trial("svr", schedules=1),
    "SVR, 3 schedules": Trial("svr", schedules=3),
    "SVR, 8 schedules": Trial("svr", schedules=8),
    "SVR, all schedules": Trial("svr"),
    "Copying the nearest training plan": Trial("nearest"),
    "The mean of its method and slack": Trial("recipe"),
}
DEFINITIONS = {
    "SVR, ours": Trial("svr"),
    "SVR, LinTim's": Trial("svr", "lintim"),
    "XGBoost, ours": Trial("xgboost"),
    "XGBoost, LinTim's": Trial("xgboost", "lintim"),
    "SVR, LinTim's event shares alone": Trial("svr", "events"),
    "SVR with scikit-learn's kernel width, ours": Trial("svr-narrow"),
}
BY_TEST = {"SVR": Trial("svr"), "The mean of its timetable": Trial("twins")}


def lintim_features(instance: to.Instance) -> dict[str, Array]:
    """The nine as LinTim defines them, but for their units, which the fit scales away.

    It counts only within a window of time. Here that is when the passengers set out.
    """
    plan, journeys, ours = instance.plan, instance.journeys, nine_features(instance)
    day, departure, stations = plan.day, instance.groups.departure, plan.network.station_count
    counted = (departure.min() <= day.time) & (day.time <= departure.max())
    percent = 100 * instance.loads // day.places(plan.rules.capacity)
    boards = day.time[2 * journeys.board[journeys.first_leg[:-1]]]
    riding = (instance.perceived - (boards - departure[journeys.group])) // 60
    transfers = np.unique(np.column_stack(instance.transfers), axis=0)
    arrival, _, transfer_slack = transfers[counted[transfers[:, 0]]].T
    ends, _, turnaround_slack = plan.vehicles.turnarounds(day)
    last_trips = counted[day.last_event[plan.vehicles.next_trip < 0]].sum()
    turnarounds = histogram(turnaround_slack[counted[ends]] // 60, len(ours["turnaround_slack"]))
    turnarounds[-1] += last_trips
    return ours | {
        "occupancy": histogram(percent[counted[::2]], 101) / counted[::2].sum(),
        "travel_time": histogram(riding, len(ours["travel_time"]), journeys.passengers),
        "wait_slack": wait_slack(day, counted, stations),
        "transfer_slack": means(day.station[arrival], transfer_slack, stations),
        "event_share": np.bincount(day.station[counted], minlength=stations) / counted.sum(),
        "turnaround_slack": turnarounds,
    }


def wait_slack(day: Day, counted: Array, stations: int) -> Array:
    """Each station's mean slack of the dwells that begin with a `counted` event."""
    dwells = day.within_trip[day.within_trip % 2 == 0]
    dwells = dwells[counted[dwells - 1]]
    return means(day.station[dwells], day.slack[dwells], stations)


def histogram(values: Array, bins: int, weights: Array | None = None) -> Array:
    weights = np.ones(len(values)) if weights is None else weights
    return sums(np.minimum(values, bins - 1), weights, bins)


def labelled(start: to.Instance, number: int) -> pl.DataFrame:
    """The plans of one timetable, with their simulated values and both kinds of the nine."""
    plans = plans_of_timetable(start, number, like_paper=True)
    routed, rows = rerouted(start, plans[0][0], 1), []
    for plan, recipe, _ in plans:
        instance = replace(routed, plan=plan)
        simulated = to.simulate(instance, workers=1)
        rows.append(
            {"timetable": digest(plan.day.time), "schedule": digest(plan.vehicles.next_trip)}
            | {"recipe": recipe, "noise": simulated.tests["rt4"].standard_error}
            | simulated.values
            | nine_features(instance)
            | {LINTIM + name: vector for name, vector in lintim_features(instance).items()}
        )
    return pl.DataFrame({name: np.array([row[name] for row in rows]) for name in rows[0]})


@cache
def start_of(network: str) -> to.Instance:
    return to.load(dataset(network), workers=1)


@cache
def study(network: str) -> pl.DataFrame:
    """As many different plans as the paper has. Values are in points: the worst plan has 100."""
    wanted, shards, seen = PAPER[network].plans, [], set()
    while len(seen) < wanted:
        if not (path := RESULTS / network / "plans" / f"{len(shards):05}.parquet").exists():
            print(f"{network}: {len(seen)} of {wanted} plans", file=sys.stderr, flush=True)
            write_shard(path, labelled(start_of(network), len(shards)))
        shards.append(pl.read_parquet(path))
        seen.update(shards[-1].select("timetable", "schedule").rows())
    plans = pl.concat(shards).unique(["timetable", "schedule"], keep="first", maintain_order=True)
    return plans.head(wanted).with_columns(
        pl.col(ALL_TESTS) / pl.col(ALL_TESTS).max() * 100,
        pl.col("noise") / pl.col("rt4").max() * 100,
    )


def some_schedules(plans: pl.DataFrame, most: int) -> pl.DataFrame:
    """At most so many plans of each timetable, drawn at random."""
    shuffled = plans[np.random.default_rng(SEED).permutation(len(plans))]
    return shuffled.filter(pl.int_range(pl.len()).over("timetable") < most)


def numbered(column: pl.Series) -> Array:
    """A number from 0 for each plan, shared by those that are equal in this column."""
    return column.rank("dense").to_numpy().astype(np.int64) - 1


def group_means(scores: Array, group: Array, known: Array) -> Array:
    """For each plan, the mean scores of the `known` ones in its group, or else of all known."""
    size = np.bincount(group[known], minlength=group.max() + 1)
    found = np.column_stack([means(group[known], test, len(size)) for test in scores[known].T])
    return np.where(size[group, None] > 0, found[group], scores[known].mean(axis=0))


def nearest_scores(examples: Examples, known: Array) -> Array:
    """For each plan, the scores of the nearest `known` one. Each vector is scaled as a whole."""
    varying = [v for v in examples.features.values() if np.ptp(v, axis=0).any()]
    rows = np.hstack([v / np.sqrt(v[known].var(axis=0).sum()) for v in varying])
    return examples.values[known][pairwise_distances_argmin(rows, rows[known])]


def estimates(plans: pl.DataFrame, trial: Trial, tested: Array) -> Array:
    """The `tested` plans' scores, as a model or a baseline estimates them from the others."""
    features = {c.removeprefix(LINTIM): plans[c].to_numpy() for c in VECTORS[trial.vectors]}
    scores, timetable = plans.select(ALL_TESTS).to_numpy(), numbered(plans["timetable"])
    examples = Examples(features, scores, timetable)
    groups = {"mean": 0 * timetable, "twins": timetable, "recipe": numbered(plans["recipe"])}
    if trial.model in groups:
        return group_means(scores, groups[trial.model], ~tested)[tested]
    if trial.model == "nearest":
        return nearest_scores(examples, ~tested)[tested]
    per_point = np.ones(len(ALL_TESTS))
    return held_out_scores(examples, per_point, RECIPES[trial.model], [tested])[tested]


def errors(plans: pl.DataFrame, trial: Trial, split: str) -> dict[str, Any]:
    """Figures of the absolute errors in points, with each fifth held out in turn."""
    plans = some_schedules(plans, trial.schedules) if trial.schedules else plans
    units = np.arange(len(plans)) if split == "random" else numbered(plans["timetable"])
    scores, held = plans.select(ALL_TESTS).to_numpy(), folds(units, np.random.default_rng(SEED))
    by_fifth = [abs(estimates(plans, trial, fifth) - scores[fifth]) for fifth in held]
    off = np.vstack(by_fifth)
    return {
        "mean": off.mean(),
        "sd": off.std(),
        "within_1": (off <= 1).mean(),
        "within_5": (off <= 5).mean(),
        "by_test": off.mean(axis=0).tolist(),
        "by_fifth": [one.mean() for one in by_fifth],
    }


def measured(network: str, trial: Trial, split: str) -> dict[str, Any]:
    """The `errors` on a network's study, from the file of an earlier run if there is one."""
    name = f"{trial.model}-{trial.vectors}-{trial.schedules or 'all'}-{split}"
    if not (path := RESULTS / network / f"{name}.json").exists():
        print(f"{network}: {name}", file=sys.stderr, flush=True)
        found = errors(study(network), trial, split)
        with atomically(path) as draft:
            draft.write_text(json.dumps(found))
    return json.loads(path.read_text())


def as_published(found: dict[str, Any]) -> list[str]:
    """The cells of Table 3."""
    sizes, shares = (found["mean"], found["sd"]), (found["within_1"], found["within_5"])
    return [f"{size:.2f}" for size in sizes] + [f"{share:.0%}" for share in shares]


def print_beside_paper(network: str) -> None:
    plans = study(network)
    print(
        f"{network}: {len(plans):,} plans of {plans['timetable'].n_unique()} timetables. "
        f"RT-4's standard error is {plans['noise'].mean():.2f} points.\n"
    )
    rows = [[SPLITS["random"], "The paper's SVR", *as_published(PAPER[network]._asdict()), ""]]
    for split, (name, trial) in product(SPLITS, MODELS.items()):
        found = measured(network, trial, split)
        fifths = f"{min(found['by_fifth']):.2f} to {max(found['by_fifth']):.2f}"
        rows.append([SPLITS[split], name, *as_published(found), fifths])
    print_table(["Split", "Model", "Error", "Its sd", "Within 1", "Within 5", "By fifth"], rows)


def print_means(title: str, trials: dict[str, Trial], networks: list[str]) -> None:
    columns = list(product(networks, SPLITS))
    rows = [
        [name, *(f"{measured(network, trial, split)['mean']:.2f}" for network, split in columns)]
        for name, trial in trials.items()
    ]
    print_table(
        [title, *(f"{network}, {SPLITS[split].lower()}" for network, split in columns)], rows
    )


def print_by_test(networks: list[str]) -> None:
    rows = [
        [network, name, *(f"{off:.2f}" for off in measured(network, trial, "random")["by_test"])]
        for network, (name, trial) in product(networks, BY_TEST.items())
    ]
    print_table(["Network", "On the random split", "RT-1", "RT-2", "RT-3", "RT-4"], rows)


def main() -> None:
    networks = sys.argv[1:] or list(PAPER)
    if unknown := set(networks) - set(PAPER):
        sys.exit(f"{unknown.pop()}: choose among {', '.join(PAPER)}")
    for network in networks:
        print_beside_paper(network)
    print_means("Estimate", TWINS, networks)
    print_means("Model and vectors", DEFINITIONS, networks)
    print_by_test(networks)


if __name__ == "__main__":
    main()
