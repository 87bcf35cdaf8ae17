"""Small records after bug reports and specifications, each with its right result."""

from pathlib import Path

import pytest
import transit_oracle as to

CASES = Path(__file__).parent.parent / "data" / "cases" / "records"
FEW_DAYS = to.Settings(random_days=4)


def calibrated(name, records, **how):
    return to.calibrate(CASES / name / "feed", CASES / name / records, FEW_DAYS, workers=1, **how)


@pytest.mark.parametrize(
    ("name", "records", "minutes", "days", "matched", "rows"),
    [
        ("planned-as-actual", "records.csv", 6, 1, 12, 12),
        ("flat-updates", "records.csv", 3, 1, 12, 12),
        ("poll-order", "records.csv", 5, 1, 12, 24),
        ("row-per-event", "records.csv", 1, 1, 18, 18),
        ("other-days", "records.csv", 1, 2, 30, 30),
        ("night-date", "rt", 2, 1, 6, 6),
        ("added-trip", "rt", 1, 1, 6, 9),
        ("rt-duplicated", "records", 0, 1, 8, 12),
        ("tides-added", "records", 0, 1, 8, 12),
        ("tides-added", "deadhead", 0, 1, 8, 12),
        ("frequency-start", "rt", 7, 1, 12, 12),
        ("rt-no-trip-id", "records", 7, 1, 8, 8),
        ("loop-sequence", "rt", 16 / 3, 1, 12, 12),
        ("carried-delay", "rt", 4.5, 1, 9, 9),
        ("forecast", "rt", 6, 1, 4, 64),
        ("rt-past-actual", "records", 6, 1, 4, 8),
        ("tides-folder", "tides", 2, 1, 9, 9),
        ("tides-dwell", "records", 0, 1, 8, 8),
        ("archive", "gz", 2, 1, 9, 9),
    ],
)
def test_the_observed_lateness(name, records, minutes, days, matched, rows):
    result = calibrated(name, records)
    assert result.observed.mean_minutes_late == pytest.approx(minutes)
    assert (result.days, result.matched, result.rows) == (days, matched, rows)
    if (CASES / name / "plain.csv").exists():
        assert calibrated(name, "plain.csv").observed == result.observed


def test_a_named_column_wins():
    result = calibrated("planned-as-actual", "records.csv", columns={"actual": "timestamp"})
    assert result.observed.mean_minutes_late == 6
    named = {"actual": "arrival_time"}
    assert calibrated("planned-as-actual", "records.csv", columns=named).observed.on_time_share == 1


def test_positions_far_apart_say_how_little_they_tell():
    """Each stop is passed between 0 and 6 min late. The truth, 4 min, lies within that."""
    result = calibrated("positions", "records.csv")
    assert result.observed.mean_minutes_late == 3
    exactness = {"times": 12, "median_gap_seconds": 360, "gap_seconds_90": 360}
    assert result.to_json()["positions"] == exactness


@pytest.mark.parametrize("model", ["central", "random"])
@pytest.mark.parametrize(
    ("name", "records"), [("late-cancel", "rt"), ("cut-short", "rt"), ("cut-short", "whole")]
)
def test_ten_passengers_wait_an_hour_for_the_next_train(name, records, model):
    folder, how = CASES / name, to.Settings(random_days=2, capacity_model=model)
    result = to.replay(folder / "feed", folder / records, how, demand=folder / "demand.csv")
    assert result.observed.late_minutes == 600
