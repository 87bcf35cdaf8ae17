"""Estimating the tests of any plan, without training."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from ..common.messages import notice
from ..features.context import context_of
from ..features.exposure import UNITS, Exposure
from ..planning.editing.retiming import Retiming, with_retimings
from ..simulation.instance import Instance
from ..simulation.robustness_tests import TESTS, sampled_days
from .correction import FAMILIAR, rows_of, shipped
from .estimate import Estimate
from .uncertainty import COVERAGE

# A small network needs more days, as one late vehicle counts for more in it.
_DRIVE_DAYS, _FEWEST_DAYS, _MOST_DAYS = 1_200_000, 20, 400


def predict(
    instance: Instance, changes: Iterable[Retiming] = (), *, workers: int | None = None
) -> Estimate:
    """Estimate the four tests with the built-in oracle, after any `changes`.

    RT-4's is the mean of very many days. A score is in percent of the perceived travel time.
    """
    instance = with_retimings(instance, changes, workers)
    day, settings, model = instance.plan.day, instance.settings, shipped()
    count = int(np.clip(_DRIVE_DAYS // day.drive_count, _FEWEST_DAYS, _MOST_DAYS))
    # Not the simulation's days, so that the two are independent.
    days = sampled_days(instance, settings.seed ^ 0x5EED, count)
    exposure, context = Exposure(instance, days), context_of(instance)
    totals = exposure.totals[None] / UNITS
    rows, (values,) = rows_of(totals, context), model.values(totals, context)
    (reach,) = model.reach * model.likely_error(rows)
    reach[-1] = np.hypot(reach[-1], ndtri((1 + COVERAGE) / 2) * exposure.sampling_error)
    if not (familiar := bool(model.novelty(rows).max() <= FAMILIAR)):
        notice("This network is unlike those the oracle learnt from, so its intervals are wider.")
    ends = zip((values / np.exp(reach)).tolist(), (values * np.exp(reach)).tolist(), strict=True)
    percent = 100 * values / max(instance.perceived_minutes, 1)
    return Estimate(
        dict(zip(TESTS, values.tolist(), strict=True)),
        dict(zip(TESTS, percent.tolist(), strict=True)),
        dict(zip(TESTS, ends, strict=True)),
        familiar,
    )
