from feeds import calls, loaded
from transit_oracle.network.costs import costs_of


def test_costs_by_hand(tmp_path):
    """Three blocks, of which two are out at once. One rests for 5 min, and one for 16 hours."""
    start = loaded(
        tmp_path,
        {"date": "2024-01-16"},
        demand="origin,destination,departure,passengers\nC,B,00:40,1\n",
        trips="+2,week,night,v2\n",
        stop_times="+" + calls("night", "C 24:50", "B 25:00"),
    )
    assert start.source.feed.overnight.sum() == 1
    peak, blocks, service, layover = costs_of(start.source, start.plan)
    assert (peak, blocks, round(60 * service), round(60 * layover)) == (2, 3, 50, 5 + 16 * 60 + 26)
