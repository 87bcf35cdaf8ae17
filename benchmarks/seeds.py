"""The search's gain over seeds, beside a git revision's. Stop it at any time: it resumes.

    python benchmarks/seeds.py 49c0d50 [NETWORK ...]

Both revisions' written plans are judged by today's simulator, on conditions that neither saw.
"""

import json
import sys
import time
from functools import cache
from pathlib import Path
from statistics import mean

import numpy as np
import transit_oracle as to
from revisions import python, unpacked
from transit_oracle.search.judging.conditions import conditions
from transit_oracle.simulation.instance import route

from common import DATA, RESULTS, dataset, print_table

SLOWDOWN, SEEDS, DRAWS = 5, 3, 12
TODAY = "today"
PERIODIC = {name: dataset(name) for name in ("lowersaxony", "grid", "ring", "goevb", "athens")} | {
    name: DATA.resolve() / "timpasslib" / name
    for name in ("Erding_NDP_S020", "Schweiz_Fernverkehr")
}
# No search draws its conditions from this stream.
JUDGING = 99


def improved(revision: str, name: str, *arguments: object) -> tuple[Path, float]:
    """The folder that a revision's `improve` wrote, and the seconds that it took."""
    home = (RESULTS / revision).resolve()
    home.mkdir(parents=True, exist_ok=True)
    place = home if revision == TODAY else unpacked(revision, home)
    if not (record := home / f"{name}.json").exists():
        started = time.perf_counter()
        python(place, "-m", "transit_oracle", "improve", *arguments, "--out", home / name)
        record.write_text(json.dumps(time.perf_counter() - started))
    return home / name, json.loads(record.read_text())


@cache
def draws_of(name: str) -> list:
    start = to.load(PERIODIC[name])
    return [conditions(start, [JUDGING, draw], len(start.groups), 1) for draw in range(DRAWS)]


def judged(name: str, folder: Path) -> tuple[float, float]:
    """The mean fall of the four tests, and the rise of the perceived travel time, in percent."""
    figures = []
    for plan in ("start", "improved"):
        written = to.load(folder / plan)
        routed = [route(written.source, written.plan, *draw) for draw in draws_of(name)]
        rows = [[*to.simulate(one).values.values(), one.perceived_minutes] for one in routed]
        figures.append(np.mean(rows, axis=0))
    change = 100 * (figures[1] / figures[0] - 1)
    return -change[:-1].mean(), change[-1]


def cell(revision: str, name: str) -> str:
    gains, slowdowns = [], []
    for seed in range(SEEDS):
        flags = "--max-slowdown", SLOWDOWN, "--seed", seed, "--workers", 1
        folder, _ = improved(revision, f"{name}-{seed}", PERIODIC[name], *flags)
        gain, slowdown = judged(name, folder)
        gains.append(gain)
        slowdowns.append(slowdown)
    spread = f"{min(gains):.1f} to {max(gains):.1f}"
    return f"{mean(gains):.1f}% ({spread}) | {mean(slowdowns):.1f}%"


def main() -> None:
    revisions = sys.argv[1], TODAY
    header = [word for one in revisions for word in (f"Gain, {one}", "Slowdown")]
    names = sys.argv[2:] or PERIODIC
    rows = ((name, *(cell(revision, name) for revision in revisions)) for name in names)
    print_table(("Network", *header), rows)


if __name__ == "__main__":
    main()
