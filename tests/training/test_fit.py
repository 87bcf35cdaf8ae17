import numpy as np
import pytest
from transit_oracle.oracle.examples import Examples
from transit_oracle.training.fit import Recipe, fit


@pytest.mark.parametrize(("family", "score"), [(100, 20), (-1, 30)])
def test_a_few_plans_outweigh_their_neighbours_only_if_a_search_found_them(family, score):
    """At one point, 15 plans score 20 and 5 score 30. A search's 5 in 100 count as 25."""
    counts = [80, 15, 5]
    late, scores = (np.repeat(some, counts)[:, None] for some in ([0.0, 1, 1], [10.0, 20, 30]))
    examples = Examples({"late_minutes": late}, scores, np.append(np.arange(95), [family] * 5))
    model = fit(examples, np.ones(1), Recipe("linear", {}, 0))
    assert model.scores({"late_minutes": np.ones((1, 1))}).item() == pytest.approx(score, abs=0.5)
