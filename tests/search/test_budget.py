import shutil
import statistics

import pytest
from days import replace_text
from transit_oracle import Limits, Oracle, load
from transit_oracle.search.judging.budget import SLOWDOWN, Budget
from transit_oracle.search.judging.conditions import control_conditions
from transit_oracle.search.judging.objective import Objective


def test_the_margin_is_two_standard_errors_and_at_most_a_quarter_of_the_limit(example, tmp_path):
    # All set out at once, so each of the control draws has these same three groups.
    (example / "demand.csv").write_text(
        "origin,destination,departure,passengers\n1,3,08:00,10\n2,1,08:00,4\n2,3,08:00,2\n"
    )
    slower = shutil.copytree(example, tmp_path / "slower")
    for file in ("Events-expanded.giv", "Trips.giv"):
        replace_text(slower / "delay-management" / file, "30240", "30300")
    start, changed = load(example), load(slower)
    draws, objective = (
        len(control_conditions(start, 0)),
        Objective(Oracle.built_in(start), None, ()),
    )
    planned, lost = draws * (10 * 29 + 4 * 25 + 2 * 24), draws * [10, 0, 2]
    slowdown = 100 * sum(lost) / planned
    error = 100 * statistics.pstdev(lost) * (2 * len(lost)) ** 0.5 / planned
    for limit, margin in ((20, 2 * error), (4, 1)):
        found = Budget(start, Limits(max_slowdown=limit), objective, 0, 1).of(changed)
        assert found.outcomes[SLOWDOWN] == pytest.approx(slowdown + margin)
