"""An oracle for one dataset: predict, save, load."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import check_type, checked_list, checked_path, checked_progress
from ..common.messages import InputError, Progress, naming, no_progress, notice
from ..common.threads import worker_count
from ..features.context import context_of
from ..features.exposure import EXPOSURE, by_name, exposure_features, routed_evaluator
from ..features.extract import (
    LARGEST_ENTRY,
    Feature,
    check_lengths,
    chosen_features,
    extract_features,
    feature_names,
    in_range,
    own_functions,
)
from ..features.nine import nine_features
from ..formats.archive import read_archive, write_archive
from ..planning.editing.retiming import Retiming
from ..settings.settings import Settings
from ..simulation.arguments import check_instance
from ..simulation.instance import Instance, checked_changes
from ..simulation.simulate import simulate
from .built_in.correction import FAMILIAR, exposure_of, rows_of
from .built_in.shipped import shipped
from .candidates import checked_candidates, of_candidates, scored
from .dataset import Dataset
from .estimate import Estimate
from .examples import Examples
from .model import Model, Prior, joined
from .older_vectors import split_as_before
from .pickled import pickled, unpickled
from .regressors import Foreign, Landmarks
from .stored import check_stored
from .uncertainty import Uncertainty

BUILT_IN = "built-in"
# Version 3 adds the settings for holding, timepoints and headways, and may hold pickled parts.
_VERSION = 3
_PICKLED = "pickled"


@dataclass(frozen=True, eq=False)
class Oracle:
    """Predicts the tests for plans of one dataset. See `train`, `built_in` and `load`.

    `worst` is each test's value at 100 points. `error` holds mean absolute errors in points,
    or in percent of the value where the key says so.
    `model` is a model's name or a regressor's class name, and `tuning` what it was given in place
    of its defaults. `features` are as `extract_features` takes them.
    """

    model: str
    tuning: dict[str, Any]
    features: str | tuple[Feature, ...]
    error: dict[str, float]
    worst: dict[str, float]
    _dataset: Dataset
    _fitted: Model
    _examples: Examples
    _uncertainty: Uncertainty

    @staticmethod
    def built_in(start: Instance, *, workers: int | None = None) -> "Oracle":
        """The built-in oracle for plans like `start`, which is simulated to set 100 points."""
        check_instance("the start", start)
        features, context = extract_features(start), context_of(start)
        model = shipped().of_features
        values = simulate(start, workers=workers).values
        worst = {test: value or 1.0 for test, value in values.items()}
        examples = Examples(
            {name: vector[None] for name, vector in features.items()},
            np.array([list(values.values())]),
            np.zeros(1, np.int64),
        )
        lengths = {name: len(features[name]) for name in EXPOSURE}
        fitted = Model.of_prior(Prior.of(context, worst), lengths)
        _, likely, novelty = model.judged(rows_of(exposure_of(features), context))
        # Whether it is familiar is a matter of the network, and not of the plan.
        radius = LARGEST_ENTRY * float(novelty.max() <= FAMILIAR)
        uncertainty = Uncertainty(np.expm1(model.reach * likely[0]), radius)
        error = {
            "unseen_timetables": model.error["built_in"],
            "unfitted_sum": model.error["unfitted_sum"],
        }
        error |= {f"{name}_percent": points for name, points in error.items()}
        parts = Dataset.of(start), fitted, examples, uncertainty
        return Oracle(BUILT_IN, {}, "all", error, worst, *parts)

    def predict(
        self,
        input: str | Path | Instance,
        changes: Iterable[Retiming] = (),
        *,
        workers: int | None = None,
        progress: Progress = no_progress,
    ) -> Estimate:
        """Estimate a plan's tests, for the passengers and settings of the training."""
        changes = checked_changes(changes)
        workers, progress = worker_count(workers), checked_progress(progress)
        instance = self._dataset.adopt(input, None, workers, progress)
        changed = instance.changed(changes, workers=workers)
        planned = np.array([changed.perceived_minutes])
        (estimate,) = self._estimates(self._vectors_of(changed), planned)
        if not estimate.in_distribution:
            notice("This plan is unlike the training plans, so its intervals may not hold.")
        return estimate._of(lambda: changed)

    def predict_many(
        self,
        instance: str | Path | Instance,
        candidates: Iterable[Iterable[Retiming]],
        workers: int | None = None,
    ) -> list[Estimate]:
        """An estimate for each list of changes, each applied to the instance alone.

        Only the exposure follows a change, and nobody is routed anew. An oracle without it, or
        with a feature function, gets all vectors of each plan anew, which takes far longer.
        """
        lists, workers = checked_candidates(candidates), worker_count(workers)
        start = self._dataset.adopt(instance, None, workers, no_progress)
        if not lists:
            return []
        if self._knows_exposure and not own_functions(self.features):
            evaluator = routed_evaluator(start)
            unchanged = nine_features(start) | exposure_features(evaluator)
            totals, planned = scored(evaluator, lists, workers)
            features = unchanged | by_name(totals)
        else:
            features, planned = self._of_changed_plans(start, lists, workers)
        return of_candidates(self._estimates(features, planned), start, lists)

    def _of_changed_plans(
        self, start: Instance, candidates: list[list[Retiming]], workers: int
    ) -> tuple[dict[str, Array], Array]:
        """The vectors and the planned minutes of each candidate, with its passengers rerouted."""
        vectors, planned = [], []
        for number, changes in enumerate(candidates, 1):
            with naming(f"candidate {number}"):
                changed = start.changed(changes, workers=workers)
            vectors.append(self._vectors_of(changed))
            planned.append(changed.perceived_minutes)
        stacked = {name: np.array([one[name] for one in vectors]) for name in self._lengths}
        return stacked, np.array(planned)

    def predict_features(self, plans: Sequence[Mapping[str, Any]]) -> list[Estimate]:
        """Estimate from each plan's vectors, as `extract_features` gives them."""
        plans = checked_list("plans", plans, "dicts of vectors")
        for plan in plans:
            check_type("each of the plans", plan, Mapping, "a dict of vectors")
        if not plans:
            return []
        batch = {name: _stacked(plans, name, length) for name, length in self._lengths.items()}
        # All at once: checking each vector would take a tenth of the service's time.
        if not in_range(rows := joined(batch, self._fitted.vectors)):
            name = next(name for name, vectors in batch.items() if not in_range(vectors))
            raise InputError(f"the vector {name} must have numbers up to {LARGEST_ENTRY:g}")
        if self._dataset.by_distributions:
            return self._estimates(batch)
        return self._estimates_of_rows(self._fitted.scaled(rows))

    def _vectors_of(self, instance: Instance) -> dict[str, Array]:
        """The vectors named in `_lengths`, for an instance of the oracle's dataset."""
        vectors = extract_features(instance, self.features)
        check_lengths(vectors, self._lengths)
        return {name: vectors[name] for name in self._lengths}

    @cached_property
    def _lengths(self) -> dict[str, int]:
        """The name and length of each vector that it takes: built-in ones, then functions' own."""
        known = self._examples.features
        names = known if own_functions(self.features) else feature_names(self.features)
        return {name: known[name].shape[1] for name in names}

    @property
    def _knows_exposure(self) -> bool:
        """Whether it takes all of the exposure, and so refines the built-in estimate."""
        return set(EXPOSURE) <= set(self._lengths)

    def _estimates(
        self, features: Mapping[str, Array], planned: Array | None = None
    ) -> list[Estimate]:
        if self._dataset.by_distributions and self._knows_exposure:
            features = split_as_before(features, self._examples.features)
        return self._estimates_of_rows(self._fitted.rows(features), planned)

    def _estimates_of_rows(self, scaled: Array, planned: Array | None = None) -> list[Estimate]:
        points = self._fitted.scores_of_rows(scaled)
        half, minutes = self._uncertainty.half_width(points), self._per_point
        ends = np.stack((np.maximum(points - half, 0), points + half), axis=2) * minutes[:, None]
        familiar = self._uncertainty.is_familiar(scaled, self._known)
        return Estimate._many(list(self.worst), points * minutes, points, ends, familiar, planned)

    @property
    def _per_point(self) -> Array:
        return np.array(list(self.worst.values())) / 100

    @cached_property
    def _known(self) -> Landmarks:
        return Landmarks(self._fitted.rows(self._examples.features))

    @property
    def instances(self) -> int:
        """The number of plans that it was trained on."""
        return len(self._examples)

    @property
    def settings(self) -> Settings:
        """The settings of the training, such as the waiting policy. All estimates assume them."""
        return self._dataset.settings

    def to_json(self) -> dict[str, Any]:
        """The model, errors and settings, as `train --json` prints them."""
        return self._summary() | {"instances": self.instances, "settings": self._dataset.used}

    def _summary(self) -> dict[str, Any]:
        """The public fields as JSON values: functions by their names, other objects as text."""
        features = self.features
        if not isinstance(features, str):
            features = [*feature_names(features), *own_functions(features)]
        tuning = {
            name: value if isinstance(value, str | int | float | None) else repr(value)
            for name, value in self.tuning.items()
        }
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {"tuning": tuning, "features": features}

    def save(self, path: str | Path) -> None:
        """Write the oracle to one file, atomically.

        A regressor or a feature function of your own goes into it by joblib; see `load`.
        """
        path, regressor = checked_path("the oracle's file", path), self._fitted.regressor
        parts: dict[str, Any] = {
            "dataset": self._dataset.to_json(),
            "fitted": self._fitted.to_json(),
            "examples": vars(self._examples),
            "uncertainty": vars(self._uncertainty),
        }
        foreign = vars(regressor) if isinstance(regressor, Foreign) else None
        if foreign or own_functions(self.features):
            code = {"foreign": foreign, "features": self.features, "tuning": self.tuning}
            parts[_PICKLED] = pickled(code)
        write_archive(path, "oracle", _VERSION, self._summary() | parts)

    @staticmethod
    def load(path: str | Path, *, trusted: bool = False) -> "Oracle":
        """Open a saved oracle. This runs no code from the file, unless it is `trusted`.

        An oracle with its maker's own regressor or feature function opens only then.
        """
        path = checked_path("the oracle's file", path)
        check_type("trusted", trusted, bool, "True or False")
        read = partial(read_archive, path, "oracle", _VERSION)
        found = read(lambda s: np.asarray(s[_PICKLED]) if _PICKLED in s else _from_json(s, {}))
        if isinstance(found, Oracle):
            return found
        with naming(path):
            code = unpickled(found, trusted)
        return read(lambda stored: _from_json(stored, code))


