"""What every route receives, and what all routes have in common."""

from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Request, Response

from ..data.store import Store
from ..data.variants import draft_of, keep_figures
from ..jobs.queue import Jobs
from ..plans.cache import Plans, Recent
from ..plans.figures import simulated
from ..plans.predictions import Predictions
from ..schemas.common import Problem
from ..views.running import RunningVariant
from .parsing import Route

_VARIANTS_DRAWN = 3


class Parts(NamedTuple):
    """The service's state."""

    store: Store
    jobs: Jobs
    predictions: Predictions
    plans: Plans
    drawn: Recent[RunningVariant]

    @staticmethod
    def start(store: Store, workers: int | None) -> "Parts":
        """The state for a data folder, with its unfinished jobs running again."""
        jobs, plans = Jobs(store, workers), Plans(store, workers)
        return Parts(store, jobs, Predictions(store), plans, Recent(_VARIANTS_DRAWN))

    def simulate(self, variant: str) -> None:
        """Simulate a stored variant as it is now, and keep the figures with it."""
        draft = draft_of(self.store, variant)
        keep_figures(self.store, variant, draft.key(), simulated(self.plans, draft))

    def running(self, variant: str) -> RunningVariant:
        """A stored variant as it is now, for a view to draw."""
        draft = draft_of(self.store, variant)
        return self.drawn.get(
            draft.key(), lambda: RunningVariant(self.plans.of(draft), draft.key())
        )


async def _parts(request: Request) -> Parts:
    return request.app.state.parts


Service = Annotated[Parts, Depends(_parts)]
BYTES = "application/octet-stream"
DOWNLOAD: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {BYTES: {}}}},
}
_PROBLEM = {"model": Problem, "description": "Refused, with the cause"}


def new_router() -> APIRouter:
    """A router under /v1, whose refusals name their cause."""
    return APIRouter(prefix="/v1", responses={"4XX": _PROBLEM, 507: _PROBLEM}, route_class=Route)
