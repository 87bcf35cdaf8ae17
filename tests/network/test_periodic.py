from dataclasses import replace

import numpy as np


def test_an_activity_is_broken_if_no_number_of_periods_brings_it_within_its_bounds(town):
    timetable = town.plan.timetable
    net = timetable.network
    time = 60 * np.random.default_rng(0).integers(net.period // 60, size=len(timetable.time))
    durations = time[net.head] - time[net.tail] + net.period * np.arange(4)[:, None]
    kept = ((net.lower <= durations) & (durations <= net.upper)).any(axis=0)
    assert kept.any() and not kept.all()
    broken = replace(timetable, time=time).broken_activities()
    assert broken.tolist() == np.flatnonzero(~kept).tolist()
