import shutil
import statistics

import pytest
from days import replace_text
from transit_oracle import Limits, load
from transit_oracle.search.budget import Budget


def test_the_margin_is_two_standard_errors_and_at_most_a_quarter_of_the_limit(example, tmp_path):
    # All set out at once, so each of the four control draws has these same three groups.
    (example / "demand.csv").write_text(
        "origin,destination,departure,passengers\n1,3,08:00,10\n2,1,08:00,4\n2,3,08:00,2\n"
    )
    slower = shutil.copytree(example, tmp_path / "slower")
    for file in ("Events-expanded.giv", "Trips.giv"):
        replace_text(slower / "delay-management" / file, "30240", "30300")
    start, changed = load(example), load(slower)
    planned, lost = 4 * (10 * 29 + 4 * 25 + 2 * 24), 4 * [10, 0, 2]
    slowdown = 100 * sum(lost) / planned
    error = 100 * statistics.pstdev(lost) * (2 * len(lost)) ** 0.5 / planned
    for limit, margin in ((20, 2 * error), (4, 1)):
        found = Budget(start, Limits(max_slowdown=limit), None, 0, 1).costs(changed).slowdown
        assert found == pytest.approx(slowdown + margin)
