"""Buses that wait for their time only at timepoints, worked by hand."""

import pytest
import transit_oracle as to
from feeds import CALLS, loaded
from transit_oracle.delays.sources import source_samples

CALM = to.TreeOnTrack(0, 60)
STOPS = "stop_id,stop_name,stop_lat,stop_lon\nA,A,0,0\nB,B,0,0.1\nC,C,0,0.2\nD,D,0,0.3\n"


def padded(folder, route_type=3, **settings):
    """Two trips call every 10 min and need only 8. B is no timepoint."""
    stop_times = "".join(
        f"{hour},{hour}:{10 * at:02}:00,{hour}:{10 * at:02}:00,{stop},{at},{int(stop != 'B')}\n"
        for hour in (8, 9)
        for at, stop in enumerate("ABCD")
    )
    return loaded(
        folder,
        {"min_times": None, "margin_percent": 20, "delays": CALM} | settings,
        demand="origin,destination,departure,passengers\nB,D,08:09,1\nC,D,08:19,10\n",
        stops=STOPS,
        routes=f"route_id,agency_id,route_short_name,route_type\n1,t,1,{route_type}\n",
        trips="route_id,service_id,trip_id\n1,week,8\n1,week,9\n",
        stop_times=CALLS.strip() + ",timepoint\n" + stop_times,
    )


@pytest.mark.parametrize(
    ("hold", "left_behind", "minutes", "early_share"),
    [(None, 1, 60, 0), ("timepoints", 1, 60, 0), ("all", 0, 0, 0), ("none", 11, 11 * 54, 1)],
)
def test_padding_makes_a_bus_early_where_it_does_not_hold(
    tmp_path, hold, left_behind, minutes, early_share
):
    result = to.simulate(padded(tmp_path, hold=hold))
    assert (result.tests["rt4"].left_behind, result.values["rt4"]) == (left_behind, minutes)
    assert result.punctuality.early_share == early_share
    assert result.punctuality.lines[0]["calls"] == 4
    held = to.simulate(padded(tmp_path, hold="all"), ["rt1", "rt2", "rt3"])
    assert held.values.items() <= result.values.items()


def test_a_train_waits_at_every_stop(tmp_path):
    assert to.simulate(padded(tmp_path, route_type=2)).values["rt4"] == 0


def test_lintim_days_stay_as_they_are(example, caplog):
    usual = to.simulate(to.load(example)).values
    for hold in ("timepoints", "all", "none"):
        assert to.simulate(to.load(example, to.Settings(hold=hold))).values == usual
    assert "hold does not apply" in caplog.text


def test_a_wrong_hold_is_refused():
    with pytest.raises(to.InputError, match="hold is timepoints, all or none, not 'never'"):
        to.Settings(hold="never")


def test_usual_delays_are_those_of_each_route_s_mode(tmp_path):
    routes = "route_id,agency_id,route_short_name,route_type\n1,t,1,2\n2,t,2,3\n"
    day = loaded(tmp_path, routes=routes).plan.day

    def drawn(mode, line):
        days = source_samples(to.UsualDelays(mode), day, 0, 40)
        own = day.trip_line[day.drive_trip[days.events // 2]] == line
        return days.events[own].tolist(), days.delays[own].tolist()

    assert drawn(None, 0) == drawn("rail", 0) != drawn("bus", 0)
    assert drawn(None, 1) == drawn("bus", 1) != drawn("rail", 1)


def test_without_modes_the_usual_delays_say_what_they_assume(example, caplog):
    usual = to.simulate(to.load(example, to.Settings(delays=to.UsualDelays()))).values
    assert "gets the usual delays of rail" in caplog.text
    assert usual == to.simulate(to.load(example, to.Settings(delays=to.UsualDelays("rail")))).values
