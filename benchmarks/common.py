"""What the benchmarks share: the data, and timing things side by side."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

import transit_oracle as to
from transit_oracle.simulation.instance import route

DATA = Path(os.environ.get("TRANSIT_ORACLE_DATA", Path(__file__).parents[2] / "shared" / "data"))
RESULTS = Path("benchmark-results")
ALL_TESTS = ["rt1", "rt2", "rt3", "rt4"]

logging.getLogger("transit_oracle").setLevel(logging.ERROR)


def dataset(name: str) -> Path:
    return DATA.resolve() / "lintim" / name


def loaded(name: str) -> to.Instance:
    """A LinTim dataset, a TimPassLib instance or a feed, with its ridership if there is any."""
    places = dataset(name), DATA / "timpasslib" / name, DATA / "gtfs" / f"{name}.zip"
    demand = DATA / "gtfs" / f"{name}_od.csv"
    return to.load(next(filter(Path.exists, places)), demand=demand if demand.exists() else None)


def route_and_simulate(instance: to.Instance, tests: list[str], workers: int) -> dict[str, float]:
    """From the plan and the groups, with nothing kept from an earlier run."""
    routed = route(instance.source, instance.plan, instance.groups, instance.settings, workers)
    return to.simulate(routed, tests, workers=workers).values


def side_by_side(runs: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each run's best seconds. They take turns, so that a busy spell hits all alike."""
    best = dict.fromkeys(runs, float("inf"))
    for _ in range(rounds):
        for name, run in runs.items():
            started = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain((header, ["---"] * len(header)), rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print(flush=True)
