"""Timetables chosen on the fit days, and judged by the real running times of the check days.

    python benchmarks/real_days.py [Boston] [Masovia] [fit]

With `fit`, they are judged on the fit days, which is the way to try a change to the search.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import transit_oracle as to
from transit_oracle.calibration.model.observations import places_of
from transit_oracle.network.defaults import LATENESS_FACTOR
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.editing.edits import edited_plan
from transit_oracle.simulation.instance import rerouted

from calibration import CASES, recorded
from common import RESULTS, print_table

PERIODS = 3600 * np.array([6, 9, 15, 19])
RULES_OF_THUMB = {
    "The 35th percentile": lambda late: np.percentile(late, 35),
    "Mean plus one standard deviation": lambda late: late.mean() + late.std(),
}
SEARCHES = {
    "`improve`": ("robustness", None),
    "`--aim punctuality`": ("punctuality", None),
    "The same with `--hold timepoints`": ("punctuality", "timepoints"),
}
# The judging passengers: many, so that the net is not luck, and none that a search has seen.
GROUPS, SEED = 20_000, 99


def by_rule(start: to.Instance, records: list[Path], statistic: Callable) -> to.Instance:
    """Each route's time from its start to each stop, by period, as a statistic of the records."""
    real, day = recorded(start, records), start.plan.day
    times, usable = map(np.array, zip(*map(real.filled, range(len(real))), strict=True))
    late, known = (times - day.time)[:, 1::2], usable[:, 1::2]
    period = PERIODS.searchsorted(day.time[day.first_event])[day.drive_trip]
    kind, shift = places_of(day).served * (len(PERIODS) + 1) + period, np.zeros(day.drive_count)
    for one in np.unique(kind[known.any(axis=0)]):
        own = kind == one
        shift[own] = 60 * round(statistic(late[:, own][known[:, own]]) / 60)
    moved = np.roll(shift.repeat(2), 1).astype(np.int64)
    moved[day.first_event] = 0
    # No trip runs backwards.
    apart = day.drive_trip.repeat(2) << 32
    time = np.maximum.accumulate(day.time + moved + apart) - apart
    plan = edited_plan(Constraints(start), time, start.plan.vehicles)
    return rerouted(start, plan.in_trip_order(), None)


def searched(feed: Path, settings: to.Settings, aim: str) -> to.Instance:
    start = to.load(feed, settings)
    return to.improve(to.Oracle.built_in(start), start, aim=aim).improved


def rows(name: str, days: str) -> Iterator[tuple[str, ...]]:
    (feed, fit), records = CASES[name]["fit"], CASES[name][days][1]
    settings = to.Settings(delays=to.calibrate(feed, fit).delays)
    start = to.load(feed, settings)
    plans = {
        title: (hold, partial(searched, feed, replace(settings, hold=hold), aim))
        for title, (aim, hold) in SEARCHES.items()
    }
    plans |= {
        title: (None, partial(by_rule, start, fit, rule)) for title, rule in RULES_OF_THUMB.items()
    }
    judging = replace(
        settings, groups=GROUPS, passengers=start.passengers, seed=SEED, random_days=2
    )
    (folder := RESULTS / name).mkdir(parents=True, exist_ok=True)
    for number, (title, (hold, make)) in enumerate(plans.items()):
        to.save_plan(make(), written := folder / f"{number}.zip", "gtfs")
        found = to.replay(feed, records, replace(judging, hold=hold), timetable=written)
        before, after = found.observed, found.changed
        old, new = (
            one.planned_minutes + LATENESS_FACTOR * one.late_minutes for one in (before, after)
        )
        was, now = before.punctuality, after.punctuality
        yield (
            title,
            f"{was.on_time_share:.1%} to {now.on_time_share:.1%}",
            f"{was.early_share:.1%} to {now.early_share:.1%}",
            f"{now.mean_minutes_late / was.mean_minutes_late - 1:+.1%}",
            f"{new / old - 1:+.1%}",
            f"{after.vehicle_hours / before.vehicle_hours - 1:+.1%}",
            f"{after.vehicles - before.vehicles:+}",
            f"{len(to.check(feed, written, settings).broken):,}",
        )


def main() -> None:
    header = "On time", "Early", "Lateness", "Net", "Vehicle hours", "Blocks", "Breaches"
    for name in [word for word in sys.argv[1:] if word in CASES] or ["Boston", "Masovia"]:
        print_table((name, *header), rows(name, "fit" if "fit" in sys.argv else "check"))


if __name__ == "__main__":
    main()
