import numpy as np
from transit_oracle.oracle.uncertainty import Uncertainty


def test_the_intervals_cover_the_conformal_share_of_the_plans_they_come_from():
    """For 90% of later plans, that is 0.9 * (99 + 1) of 99."""
    random = np.random.default_rng(0)
    estimated = random.uniform(0, 30, (99, 4))
    scores = estimated + random.normal(size=(99, 4))
    found = Uncertainty.of(estimated, scores, random.random((99, 2)), np.arange(99))
    covered = np.abs(scores - estimated) <= found.half_width(estimated) + 1e-12
    assert covered.sum(axis=0).tolist() == [90] * 4
