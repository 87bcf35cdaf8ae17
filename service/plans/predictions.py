"""Answers from oracles and plans that stay loaded."""

import threading
from functools import lru_cache

from ...common.arrays import Array
from ...common.messages import no_progress
from ...features.extract import extract_features
from ...oracle.oracle import Oracle as Trained
from ...planning.editing.retiming import Retiming
from ...simulation.instance import Instance
from ..data.store import Store
from ..limits import blaming
from ..schemas.oracles import Estimate, Input, Oracle, Plan

_LOADED_PLANS = 16


class Predictions:
    """Estimates for requests, with a cache of loaded oracles and routed plans."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.loaded: dict[str, Trained] = {}
        self._adopted = lru_cache(_LOADED_PLANS)(self._adopt)
        # Two requests for one bare network must not both plan it.
        self._loading = threading.Lock()

    def oracle(self, id: str) -> Trained:
        """The stored oracle, loaded on first use."""
        if id not in self.loaded:
            with blaming("id"):
                self.loaded[id] = Trained.load(
                    self._store.oracle_file(self._store.get(Oracle, id).id)
                )
        return self.loaded[id]

    def of_features(self, id: str, plans: list[dict[str, list[float]]]) -> list[Estimate]:
        """The oracle's estimate for each plan's feature vectors."""
        with blaming("features"):
            return [Estimate(**vars(one)) for one in self.oracle(id).predict_features(plans)]

    def of_plan(self, id: str, plan: Plan, field: str) -> Estimate:
        """The oracle's estimate for a stored plan with changes, with its exact travel time."""
        instance, features = self.features(id, plan, field)
        (estimate,) = self.oracle(id).predict_features([features])
        exact = {"perceived_minutes": instance.perceived_minutes, "vehicles": instance.vehicles}
        return Estimate(**vars(estimate) | exact)

    def features(self, id: str, plan: Plan, field: str) -> tuple[Instance, dict[str, Array]]:
        """The changed plan and its feature vectors. `field` prefixes field names in errors."""
        oracle = self.oracle(id)
        self._store.get(Input, plan.input, f"{field}input")
        with blaming(f"{field}input"), self._loading:
            instance = self._adopted(id, plan.input)
        with blaming(f"{field}changes"):
            instance = instance.changed([Retiming(**vars(c)) for c in plan.changes], workers=1)
        return instance, extract_features(instance, oracle.features)

    def _adopt(self, id: str, input: str) -> Instance:
        return self.oracle(id)._dataset.adopt(*self._store.input_files(input), 1, no_progress)
