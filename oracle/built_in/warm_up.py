"""Loading the evaluator's kernels and the built-in models ahead, so that no timing includes it."""

from dataclasses import replace

from ...common.messages import Progress, no_progress
from ...features.context import context_of
from ...features.extract import extract_features
from ...network.day import Headways
from ...settings.settings import Settings
from ...simulation.warm_up import tiny_instance
from .shipped import shipped

_TASK = "Preparing the oracle (slow only the first time)"


def warm_up(progress: Progress = no_progress) -> None:
    """Evaluate a tiny day, both with vehicles that wait for others and without."""
    held = tiny_instance(Settings(), None)
    day = replace(held.plan.day, headways=Headways())
    for done, tiny in enumerate((held, replace(held, plan=replace(held.plan, day=day)))):
        progress(_TASK, done, 2)
        shipped().prices.evaluator(tiny, context_of(tiny))
        extract_features(tiny)
    progress(_TASK, 2, 2)