def _stacked(plans: Sequence[Mapping[str, Any]], name: str, length: int) -> Array:
    """The plans' vectors of this name, shape (plans, length)."""

    def numbers(some: Sequence[Mapping[str, Any]]) -> Array | None:
        try:
            vectors = np.array([plan[name] for plan in some], np.float64)
        except (KeyError, TypeError, ValueError, OverflowError):
            return None
        return vectors if vectors.shape == (len(some), length) else None

    if (vectors := numbers(plans)) is not None:
        return vectors
    number = next(at for at, plan in enumerate(plans, 1) if numbers([plan]) is None)
    which = f" of plan {number}" * (len(plans) > 1)
    raise InputError(f"the vector {name}{which} must have {length} numbers")


def _from_json(stored: dict[str, Any], code: dict[str, Any]) -> Oracle:
    """Rebuild and check an oracle. `code` has its unpickled parts, if it has any."""
    check_stored(stored)

    def numbers(part: str) -> dict[str, float]:
        return {name: float(value) for name, value in stored[part].items()}

    features, worst = (code or stored)["features"], numbers("worst")
    oracle = Oracle(
        model=str(stored["model"]),
        tuning=code["tuning"] if code else numbers("tuning"),
        features=features if isinstance(features, str) else chosen_features(features),
        error=numbers("error"),
        worst=worst,
        _dataset=Dataset.from_json(stored["dataset"]),
        _fitted=Model.from_json(stored["fitted"], code.get("foreign")),
        _examples=Examples(**stored["examples"]),
        _uncertainty=Uncertainty(**stored["uncertainty"]),
    )
    examples = oracle._examples.take(np.array([-1]))
    trial = {name: examples.features[name] for name in oracle._lengths}
    scores = oracle._fitted.scores(trial)
    if not scores.shape == examples.values.shape == (1, len(worst)):
        raise ValueError("its model does not fit its tests")
    if not np.isfinite(list(oracle._estimates(trial)[0].intervals.values())).all():
        raise ValueError("its model gives no numbers")
    return oracle
