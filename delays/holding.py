"""Where vehicles wait for their time on random days, and so how early they can be."""

from typing import Literal

import numpy as np

from ..common.arrays import Array
from ..network.day import Day
from .models import DelayModel
from .scenarios import Running

Hold = Literal["timepoints", "all", "none"]


def holding_at(day: Day, hold: Hold) -> Array:
    """A mask of the events at stops where vehicles wait for their time. Every trip's start is."""
    waits = (
        day.at_timepoint.copy() if hold == "timepoints" else np.full(len(day.time), hold == "all")
    )
    waits[day.first_event] = True
    return waits


def told_to_hold(day: Day, recorded: Array, hold: Hold | None) -> Array:
    """The `recorded` mask of the events that wait for their time, if drivers held as told.

    Holding keeps a vehicle from leaving. It goes on arriving as early as the records show.
    """
    if hold is None:
        return recorded
    waits = holding_at(day, hold)
    waits[1::2] &= recorded[1::2]
    if hold == "none":
        waits[day.first_event] = recorded[day.first_event]
    return waits


def waiting_events(model: DelayModel, day: Day, hold: Hold | None) -> Array:
    """A mask of the events that never happen before their planned time on the model's days.

    Without `hold`, vehicles wait as the model's records show, or else at timepoints.
    """
    recorded = model._recorded_waits(day)
    if recorded is None:
        return holding_at(day, hold or "timepoints")
    return told_to_hold(day, recorded, hold)


def running_of(model: DelayModel, day: Day, hold: Hold | None) -> Running | None:
    """How vehicles run on the model's days; None if just as in the other tests."""
    waits = waiting_events(model, day, hold)
    if waits.all() and model._knock_on:
        return None
    so_far = day.lower.cumsum()
    soonest, is_fixed, first = day.time.copy(), waits.copy(), day.first_event
    soonest[first] = (soonest[first] + model._earliest_starts(day) * ~waits[first]).clip(0)
    is_fixed[first] = True
    last_fixed = np.maximum.accumulate(np.where(is_fixed, np.arange(len(waits)), 0))
    earliest = soonest[last_fixed] + so_far - so_far[last_fixed]
    if model._knock_on and np.array_equal(earliest, day.time):
        return None
    return Running(earliest, day.lower, model._turnaround, model._knock_on)
