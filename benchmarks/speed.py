"""The simulator against the baseline, on two cores against one, and with capacity, on goevb."""

from concurrent.futures import ThreadPoolExecutor

import transit_oracle as to
from baseline import simulate_baseline

from common import ALL_TESTS, dataset, print_table, route_and_simulate, side_by_side


def main() -> None:
    free = to.load(dataset("goevb"), to.Settings(capacity="unlimited"))
    full = to.load(dataset("goevb"))
    half = to.load(dataset("goevb"), to.Settings(passengers=15_000))
    if simulate_baseline(free, ALL_TESTS) != route_and_simulate(free, ALL_TESTS, 1):
        raise SystemExit("the baseline and the simulator disagree")

    def two_copies() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: route_and_simulate(free, ALL_TESTS, 1), range(2)))

    runs = {
        "baseline 3": lambda: simulate_baseline(free, ALL_TESTS[:3]),
        "baseline": lambda: simulate_baseline(free, ALL_TESTS),
        "ours 3": lambda: route_and_simulate(free, ALL_TESTS[:3], 1),
        "ours": lambda: route_and_simulate(free, ALL_TESTS, 1),
        "two cores": lambda: route_and_simulate(free, ALL_TESTS, 2),
        "two copies": two_copies,
        "capacity": lambda: route_and_simulate(full, ALL_TESTS, 1),
        "half": lambda: route_and_simulate(half, ALL_TESTS, 1),
    }
    best = side_by_side(runs, rounds=20)
    best["two copies"] /= 2
    print(f"goevb: {free.plan.day.drive_count:,} drives, {len(free.groups):,} groups; ", end="")
    filled = [(one.loads == one.plan.rules.capacity).sum() for one in (full, half)]
    print("with capacity, {:,} drives are full, and {:,} with fewer passengers\n".format(*filled))
    pairs = (
        ("RT-1 to RT-3: the baseline against ours", "baseline 3", "ours 3"),
        ("All four: the baseline against ours", "baseline", "ours"),
        ("All four: one core against two", "ours", "two cores"),
        ("For reference: one run against half of two runs at once", "ours", "two copies"),
        ("All four: 50 places against unlimited", "capacity", "ours"),
        ("The same with only 15,000 passengers", "half", "ours"),
    )
    print_table(
        ("Comparison", "Seconds", "Ratio"),
        (
            (name, f"{best[a]:.3f} against {best[b]:.3f}", f"{best[a] / best[b]:.2f}")
            for name, a, b in pairs
        ),
    )


if __name__ == "__main__":
    main()
