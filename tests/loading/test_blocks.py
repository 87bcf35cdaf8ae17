import pytest
from feeds import FEED, loaded


@pytest.mark.parametrize(("turnaround", "vehicles"), [(5, 3), (6, 4)])
def test_trips_without_a_block_keep_the_turnaround_beside_given_blocks(
    tmp_path, turnaround, vehicles
):
    """Line 2 has its two blocks. Line 1 has none, and 5 min between its two trips."""
    trips = FEED["trips"].replace("v1", "")
    assert loaded(tmp_path, {"turnaround_minutes": turnaround}, trips=trips).vehicles == vehicles
