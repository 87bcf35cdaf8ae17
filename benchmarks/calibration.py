"""Delays learned from real days, on days that they never saw."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import transit_oracle as to
from scipy.stats import spearmanr
from transit_oracle.calibration.real_days import RealDays
from transit_oracle.calibration.recorded import dated_records, laid_over
from transit_oracle.calibration.replay import Replay
from transit_oracle.common.messages import no_progress
from transit_oracle.simulation.punctuality import Punctuality

from common import DATA, print_table

MASOVIA, BOSTON = DATA / "observed" / "masovia", DATA / "observed" / "boston-bus"
WASHINGTON = DATA / "observed" / "washington-bus"
SUNDAY = BOSTON / "sunday.zip"
FIT, CHECK = ([BOSTON / f"2022-01-{d}.csv.gz" for d in two] for two in (("02", "16"), ("09", "23")))
CASES = {
    "Masovia": {
        "fit": (MASOVIA / "autumn.zip", [MASOVIA / "autumn-fit.csv.gz"]),
        "check": (MASOVIA / "autumn.zip", [MASOVIA / "autumn-check.csv.gz"]),
        "March": (MASOVIA / "march.zip", [MASOVIA / "march.csv.gz"]),
    },
    "Boston": {"fit": (SUNDAY, FIT), "check": (SUNDAY, CHECK)},
    "Washington": {"fit": (WASHINGTON / "feed.zip", [WASHINGTON / "visits.csv.gz"])},
    "Washington's positions": {"fit": (WASHINGTON / "feed.zip", [WASHINGTON / "positions.csv.gz"])},
}


def recorded(instance: to.Instance, records: list[Path]) -> RealDays:
    dated = dated_records(instance.source.paths[0], records, instance.settings, None, no_progress)
    return (
        laid_over(dated, lambda _: (instance.source, instance.plan), 1, no_progress).kinds[0].real
    )


def one_distribution(feed: Path, records: list[Path], settings: to.Settings) -> to.ObservedDelays:
    """What any drive added to its least time, and how late any trip started, as two histograms."""
    instance = to.load(feed, settings)
    real, day = recorded(instance, records), instance.plan.day
    arrivals = real.recorded[:, 1::2] & (real.recorded[:, ::2])
    added = (np.diff(real.time, axis=1)[:, ::2] - day.lower[1::2])[arrivals]
    starts = (real.time - day.time)[:, day.first_event][real.recorded[:, day.first_event]]
    bins = (Counter(one.clip(0, 7200).tolist()).items() for one in (starts, added))
    return to.ObservedDelays(*map(tuple, bins))


def by_route(replayed: Replay) -> dict[str, float]:
    return {one["line"]: one["mean_minutes_late"] for one in replayed.observed.punctuality.lines}


def shown(found: Punctuality) -> str:
    return f"{found.mean_minutes_late:.2f} min, {found.share_over_5_minutes:.1%}"


def foresight() -> Iterator[tuple[str, ...]]:
    for name, sets in CASES.items():
        read = to.Settings(groups=100, date="2026-02-16" if "Washington" in name else None)
        models = to.calibrate(*sets["fit"], read).delays, one_distribution(*sets["fit"], read)
        fit = None
        for days, (feed, records) in sets.items():
            ours, plain = (
                to.replay(feed, records, replace(read, delays=model, random_days=200))
                for model in models
            )
            fit = fit or ours
            known, now = by_route(fit), by_route(ours)
            repeated = spearmanr([(known[id], now[id]) for id in known.keys() & now.keys()])[0]
            (low, high), (few, many) = ours.agreement.band.values()
            yield (
                f"{name}, {days}",
                shown(ours.observed.punctuality),
                f"{shown(ours.simulated.punctuality)}, {ours.agreement.route_ranking:.3f}",
                f"{low:.2f} to {high:.2f}, {few:.1%} to {many:.1%}",
                f"{shown(plain.simulated.punctuality)}, {plain.agreement.route_ranking:.2f}",
                f"{shown(fit.observed.punctuality)}, {repeated:.3f}",
            )


def holding() -> Iterator[tuple[str, ...]]:
    """The published timetable on the check days, as they were and with buses held."""
    settings = to.Settings(delays=to.calibrate(SUNDAY, FIT).delays)
    as_run, held = (
        to.replay(SUNDAY, CHECK, replace(settings, hold=hold)) for hold in (None, "timepoints")
    )
    named = {
        "Real days": as_run.observed,
        "Real days, held": held.changed,
        "The model": as_run.simulated,
        "The model, held": held.simulated,
    }
    for name, days in named.items():
        found = days.punctuality
        shares = found.on_time_share, found.early_share, found.late_share
        lost = f"{days.late_minutes:,.0f}", f"{days.left_behind:,.0f}"
        yield name, *(f"{share:.1%}" for share in shares), f"{found.mean_minutes_late:.2f}", *lost


def main() -> None:
    header = "Days", "Records", "The model", "Its 90% band", "One distribution", "The fit days"
    print_table(header, foresight())
    header = "On time", "Early", "Late", "Minutes late", "Passengers' late minutes", "Left behind"
    print_table(("Boston", *header), holding())


if __name__ == "__main__":
    main()
