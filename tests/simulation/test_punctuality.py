"""The operators' measures, against cases worked by hand and the published figures."""

import numpy as np
import pytest
import transit_oracle as to
from feeds import CALLS, calls, write_feed
from real_days import line_feed
from transit_oracle.common.clock import clock
from transit_oracle.delays.precedence import within_trips
from transit_oracle.delays.propagation import actual_times
from transit_oracle.delays.sources import source_samples
from transit_oracle.simulation.punctuality import Operation
from transit_oracle.simulation.punctuality_sums import gap_sums


def every_ten_minutes(folder, minutes=10, stops=1):
    starts = range(8 * 3600, 10 * 3600 + 1, 600)
    times = "".join(
        calls(
            f"t{n}",
            *(f"{'ABC'[at % 3]} {clock(start + 60 * minutes * at)}" for at in range(stops + 1)),
        )
        for n, start in enumerate(starts)
    )
    trips = "route_id,service_id,trip_id\n" + "".join(f"1,week,t{n}\n" for n in range(len(starts)))
    return to.load(write_feed(folder / "f.zip", trips=trips, stop_times=CALLS + times)).plan.day


def test_a_day_by_hand(tmp_path):
    day = every_ten_minutes(tmp_path)
    late = np.zeros(13, int)
    late[[2, 5, 8]] = 360, -120, 300
    operation = Operation(day, (1, 5))
    operation.add(day.time + late.repeat(2))
    found = operation.punctuality()
    assert found.mean_minutes_late == pytest.approx(11 / 13)
    assert (found.share_over_5_minutes, found.early_share) == pytest.approx((1 / 13, 1 / 13))
    assert found.on_time_share == pytest.approx(11 / 13)
    gaps = np.array([10, 16, 4, 10, 8, 12, 10, 15, 5, 10, 10, 10])
    assert found.excess_wait_minutes == pytest.approx((gaps**2).sum() / 2 / gaps.sum() - 5)


def test_the_window_is_the_user_s(tmp_path):
    feed, always = line_feed(tmp_path / "f.zip"), to.ObservedDelays(((200, 1),), ())
    for window, share in (("1,5", 1), ("1,3", 0)):
        found = to.simulate(to.load(feed, to.Settings(delays=always, on_time=window))).punctuality
        assert (found.on_time_share, found.excess_wait_minutes) == (share, None)
        assert found.mean_minutes_late == pytest.approx(200 / 60)


def test_usual_delays_give_the_published_punctuality_on_an_hour_s_trip(tmp_path):
    day = every_ten_minutes(tmp_path, minutes=4, stops=15)

    def late(mode):
        days = source_samples(to.UsualDelays(mode), day, 0, 300)
        return np.array(
            [
                (time - day.time)[1::2].reshape(13, 15)
                for time in actual_times(within_trips(day), day, days)
            ]
        )

    assert (late("rail") < 60).mean() == pytest.approx(0.648, abs=0.03)
    assert (late("rail")[:, :, -1] < 300).mean() == pytest.approx(0.862, abs=0.04)
    assert (late("bus") < 360).mean() == pytest.approx(0.829, abs=0.04)


def test_gaps_are_between_vehicles_in_the_order_in_which_they_came():
    random = np.random.default_rng(0)
    series, time = np.sort(random.integers(0, 5, 60)), random.integers(0, 9000, 60, np.int32)
    gaps = np.concatenate([np.diff(np.sort(time[series == one])) for one in range(5)])
    assert gap_sums(time, series) == (gaps.sum(), (gaps**2).sum())


def test_times_of_another_day_are_refused(tmp_path):
    day = every_ten_minutes(tmp_path)
    with pytest.raises(ValueError, match="not of this day"):
        Operation(day, (1, 5)).add(day.time[:-2])
