"""Compiling the kernels ahead, so that no timing includes it and workers find them cached."""

import numpy as np

from ..network.day import Day, Vehicles
from ..network.demand import Groups
from ..network.messages import Progress, no_progress
from ..network.network import Network, Rules
from ..network.plan import Plan, Source
from .driver import play, play_without_rerouting
from .instance import route
from .robustness_tests import random_days
from .settings import Settings

_TASK = "Preparing the simulator (slow only the first time)"
_is_warm = False


def warm_up(progress: Progress = no_progress) -> None:
    global _is_warm
    if _is_warm:
        return
    progress(_TASK, 0, 2)
    zero, one, pair = np.array([0]), np.array([1]), np.array([0, 1])
    names = ("a", "b")
    network = Network(names, names, names, pair, ("1",), pair[None], one, one, one, False)
    day = Day(("1",), zero, zero, pair, zero, pair, pair, pair, pair, pair)
    plan = Plan(network, Rules(), pair, (), day, Vehicles(-one, zero))
    source = Source("", network, plan.rules, pair)
    instance = route(source, plan, Groups(zero, one, zero, one), Settings(), 1)
    progress(_TASK, 1, 2)
    play(instance, [random_days(instance)], 1)
    play_without_rerouting(instance, [random_days(instance)])
    progress(_TASK, 2, 2)
    _is_warm = True
