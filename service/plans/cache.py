"""The plans of drafts, with a few inputs kept loaded so that an edit is answered at once."""

import threading
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from ...analysis.what_if import Effect, WhatIf
from ...common.messages import no_progress, notices, unheard
from ..data.store import Folders
from ..limits import blaming
from ..schemas.networks import Basis
from ..schemas.variants import Draft
from .editing import Edited, edited
from .loading import limits_of, loaded

Value = TypeVar("Value")
_INPUTS, _ESTIMATES = 3, 200


class Recent(Generic[Value]):
    """The `most` recently used values. Two threads never make the same one twice."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._lock = threading.Lock()
        self._slots: dict[str, tuple[threading.Lock, list[Value]]] = {}

    def get(self, key: str, make: Callable[[], Value]) -> Value:
        """The value for the key, which `make` gives if there is none yet."""
        with self._lock:
            making, slot = self._slots.pop(key, (threading.Lock(), []))
            self._slots[key] = making, slot
        with making:
            try:
                if not slot:
                    slot.append(make())
                return slot[0]
            finally:
                self._trim(key, is_made=bool(slot))

    def _trim(self, key: str, is_made: bool) -> None:
        # A value that could not be made must not push a good one out.
        with self._lock:
            if not is_made:
                self._slots.pop(key, None)
            for oldest in list(self._slots)[: -self._most]:
                del self._slots[oldest]


class Loaded(NamedTuple):
    """What judges changes to an input, and the notices of what was `assumed` in loading it."""

    what_if: WhatIf
    assumed: list[str]

    def counts(self) -> dict[str, int]:
        """How many stations, lines, trips, vehicles and passengers were read."""
        start = self.what_if.start
        return {
            "stations": start.plan.network.station_count,
            "lines": len(start.plan.day.line_ids),
            "trips": start.plan.day.trip_count,
            "vehicles": start.vehicles,
            "passengers": start.passengers,
        }


class Plans:
    """Loads inputs, applies edits and estimates their effect."""

    def __init__(self, folders: Folders, workers: int | None) -> None:
        self._folders = folders
        self._workers = workers
        self._loaded = Recent[Loaded](_INPUTS)
        self._estimates = Recent[Effect](_ESTIMATES)

    def loaded(self, basis: Basis) -> Loaded:
        """The input as published, or a refusal that names the assumption at fault."""
        return self._loaded.get(basis.basis_key(), lambda: self._load(basis))

    def of(self, draft: Draft) -> Edited:
        """The draft's plan."""
        return edited(self._folders, self.loaded(draft).what_if, draft.edits)

    def estimate(self, draft: Draft) -> Effect:
        """The built-in oracle's estimate of the draft against the input as published."""

        def make() -> Effect:
            what_if, plan, waiting, _ = self.of(draft)
            return what_if.estimate(plan, waiting)

        return self._estimates.get(draft.key(), make)

    def _load(self, basis: Basis) -> Loaded:
        limits = limits_of(basis)
        with notices() as assumed:
            start = loaded(self._folders, basis, self._workers, no_progress)
        with blaming("rules"), unheard():
            what_if = WhatIf(start, limits, self._workers, bool(basis.effective))
        return Loaded(what_if, list(map(self._folders.plain, assumed)))
