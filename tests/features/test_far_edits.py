"""Estimates of edits far from the start, on odd feeds, with numba's bounds checks on."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import transit_oracle as to
from drafts import candidates
from feeds import CALLS, calls, write_feed
from transit_oracle.analysis.what_if import WhatIf
from transit_oracle.common.clock import clock
from transit_oracle.common.compiling import in_place
from transit_oracle.common.memory import collect_rarely
from transit_oracle.delays.draws import Sample
from transit_oracle.features.evaluator.pooled.evaluator import PooledEvaluator
from transit_oracle.features.evaluator.pooled.legs import legs_of
from transit_oracle.features.evaluator.routed_prices import routed_prices
from transit_oracle.planning.editing.edits import SectionEdit
from transit_oracle.planning.table.draft import Draft
from transit_oracle.planning.table.table import Table

FEEDS, EDITS = 40, 6


def odd_feed(path, random):
    """Trains and buses at any hour, with loops, drives of no time, and trips that are alike."""
    stop_times, trips = CALLS, "route_id,service_id,trip_id\n"
    opens = int(random.choice([0, 8 * 60, 23 * 60, 40 * 60]))
    for route in range(3):
        way = [0, 1, *random.integers(1, 5, random.integers(4))]
        way = np.cumsum(way) + random.integers(2)
        for number in range(random.integers(1, 6)):
            id, stops = f"{route}-{number}", way[:: random.choice([1, -1])] % 5
            minutes = (
                opens + random.choice([0, 0, 5, 60]) + random.choice([0, 1, 7], len(way)).cumsum()
            )
            trips += f"{route},week,{id}\n"
            called = zip(stops, minutes.tolist(), strict=True)
            stop_times += calls(id, *(f"{stop} {clock(60 * minute)}" for stop, minute in called))
    return write_feed(
        path,
        stops="stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{stop},{stop},0,{stop / random.choice([50, 1000])}\n" for stop in range(5)),
        routes="route_id,agency_id,route_short_name,route_type\n"
        + "".join(f"{route},t,{route},{random.choice([1, 1, 3])}\n" for route in range(3)),
        trips=trips,
        stop_times=stop_times,
    )


def edit_and_judge(folder, seed):
    """Return how many edits were estimated, and the furthest shift in seconds."""
    random = np.random.default_rng(seed)
    settings = to.Settings(
        groups=30,
        random_days=2,
        delays=to.UsualDelays(),
        hold=random.choice(["timepoints", "none"]),
        waiting=to.Waiting(random.choice([0, 5, None])),
        change_minutes=random.choice([0, 3]),
        turnaround_minutes=random.choice([0, 3]),
        margin_percent=random.choice([None, 50]),
    )
    start = to.load(odd_feed(folder / f"{seed}.zip", random), settings, workers=1)
    what_if, time, judged = WhatIf(start, to.Limits(), 1), start.plan.day.time, 0
    for _ in range(EDITS):
        edit = SectionEdit(
            random.choice(start.plan.day.line_ids), random.choice([-60, -7, 60, 60, 60])
        )
        try:
            for _ in range(random.choice([1, 3, 10])):
                time = edit.applied(time, what_if.constraints, what_if.directions)
        except to.InputError:
            continue
        plan = what_if.plan(time)
        effect = what_if.estimate(plan, settings.waiting)
        assert np.isfinite([*effect.percent.values(), effect.balance.net_minutes]).all()
        judged += 1
        stop = start.plan.network.station_ids[start.plan.day.station[0]]
        with suppress(to.InputError):
            (estimate,) = to.predict_many(start, [[to.Retiming(edit.line, stop, edit.minutes)]], 1)
            assert np.isfinite([*estimate.values.values(), estimate.perceived_minutes]).all()
        simulated = to.simulate(what_if.instance(plan, settings.waiting), workers=1)
        assert min(simulated.values.values()) >= 0
    search_a_little(what_if, random)
    return judged, int((time - start.plan.day.time).max())


def search_a_little(what_if, random):
    start = what_if.start
    draft = Draft(what_if.constraints, Table(start.plan))
    legs, sample = legs_of(start, routed_prices(start)), Sample(0, 32)
    evaluator = PooledEvaluator(start, draft.table, start.plan, legs, sample, irregularity=True)
    for _ in range(EDITS):
        changes = [one.change for one in candidates(draft, 20, random)]
        assert np.isfinite(evaluator.effects(changes)).all()
        for change in changes[:1]:
            evaluator.keep(change)
            draft.apply(change)
    assert what_if.broken(draft.plan()) == []


@in_place
def _beyond(array):
    return array[len(array)]


def test_no_kernel_leaves_its_buffers(tmp_path):
    here = Path(__file__).parent
    environment = os.environ | {
        "NUMBA_BOUNDSCHECK": "1",
        # The usual cache holds kernels without checks. Optimising them would take most of the time.
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "NUMBA_OPT": "0",
        "PYTHONPATH": str(here.parent),
    }
    command = [sys.executable, __file__, tmp_path]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]


if __name__ == "__main__":
    collect_rarely()
    with pytest.raises(IndexError):
        _beyond(np.zeros(1))
    judged, furthest = np.array([edit_and_judge(Path(sys.argv[1]), n) for n in range(FEEDS)]).T
    assert judged.sum() > FEEDS * EDITS / 2 and furthest.max() > 10 * 3600
