import numpy as np
import pytest
import transit_oracle as to
from real_days import line_feed
from transit_oracle.features.flows.exposure import FlowExposure


def test_the_slopes_are_what_trying_each_drive_gives(tmp_path):
    """Without slack elsewhere and without transfers, the sweep is exact for random days."""
    start = to.load(line_feed(tmp_path / "feed.zip"), to.Settings(delays=to.UsualDelays("bus")))
    day, vehicles = start.plan.day, start.plan.vehicles
    flows = FlowExposure(start, np.random.default_rng(0))
    more = flows.slopes(day.time, vehicles, np.array([0, 0, 0, 1, 0, 0]), 60).more
    before = flows.of(day.time, vehicles).late[-1]
    # The last drives of a trip, so that the same passengers board it.
    for event in day.last_event[[5, 20, 40]]:
        time = day.time.copy()
        time[event] += 60
        saved = before - flows.of(time, vehicles).late[-1]
        assert saved > 0 and more[event] == pytest.approx(saved, rel=0.02)
    every = day.first_event + 7
    time = day.time + 60 * (np.arange(len(day.time)) % 20 >= 7)
    saved = before - flows.of(time, vehicles).late[-1]
    assert more[every].sum() == pytest.approx(saved, rel=0.05)
