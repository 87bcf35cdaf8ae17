"""The learned tables of running times against a boosted quantile model, on days held out."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import transit_oracle as to
import xgboost
from transit_oracle.calibration.model.drives import Drives
from transit_oracle.calibration.model.fit import learn
from transit_oracle.calibration.model.observations import Observations, places_of
from transit_oracle.calibration.performance.period import Period
from transit_oracle.calibration.recorded import RecordedKind, recorded_kinds
from transit_oracle.common.arrays import Array, means
from transit_oracle.common.messages import no_progress
from transit_oracle.delays.learned.bound import Bound
from transit_oracle.delays.learned.stored import to_json
from transit_oracle.delays.learned.tables import BODY, EDGES, WIDTHS, Learned
from transit_oracle.network.day import Day
from transit_oracle.simulation.punctuality_sums import COUNTED, LATE

from calibration import CASES
from common import print_table

BINS = np.arange(0, BODY, 2)
LEVELS = (EDGES[:-1] + WIDTHS / 2)[BINS]
FIT_ROUNDS, MOST_TREES, PATIENCE, TUNING_SHARE = 6, 400, 15, 0.2
RANDOM_DAYS = 1600
BOOSTING = {"objective": "reg:quantileerror", "quantile_alpha": LEVELS, "learning_rate": 0.1}


def recorded(feed: Path, records: list[Path]) -> RecordedKind:
    return recorded_kinds(feed, records, to.Settings(), None, None, no_progress).kinds[0]


def boosted(seen: Observations) -> tuple[Array, Array]:
    """XGBoost's quantiles for each drive of the day, and those of one shape about each median.

    It gets the same redrawn hidden times as the tables, and the published schedule by hour. A
    trip's own scheduled time is what a search changes, so no running time may depend on it.
    """
    fit, day, random = Drives(seen, seen.drives()), seen.day, np.random.default_rng(0)
    for done in range(FIT_ROUNDS):
        fit.improve(random if done else None)
    usual, at = fit.table[seen.places.section, BODY // 2], fit.drives.at
    position = np.arange(day.drive_count) - day.first_drive[day.drive_trip]
    scheduled = fit._scheduled[seen.places.served, seen.hour(np.arange(day.drive_count))]
    scale = np.sqrt(usual.clip(0) + 30)
    rows = np.column_stack(
        (seen.places.section, fit.line, day.time[::2], position, usual, scheduled)
    )
    target = (fit.seconds - usual[at]) / scale[at]
    run = fit.drives.date * day.trip_count + day.drive_trip[at]
    tunes = (random.random(run.max() + 1) < TUNING_SHARE)[run]

    def matrix(drives: Array, label: Array | None = None) -> xgboost.DMatrix:
        kinds = ["c", "c", "q", "q", "q", "q"]
        return xgboost.DMatrix(rows[drives], label, feature_types=kinds, enable_categorical=True)

    learns, stops = (matrix(at[own], target[own]) for own in (~tunes, tunes))
    how = {"early_stopping_rounds": PATIENCE, "verbose_eval": False}
    trees = xgboost.train(BOOSTING, learns, MOST_TREES, evals=[(stops, "tuning")], **how)
    model = xgboost.train(BOOSTING, matrix(at, target), trees.best_iteration + 1)
    quantiles = np.sort(model.predict(matrix(np.arange(day.drive_count))), axis=1)
    pooled = np.quantile(target, LEVELS)
    return tuple(usual[:, None] + scale[:, None] * one for one in (quantiles, pooled))


def pinball(model: to.CalibratedDelays, check: Observations) -> float:
    """The mean quantile loss in seconds. A vehicle that waits for its time shows nothing less."""
    bound = model._bound(replace(check.day, lower=0 * check.day.lower))
    quantiles = bound.scale[:, None] * bound.table[bound.row][:, BINS]
    quantiles, known = quantiles + (bound.shift - bound.dwell)[:, None], bound.known
    drives = check.drives()
    at, waits = drives.at, check.event_waits[2 * drives.at + 1]
    until_due = np.where(waits, drives.seconds - check.late[drives.date, 2 * at + 1], -np.inf)
    missed = (drives.seconds[:, None] - np.maximum(quantiles[at], until_due[:, None]))[known[at]]
    return float(np.maximum(LEVELS * missed, (LEVELS - 1) * missed).mean())


class WithQuantiles(to.CalibratedDelays):
    """A model in which each drive of one day has its own `quantiles`, and the usual incidents."""

    def __init__(self, learned: Learned, quantiles: Array) -> None:
        super().__init__(to_json([learned]))
        self.body = np.array([np.interp(np.arange(BODY), BINS, row) for row in quantiles])

    def _bound(self, day: Day) -> Bound:
        bound, (dwell_lower, lower) = super()._bound(day), day.lower.reshape(-1, 2).T
        usual = bound.table[bound.row]
        incidents = self.body[:, -1:] + usual[:, BODY:] - usual[:, [BODY - 1]]
        own = np.hstack((self.body, incidents))
        return bound._replace(
            table=np.vstack((bound.table, own)),
            row=np.where(bound.known, len(bound.table) + np.arange(len(own)), bound.row),
            shift=bound.known * (bound.dwell - dwell_lower - lower),
            fastest=own[:, 0].copy(),
        )


def on_whole_days(model: to.CalibratedDelays, check: RecordedKind) -> tuple[str, str, str]:
    """The model's mean minutes late, its error in those by timepoint, and its routes' ranking."""
    period = Period.of(check, model, to.Settings(random_days=RANDOM_DAYS))
    calls, place = period.operation.totals[COUNTED], places_of(check.plan.day).served
    calls = calls * check.plan.day.at_timepoint[1::2]
    real, simulated = (
        means(place, one[LATE] / np.maximum(one[COUNTED], 1e-9), place.max() + 1, calls)
        for one in (period.operation.totals, period.modelled.totals)
    )
    error = np.abs(real - simulated)[place] @ calls / calls.sum()
    ranking = period.agreement.route_ranking
    return f"{period.simulated.mean_minutes_late:.2f}", f"{error:.1f}", f"{ranking:.2f}"


def rows() -> Iterator[tuple[str, ...]]:
    for name, sets in CASES.items():
        if "check" not in sets:
            continue
        fit, check = (recorded(*sets[days]) for days in ("fit", "check"))
        seen, unseen = (Observations(one.real, one.plan.vehicles) for one in (fit, check))
        assert np.array_equal(seen.day.time, unseen.day.time)
        unscaled = learn(fit.real, fit.plan, (), no_progress)
        trees, one_shape = boosted(seen)
        for title, model in {
            "The tables": to.calibrate(*sets["fit"]).delays,
            "The tables, unscaled": to.CalibratedDelays(to_json([unscaled])),
            "XGBoost": WithQuantiles(unscaled, trees),
            "One shape about each median": WithQuantiles(unscaled, one_shape),
        }.items():
            loss = pinball(model, unseen)
            yield name, title, f"{loss:.2f}", *on_whole_days(model, check)


if __name__ == "__main__":
    header = "Quantile loss (s)", "Minutes late", "Error by timepoint (s)", "Ranking"
    print_table(("Check days", "Running times", *header), rows())
