import numpy as np
import pytest
from transit_oracle import Settings, load


def test_synthetic_demand_grows_with_the_sections_and_falls_with_the_running_time(tmp_path):
    (basis := tmp_path / "basis").mkdir()
    (basis / "Config.cnf").write_text("period_length; 60\n")
    (basis / "Stop.giv").write_text("1; A; A; 0; 0\n2; B; B; 1; 0\n3; C; C; 2; 0\n")
    (basis / "Edge.giv").write_text("1; 1; 2; 1; 2; 4\n2; 2; 3; 1; 6; 8\n")
    matrix = load(tmp_path, Settings(capacity="unlimited")).matrix
    # B has two sections. The rides take 2, 6 and 8 min, so the median is 6.
    ab, bc, ac = 2 / (1 + 2 / 6), 2 / (1 + 6 / 6), 1 / (1 + 8 / 6)
    pull = np.array([ab, ac, ab, bc, ac, bc])
    assert matrix.passengers == pytest.approx(150 * pull / pull.sum())
