"""The last step of a fit: scale the scatter until the model gives back the days it was fitted to.

Drives are drawn almost independently, but real drivers make up time or dawdle, and sparse records
smear one incident over many sections. The mean running times stay as they were recorded.
"""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.messages import Progress
from ...delays.learned.tables import Learned
from .trial import Lateness, ModelRun, recorded_lateness

_ROUNDS, _HALVINGS, _POOLED_DAYS = 6, 8, 32
_LEAST_SPREAD, _MOST_SPREAD = 0.4, 1.6
_LEAST_POOLED, _MOST_POOLED = 0.05, 3


def giving_back(learned: Learned, trial: ModelRun, progress: Progress) -> Learned:
    """The model with the `spread` and the starts of each line, and `elsewhere`, scaled to fit."""
    calls, observed, noise = recorded_lateness(trial.real)
    if not calls.any():
        return learned
    learned = _with_pooled_scaled(learned, trial, observed.mean)
    simulated, seen = trial.lateness(learned), calls > 0
    missed = _missed(observed, simulated, calls)
    signal = float(np.mean(missed[seen] ** 2))
    # The part of a line's miss that may be noise is left as it is.
    left = missed * noise / np.maximum(signal + noise, 1e-12)
    lines, scaled, spread = trial.plan.day.line_ids, learned, np.ones(len(calls))
    for done in range(_ROUNDS):
        progress("Comparing with the records", done, _ROUNDS)
        if done:
            simulated = trial.lateness(scaled)
        own = (_missed(observed, simulated, calls) - left) * seen
        spread *= observed.mean / simulated.mean * np.exp(own)
        spread = spread.clip(_LEAST_SPREAD, _MOST_SPREAD)
        scaled = _with_spread(learned, dict(zip(lines, spread.tolist(), strict=True)))
        # How much days differ beyond the fitted ones is only assumed, so it yields too.
        scaled = replace(scaled, unseen=min(calls @ spread / calls.sum(), 1) * learned.unseen)
    progress("Comparing with the records", 1, 1)
    return scaled


def _missed(observed: Lateness, simulated: Lateness, calls: Array) -> Array:
    """By line, the log of its everyday lateness over the model's, less the mean of those."""
    missed = np.log(observed.everyday / np.where(calls > 0, simulated.everyday, observed.everyday))
    return missed - calls @ missed / calls.sum()


def _with_spread(learned: Learned, by_line: dict[str, float]) -> Learned:
    at_start = np.array([*(by_line[line] for line, _ in learned.termini), 1])
    return replace(
        learned,
        spread=np.array([by_line[ids[0]] for ids in learned.served]),
        starts=np.where(learned.starts > 0, at_start[:, None], 1) * learned.starts,
    )


def _with_pooled_scaled(learned: Learned, trial: ModelRun, wanted: float) -> Learned:
    """The model with `elsewhere` scaled so that it alone gives the `wanted` seconds late."""
    low, high, scaled = _LEAST_POOLED, _MOST_POOLED, learned
    for _ in range(_HALVINGS):
        factor = (low * high) ** 0.5
        scaled = replace(learned, elsewhere=factor * learned.elsewhere)
        too_late = trial.lateness(scaled.pooled(), _POOLED_DAYS).mean > wanted
        low, high = (low, factor) if too_late else (factor, high)
    return scaled
