"""The warnings on what a search's result falls short of."""

from dataclasses import fields
from types import SimpleNamespace

import pytest
import transit_oracle as to
from transit_oracle.search.improve import shortfalls
from transit_oracle.search.judging.figures import Figures, before_after


def figures(peak_vehicles, mean_score, early_share=0.05):
    ones = dict.fromkeys((one.name for one in fields(Figures)), 1)
    own = {"peak_vehicles": peak_vehicles, "mean_score": mean_score}
    punctuality = SimpleNamespace(on_time_share=0.5, early_share=early_share)
    return Figures(**ones | own | {"punctuality": punctuality})


@pytest.mark.parametrize(
    ("peak", "extra", "is_said"),
    [(15, 0, False), (16, 0, False), (17, 0, True), (17, 1, False), (18, 1, True)],
)
def test_a_peak_past_the_extra_vehicles_is_said(peak, extra, is_said):
    fresh = before_after(figures(16, 100), figures(peak, 80), 2.5)
    warnings = shortfalls(fresh, {}, True, to.Limits(extra_vehicles=extra), "robustness")
    said = [message.partition(":")[0] for message in warnings]
    assert said == [f"The peak takes {peak} vehicles, up from 16"] * is_said


@pytest.mark.parametrize("aim", ["robustness", "punctuality"])
@pytest.mark.parametrize(("early", "is_said"), [(0.1, False), (0.22, False), (0.358, True)])
def test_more_early_running_is_said(aim, early, is_said):
    fresh = before_after(figures(16, 100, 0.212), figures(16, 80, early), 2.5)
    warnings = shortfalls(fresh, {}, True, to.Limits(), aim)
    assert ["from 21.2% to 35.8%" in message for message in warnings] == [True] * is_said
