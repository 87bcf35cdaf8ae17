"""Estimating the tests of any plan, without training."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from ...common.arrays import Array
from ...common.messages import notice
from ...common.threads import worker_count
from ...features.context import context_of
from ...features.evaluator.evaluator import Evaluator
from ...features.exposure import UNITS
from ...planning.editing.retiming import Retiming
from ...simulation.arguments import check_instance
from ...simulation.instance import Instance
from ...simulation.robustness_tests import TESTS
from ..candidates import checked_candidates, of_candidates, scored
from ..estimate import Estimate
from ..uncertainty import COVERAGE
from .correction import FAMILIAR, rows_of, unfitted
from .shipped import shipped

_STANDARD_ERRORS = float(ndtri((1 + COVERAGE) / 2))


def predict(
    instance: Instance, changes: Iterable[Retiming] = (), *, workers: int | None = None
) -> Estimate:
    """Estimate the four tests with the built-in oracle, after any `changes`.

    RT-4's is the mean of very many days. A score is in percent of the perceived travel time.
    """
    check_instance("what is predicted", instance)
    changed = instance.changed(changes, workers=workers)
    context = context_of(changed)
    evaluator = shipped().prices.evaluator(changed, context)
    planned = np.array([changed.perceived_minutes])
    (estimate,) = _estimates(evaluator, context, evaluator.totals[None], planned)
    return estimate._of(lambda: changed)


def predict_many(
    instance: Instance, candidates: Iterable[Iterable[Retiming]], workers: int | None = None
) -> list[Estimate]:
    """The built-in oracle's estimate for each list of changes, applied to the instance alone.

    Each is scored only as far as it reaches. Passengers choose among routes found beforehand.
    """
    check_instance("what is predicted", instance)
    lists, workers = checked_candidates(candidates), worker_count(workers)
    if not lists:
        return []
    context = context_of(instance)
    evaluator = shipped().prices.evaluator(instance, context)
    estimates = _estimates(evaluator, context, *scored(evaluator, lists, workers))
    return of_candidates(estimates, instance, lists)


def _estimates(
    evaluator: Evaluator, context: Array, totals: Array, planned: Array
) -> list[Estimate]:
    """From the `totals` and `planned` minutes of the evaluator's plan, or of changes to it."""
    model, exposure = shipped().correction, totals.clip(0) / UNITS
    logarithm, error, novelty = model.judged(rows_of(exposure, context))
    values, reach = unfitted(exposure) * np.exp(logarithm), model.reach * error
    reach[:, -1] = np.hypot(reach[:, -1], _STANDARD_ERRORS * evaluator.sampling_error)
    familiar = novelty.max(axis=1) <= FAMILIAR
    if not familiar.all():
        notice("This network is unlike those the oracle learnt from, so its intervals are wider.")
    ends = np.stack((values / np.exp(reach), values * np.exp(reach)), axis=2)
    percent = 100 * values / np.maximum(planned, 1)[:, None]
    return Estimate._many(list(TESTS), values, percent, ends, familiar, planned)
