"""The oracle's accuracy and the search's gains. Stop it at any time: it resumes."""

import json
import sys
import time
from collections.abc import Callable
from functools import cache
from statistics import mean
from typing import Any

import transit_oracle as to
from accuracy import errors, ranking
from searches import even_slack, searched, without_correction
from transit_oracle.analysis.search_times import search_times
from transit_oracle.formats.files import atomically

from common import DATA, RESULTS, dataset, print_table

TRAINED, TESTED, MOST_SECONDS = 500, 400, 240
PAPER = {"lowersaxony": 0.36, "grid": 0.72, "ring": 0.29, "goevb": 0.86}
PUBLISHED = {"athens": dataset("athens")} | {
    name: DATA.resolve() / "timpasslib" / name
    for name in ("Erding_NDP_S020", "Schweiz_Fernverkehr")
}


def measured(name: str) -> dict[str, Any]:
    folder, found = RESULTS / name, {}
    start = cache(lambda: to.load(PUBLISHED.get(name) or dataset(name)))
    oracle = cache(lambda: to.Oracle.load(folder / "oracle"))

    def study(plans: int) -> to.Study:
        return to.generate(start(), folder / "study", instances=plans)

    def stage(key: str, measure: Callable[[], Any]) -> Any:
        if not (path := folder / f"{key}.json").exists():
            print(f"{name}: {key}", file=sys.stderr, flush=True)
            with atomically(path) as draft:
                draft.write_text(json.dumps(measure()))
        found[key] = json.loads(path.read_text())
        return found[key]

    def trained() -> float:
        """Seconds. Plans kept from a stopped run count at the pace of the new ones."""
        start()
        kept, started = len(list(folder.glob("study/plans/*"))), time.perf_counter()
        plans, made = study(TRAINED), len(list(folder.glob("study/plans/*")))
        labelled = time.perf_counter()
        to.train(plans).save(folder / "oracle")
        return (labelled - started) * made / max(made - kept, 1) + time.perf_counter() - labelled

    stage("training", trained)
    seconds = stage("default", lambda: searched(oracle(), start(), MOST_SECONDS))["searching"]
    if name in PAPER:
        stage("errors", lambda: errors(oracle(), study(TRAINED + TESTED)))
        stage("ranking", lambda: ranking(oracle(), start()))
        stage("times", lambda: search_times(oracle(), start()))
        stage("even", lambda: even_slack(oracle(), start(), seconds))

        def paper() -> dict[str, float]:
            nine = to.train(study(TRAINED), features="nine", instances=TRAINED, model="svr")
            return searched(
                nine, start(), seconds, method="algorithm1", feedback=False, steps=10**6
            )

        def untrained(fitted: bool, **strategy: object) -> dict[str, float]:
            guide = to.Oracle.built_in(start())
            guide = guide if fitted else without_correction(guide)
            return searched(guide, start(), seconds, oracle(), feedback=fitted, **strategy)

        stage("algorithm1", paper)
        stage("built_in", lambda: untrained(True))
        stage("unfitted", lambda: untrained(False))
        stage("simulation", lambda: untrained(False, use_oracle=False, steps=10**6))
    return found


def accuracy_row(name: str, found: dict[str, Any]) -> dict[str, str]:
    error, ranks, times = found["errors"], found["ranking"], found["times"]
    return {
        "Error": f"{error['error']:.2f} ({error['relative']:.1%})",
        "Paper": f"{PAPER[name]}",
        "50 plans": f"{error['with_50']:.2f}",
        "Unfitted sum": f"{error['unfitted']:.2f}",
        "Nine features": f"{error['nine']:.2f}",
        "The mean": f"{error['mean_predictor']:.1f}",
        "RT-4's noise": f"{mean(ranks['noise']):.2f}",
        "Coverage": f"{error['coverage']:.1%}",
        "Ranking": f"{mean(ranks['predict']):.2f} (least {min(ranks['predict']):.2f})",
        "Ranking by updates": f"{mean(ranks['updates']):.2f}",
        "Times faster": f"{times['simulation_ms'] / times['prediction_ms']:.0f}",
    }


def gain_row(name: str, found: dict[str, Any]) -> dict[str, str]:
    search = found["default"]
    return {
        "Gain": f"{search['gain']:.1f}%",
        "Slowdown": f"{search['slowdown']:.1f}%",
        "Gain with varied sizes": f"{search['varied_gain']:.1f}%",
        "Net (min)": f"{search['net']:+,.0f}",
        "Vehicles": f"{search['vehicles_before']} to {search['vehicles']}",
        "Gain on its own conditions": f"{search['own_gain']:.1f}%",
        "Estimate of that": f"{search['estimated_gain']:.1f}%",
        "Search": f"{search['seconds']:.0f} s",
        "Training": f"{found['training']:.0f} s",
    }


def baseline_row(name: str, found: dict[str, Any]) -> dict[str, str]:
    def cell(one: dict[str, float]) -> str:
        more = one["vehicles"] - one["vehicles_before"]
        return f"{one['gain']:.1f}% ({one['slowdown']:.1f}%{f', {more:+} vehicles' * bool(more)})"

    titles = {
        "default": "Trained",
        "built_in": "Built in",
        "unfitted": "The unfitted sum",
        "even": "Even slack",
        "algorithm1": "Algorithm 1",
        "simulation": "Simulation alone",
    }
    cells = {title: cell(found[key]) for key, title in titles.items()}
    return {"Time": f"{found['default']['searching']:.0f} s"} | cells


def main() -> None:
    results = {name: measured(name) for name in sys.argv[1:] or (*PAPER, *PUBLISHED)}
    for row, among in ((accuracy_row, PAPER), (gain_row, results), (baseline_row, PAPER)):
        if rows := {name: row(name, results[name]) for name in results if name in among}:
            header = ("Network", *next(iter(rows.values())))
            print_table(header, ((name, *cells.values()) for name, cells in rows.items()))


if __name__ == "__main__":
    main()
