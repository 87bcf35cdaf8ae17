"""One known day, written in every form, must be read back the same from each."""

import numpy as np
import pytest
import transit_oracle as to
from exports import polls, tables
from exports.day import DATE, feed_of, known_day
from transit_oracle.calibration.recorded import recorded_kinds
from transit_oracle.common.messages import no_progress

SEEDS = range(3)


def read_back(folder, writer, seed):
    """Yield each scheduled run, and its recorded times, skipped events and cancellation."""
    runs = known_day(seed)
    feed, records = feed_of(folder / "feed.zip", runs), writer(folder, runs)
    (kind,) = recorded_kinds(feed, records, to.Settings(), None, 1, no_progress).kinds
    real, day = kind.real, kind.plan.day
    assert real.iso_dates == [DATE]
    starts = day.time[day.first_event].tolist()
    for run in runs:
        if not run.added:
            trip = starts.index(run.start)
            events = slice(day.first_event[trip], day.last_event[trip] + 1)
            time = np.where(real.recorded[0], real.time[0], np.nan)[events]
            yield run, time, real.skipped[0, events], real.cancelled[0, trip]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", tables.WRITERS + polls.WRITERS)
def test_calls_are_read_back_exactly(tmp_path, writer, seed):
    for run, time, skipped, cancelled in read_back(tmp_path, writer, seed):
        left_out = np.isin(np.arange(len(run.stops)), list(run.skipped)).repeat(2)[1:-1]
        expected = np.where(left_out | run.cancelled, np.nan, run.actual.ravel()[1:-1])
        np.testing.assert_array_equal(time, expected, run.name)
        assert (cancelled, skipped.tolist()) == (run.cancelled, left_out.tolist()), run.name


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", polls.OF_POSITIONS)
def test_positions_give_each_call_within_a_poll_or_two(tmp_path, writer, seed):
    """A vehicle counts as at a stop from some metres off, which takes it up to another poll."""
    for run, time, _, _ in read_back(tmp_path, writer, seed):
        expected = run.actual.ravel()[1:-1] + (np.nan if run.cancelled else 0)
        np.testing.assert_allclose(time, expected, 0, 2 * polls.POSITION_EVERY, err_msg=run.name)
