"""A delay model and a day in, its source delays out: as samples, or as distributions."""

import numpy as np

from ..common.arrays import Array
from ..common.clock import LATEST_TIME
from ..network.day import Day
from .distributions import Primary, Resolution, primary
from .draws import Sample
from .holding import Hold, running_of
from .models import DelayModel
from .scenarios import Scenarios, no_blocks

_STEP_SECONDS = (2, 5, 10, 15, 30, 60, 120, 300, 900, 3600)
_LONG_DELAY_QUANTILE = 0.99


def source_samples(
    model: DelayModel, day: Day, seed: int, days: int, hold: Hold | None = None, ticks: int = 1
) -> Scenarios:
    """One scenario for each of so many random days, in whole units of 1 / `ticks` seconds.

    `hold` says where vehicles wait for their time, if not where the model has them wait.
    """
    first, events, seconds = model._draw(day, Sample(seed, days))
    whole, running = np.rint(ticks * seconds), running_of(model, day, hold)
    if running and (lead := running.leads(day)).any():
        whole += ticks * lead[events]
    whole = whole.clip(0, ticks * LATEST_TIME)
    return Scenarios(first, events, whole, no_blocks(days), days, sampled=True, running=running)


def source_distributions(model: DelayModel, day: Day, detail: Resolution) -> tuple[Primary, Array]:
    """The distributions, on the finest steps that leave room for their sums; each event's row."""
    kind, steps, room = model._kinds(day), detail.steps, detail.room
    step, cdf, of_drives = 0, np.zeros(0), np.flatnonzero(np.bincount(kind[1::2]))
    for step in _STEP_SECONDS:
        cdf = model._cdf(day, step * np.arange(steps))
        along_a_trip = (1 - cdf[of_drives]).sum(axis=1).mean() * day.drive_count / day.trip_count
        if cdf[:, steps // room].min() >= _LONG_DELAY_QUANTILE and along_a_trip <= steps / room:
            break
    return primary(step, cdf, detail), kind
