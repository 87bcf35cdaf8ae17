"""How far the tests depend on the waiting policy, on foresight and on the capacity model."""

from dataclasses import replace

import transit_oracle as to
from scipy.stats import spearmanr
from transit_oracle.simulation.instance import route
from transit_oracle.training.variants import plans_of_timetable

from common import ALL_TESTS, dataset, print_table

PLANS = 20
VARIANTS = {
    "wait up to 1 min": {"waiting": to.Waiting(1)},
    "wait up to 3 min": {"waiting": to.Waiting(3)},
    "wait up to 10 min": {"waiting": to.Waiting(10)},
    "always wait": {"waiting": to.Waiting(None)},
    "foresight": {"foresight": True},
}


def simulations(start: to.Instance, plans: list, **changes: object) -> list[to.Simulation]:
    settings = replace(start.settings, **changes)
    return [to.simulate(route(start.source, plan, start.groups, settings)) for plan in plans]


def against(default: list[to.Simulation], other: list[to.Simulation]) -> list[str]:
    """The first plan's change in each test, and how alike the two rank all plans by mean score."""
    changes = [f"{other[0].values[test] / default[0].values[test] - 1:+.0%}" for test in ALL_TESTS]
    scores = [
        [sum(one.values[t] / max(s.values[t] for s in some) for t in ALL_TESTS) for one in some]
        for some in (default, other)
    ]
    return [*changes, f"{spearmanr(*scores)[0]:.2f}"]


def varied(start: to.Instance) -> list:
    return [plans_of_timetable(start, number)[0][0] for number in range(PLANS)]


def main() -> None:
    columns, rows = ("RT-1", "RT-2", "RT-3", "RT-4", "Rank agreement"), []
    for name in ("lowersaxony", "goevb"):
        plans = varied(start := to.load(dataset(name)))
        default = simulations(start, plans)
        for variant, changes in VARIANTS.items():
            rows.append((name, variant, *against(default, simulations(start, plans, **changes))))
    print_table(("Network", "Against no waiting", *columns), rows)
    rows = []
    for passengers in (15_000, None):
        plans = varied(start := to.load(dataset("goevb"), to.Settings(passengers=passengers)))
        central, by_lot = (
            simulations(start, plans, capacity_model=m) for m in ("central", "random")
        )
        planned = by_lot[0].instance
        slower = planned.perceived_minutes / start.perceived_minutes - 1
        counts = f"{start.passengers:,}", f"{planned.denied_boardings:,}"
        rows.append((*counts, f"{slower:+.1%}", *against(central, by_lot)))
    print_table(("Passengers", "Denied boardings", "Travel time", *columns), rows)


if __name__ == "__main__":
    main()
