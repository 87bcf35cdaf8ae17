"""Exposure: what each test does to passengers who keep their journeys, with nobody rerouted."""

import numpy as np

from ..network.arrays import Array, digest
from ..simulation.driver import play_without_rerouting
from ..simulation.instance import Instance
from ..simulation.robustness_tests import TESTS, random_days
from ..simulation.scenarios import Scenarios
from ..simulation.tally import LOST, MISSED

EXPOSURE = ("late_minutes", "broken_transfers")

_drawn: dict[object, Scenarios] = {}


def exposure_features(instance: Instance) -> dict[str, Array]:
    """For each test: passenger-minutes of late arrival, and passengers whose transfer breaks."""
    tests = [
        _random_days(instance) if make is random_days else make(instance) for make in TESTS.values()
    ]
    tallies = play_without_rerouting(instance, tests)
    totals = np.array(
        [t.scenarios.sum(axis=0) / s.repeats for s, t in zip(tests, tallies, strict=True)]
    )
    return dict(zip(EXPOSURE, (totals[:, LOST] / 60, totals[:, MISSED]), strict=True))


def _random_days(instance: Instance) -> Scenarios:
    """The draws follow the trips and not their times, so a search's neighbours all share them."""
    global _drawn
    day = instance.plan.day
    key = (
        digest(day.trip_identity >> 32, day.trip_identity & 0xFFFFFFFF, day.first_drive),
        instance.settings,
    )
    if (scenarios := _drawn.get(key)) is None:
        scenarios = random_days(instance)
        _drawn = {key: scenarios}
    return scenarios
