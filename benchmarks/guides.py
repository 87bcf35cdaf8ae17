"""What the oracle adds to the unfitted sum as the search's guide, over seeds.

    python benchmarks/guides.py [NETWORK ...]

The unfitted guide has the router's prices for missed vehicles, no correction, and no feedback.
"""

import sys
from unittest.mock import patch

import numpy as np
import transit_oracle as to
from scipy.stats import sem
from searches import SLOWDOWN, without_correction
from transit_oracle.features.evaluator.routed_prices import routed_prices
from transit_oracle.search.scoring import passengers

from common import loaded, print_table

SEEDS = 5
NETWORKS = "lowersaxony", "grid", "ring", "cairns", "emery", "caltrain"


def gains(start: to.Instance, oracle: to.Oracle, feedback: bool) -> np.ndarray:
    """On the holdout, which is the same for both guides under one seed."""
    limits, how = to.Limits(max_slowdown=SLOWDOWN), to.Strategy(feedback=feedback)
    results = (to.improve(oracle, start, limits, how, seed=seed) for seed in range(SEEDS))
    return np.array([result.fresh.gain_percent for result in results])


def row(name: str) -> tuple[str, ...]:
    start = loaded(name)
    oracle = to.Oracle.built_in(start)
    learned = gains(start, oracle, True)
    with patch.object(passengers, "learned_prices", routed_prices):
        unfitted = gains(start, without_correction(oracle), False)
    both = (
        f"{own.mean():.1f}% ({own.min():.1f} to {own.max():.1f})" for own in (learned, unfitted)
    )
    return name, *both, f"{(learned - unfitted).mean():+.1f} ± {sem(learned - unfitted):.1f}"


if __name__ == "__main__":
    header = "Network", "The oracle", "The unfitted sum", "Difference"
    print_table(header, map(row, sys.argv[1:] or NETWORKS))
