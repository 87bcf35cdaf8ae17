from transit_oracle import Settings, load, simulate
from transit_oracle.report import tables


def test_each_figure_stands_under_its_heading(example):
    """Ten miss their transfer, and the next trip has room for eight of them."""
    header, (row,) = tables.tests_table(simulate(load(example, Settings(capacity=10)), ["rt1"]))
    assert dict(zip(header[1:], row[1:], strict=True)) == {
        "Delay (passenger-min)": str(68 + 8 * 30 + 2 * 120),
        "Missed transfers": "10",
        "Stranded": "2",
    }
