"""The features of transfers, worked by hand."""

import pytest
from feeds import DEMAND, calls, loaded
from transit_oracle import U2, ObservedDelays, Settings, extract_features, load


def test_transfer_slack_is_the_mean_over_passengers(tmp_path):
    more = {"trips": "+1,week,more,v4\n", "stop_times": "+" + calls("more", "A 08:20", "B 08:30")}
    instance = loaded(tmp_path, demand=DEMAND + "A,C,08:15,2\n", **more)
    # At B, ten have a minute to spare and two have eleven.
    slack = extract_features(instance, "nine")["transfer_slack"]
    assert slack == pytest.approx([0, (10 * 1 + 2 * 11) / 12, 0])


@pytest.mark.parametrize(
    ("delays", "chance"),
    [
        (U2(0.5, 1), 1 / 4 * (270 - 120) / 270),
        (ObservedDelays((), ((0, 2), (120, 1), (180, 1))), 1 / 4),
    ],
    ids=["u2", "observed"],
)
def test_the_chance_that_a_transfer_breaks(example, delays, chance):
    """Ten change at B unless their drive, one of four and of 540 s, is slowed by over 120 s."""
    found = extract_features(load(example, Settings(delays=delays)))
    assert found["broken_transfers"][3] == pytest.approx(10 * chance, rel=0.01)
