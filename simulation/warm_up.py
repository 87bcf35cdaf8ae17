"""Compiling the kernels ahead, so that no timing includes it and workers find them cached."""

import numpy as np

from ..common.messages import Progress, no_progress
from ..network.day import Day, Headways, Vehicles
from ..network.demand import Groups
from ..network.network import Network, Rules
from ..network.plan import Plan, Source
from ..settings.settings import Settings
from .instance import Instance, route
from .replay.driver import play
from .robustness_tests import random_days

_TASK = "Preparing the simulator (slow only the first time)"
_warm: set[str] = set()


def warm_up(settings: Settings, progress: Progress = no_progress) -> None:
    """Simulate a tiny day under the settings' capacity model, once in each process."""
    if settings.capacity_model in _warm:
        return
    tiny = Settings(capacity_model=settings.capacity_model)
    for done, capacity in enumerate((None, 1)):
        progress(_TASK, done, 2)
        play(tiny_instance(tiny, capacity), [random_days], 1)
    progress(_TASK, 2, 2)
    _warm.add(settings.capacity_model)


def tiny_instance(settings: Settings, capacity: int | None) -> Instance:
    """One passenger on one drive, which is enough to call every kernel."""
    zero, one, pair = np.array([0]), np.array([1]), np.array([0, 1])
    names = ("a", "b")
    network = Network(names, names, names, pair, ("1",), pair[None], one, one, one, False)
    day = Day(
        ("1",), zero, zero, pair, zero, pair, pair, pair, pair, pair, Headways(zero, one, one)
    )
    plan = Plan(network, Rules(capacity=capacity), pair, (), day, Vehicles(-one, zero))
    source = Source("", network, plan.rules, pair)
    return route(source, plan, Groups(zero, one, zero, one), settings, 1)
