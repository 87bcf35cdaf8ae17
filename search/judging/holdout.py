"""The one judge of all that is reported: the whole result, its packages and its changes."""

from ...common.arrays import digest
from ...network.plan import Plan
from ...simulation.instance import Instance
from .conditions import holdout_conditions
from .figures import BeforeAfter, Figures, before_after, figures_on, mean_of, standard_errors
from .objective import Objective


class Holdout:
    """Simulates plans of the start's trips on `draws` that no search sees, and each plan only once.

    A late minute counts `lateness_factor` times.
    """

    def __init__(
        self,
        start: Instance,
        objective: Objective,
        lateness_factor: float,
        seed: int,
        workers: int | None,
    ) -> None:
        self.draws = holdout_conditions(start, seed)
        self._start = start
        self._objective = objective
        self._factor = lateness_factor
        self._workers = workers
        self._known: dict[str, list[Figures]] = {}

    def compared(self, before: Plan, after: Plan) -> BeforeAfter:
        """Both plans' means over the draws."""
        old, new = (mean_of(self._figures(plan)) for plan in (before, after))
        return before_after(old, new, self._factor)

    def standard_errors(self, before: Plan, after: Plan) -> dict[str, float]:
        """Those of the main figures in `compared`."""
        both = zip(self._figures(before), self._figures(after), strict=True)
        return standard_errors([before_after(*one, self._factor) for one in both])

    def _figures(self, plan: Plan) -> list[Figures]:
        if (key := digest(plan.day.time, plan.vehicles.next_trip)) not in self._known:
            start, plan = self._start, plan.in_trip_order()
            self._known[key] = figures_on(start, plan, self.draws, self._objective, self._workers)
        return self._known[key]
