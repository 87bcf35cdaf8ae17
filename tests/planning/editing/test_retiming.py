import pytest
from feeds import loaded, trips_of
from transit_oracle import InputError, Retiming


def test_a_later_start_takes_the_vehicle_s_next_trip_along(tmp_path):
    start = loaded(tmp_path)
    trips = trips_of(start.changed([Retiming("1", "Ash", 4)]))
    # The turnaround had only 2 min to spare.
    assert trips == [["A 08:04", "B 08:14"], ["B 08:19", "A 08:29"], *trips_of(start)[2:]]


def test_a_line_must_leave_the_station(tmp_path):
    with pytest.raises(InputError, match="line 1 does not leave Beech towards Cedar"):
        loaded(tmp_path).changed([Retiming("1", "Beech", 1, "Cedar")])
