"""One plan's exposure to the four tests, and that of changes to it."""

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...common.arrays import Array, nothing
from ...common.threads import chunks, in_threads, worker_count
from ...delays.draws import Sample
from ...delays.lanes.days import DayLanes, kept_days
from ...delays.lanes.sources import RANDOM_DAYS
from ...delays.lanes.state import USED, with_more_space
from ...delays.lanes.updating import NO_SPACE, NOT_LOCAL
from ...network.plan import Plan
from ...planning.editing.change import ARRIVAL, DEPARTURE, Change, checked_change, relinked
from ...simulation.instance import Instance
from .choices import RouteChoices, routes_of
from .evaluation import EvaluatedPlan, evaluated, own_sample, plan_of
from .losses import QUANTITIES, Travel, expose, followed_by, totals_of, travel_of
from .other_routes import other_routes
from .prices import TESTS, Prices, joined_prices
from .routed_prices import routed_prices
from .updating import Log, end_change, make_change, new_log

_BUNDLES_A_PASS = 8
# Copying an evaluation for another thread pays only for so many changes.
_FEWEST_CHANGES_A_THREAD = 32
# Kept changes leave old rows behind. A whole pass clears them once the rows have grown so much.
_MOST_GROWTH = 4


class Evaluator:
    """What an instance's passengers lose in each test, if a missed vehicle has its price.

    RT-1 to RT-3 are played as they are, and RT-4 on the days of `sample`. The result is `now`,
    whose lanes also keep the events that it is `watching`.

    Make a change with `change`, and then `keep` or `undo` it. It must keep the plan's lower bounds.
    The prices stay, and passengers take the first trips that they can catch on their routes.
    """

    def __init__(
        self,
        instance: Instance,
        prices: Prices,
        sample: Sample | None = None,
        watching: Array | None = None,
    ) -> None:
        self.instance = instance
        self._sample = sample or own_sample(instance)
        self._days = kept_days(instance.settings.delays, instance.plan.day, self._sample)
        watching = nothing() if watching is None else watching
        self._routed = travel_of(instance)
        self._owner = nothing()
        self._last_walks = instance.last_walks
        self.now, self._by_lane = evaluated(
            instance, instance.plan, self._routed, prices, self._days, watching
        )
        self._rows_at_first = int(self.now.lanes.counts[USED])
        self._log: Log | None = None
        # A local change, or all as it was before a change that took a whole pass.
        self._open: Change | tuple[EvaluatedPlan, Log] | None = None

    @property
    def totals(self) -> Array:
        """What all passengers lose, as (tests, quantities); the quantities are in losses.py."""
        return self.now.totals.copy()

    @property
    def added_seconds(self) -> int:
        """The planned passenger-seconds that the changes have added."""
        return int(self.now.longer[-1])

    @property
    def sampling_error(self) -> float:
        """The relative standard error of the instance's RT-4, were the days not stratified."""
        lost = self._by_lane.ravel()[: self._sample.days]
        return float(lost.std() / max(lost.mean(), 1) / len(lost) ** 0.5)

    def on_other_days(self, sample: Sample) -> Array:
        """The quantities in RT-4, as their mean over another sample of days."""
        plan = plan_of(self.now, self.instance.plan)
        days = kept_days(self.instance.settings.delays, plan.day, sample)
        parts = (
            days.part(begin, begin + _BUNDLES_A_PASS)
            for begin in range(0, len(days.weight), _BUNDLES_A_PASS)
        )
        return np.sum([self._again(plan, some).totals[RANDOM_DAYS] for some in parts], axis=0)

    def reprice(self, prices: Prices, journeys: Array) -> None:
        """Take new prices, which but for their factors differ only on these journeys."""
        now, some = self.now, journeys.astype(np.int32)
        fits = not len(some) or some.view(np.uint32).max() < len(now.travel.passengers)
        if self._open is not None or not fits or prices.factor.shape != now.prices.factor.shape:
            raise ValueError("a change is open, or the prices are not those of these journeys")
        time, unused = now.order.planned, np.zeros_like(self._by_lane)
        expose(time, now.sources, now.lanes, now.travel, prices, some, now.losses, unused)
        self.now = now._replace(prices=prices, totals=totals_of(now.travel, prices, now.losses))
        self._log = None

    def offer_other_routes(self) -> None:
        """Let passengers switch routes under the changes to come, which costs some routings now.

        The other routes' transfers have the router's prices, and the mean of the factors.
        """
        if "_routes" in vars(self):
            raise ValueError("other routes must be offered before the first change")
        others, self._owner = other_routes(self.instance)
        self._last_walks = np.append(self._last_walks, others.last_walks)
        self._routed = followed_by(self._routed, travel_of(others))
        self.now = self.now._replace(
            travel=Travel._make(array.copy() for array in self._routed),
            prices=joined_prices(self.now.prices, routed_prices(others)),
            losses=np.pad(self.now.losses, ((0, len(others.journeys.board)), (0, 0), (0, 0))),
        )

    def change(self, change: Change) -> None:
        """Make a change. One that cannot be scored locally takes a whole pass."""
        if self._open is not None:
            raise ValueError("the change before is neither kept nor undone")
        change, routes = checked_change(change, self.instance.plan.day), self._routes
        log = self._log = self._log or new_log(self.now, routes)
        traded = self._are_traded(change.links)
        local = change if traded else change._replace(links=change.links[:0])
        while (ended := make_change(self.now, routes, log, local)) == NO_SPACE:
            end_change(self.now, routes, log, local, True)
            self.now = self.now._replace(lanes=with_more_space(self.now.lanes))
        if traded and ended != NOT_LOCAL:
            self._open = change
            return
        plan = plan_of(self.now, self.instance.plan)
        plan = replace(plan, vehicles=relinked(plan.day, plan.vehicles, change.links))
        whole = self._again(plan, self._days)
        end_change(self.now, routes, log, local, True)
        self._open = self.now, log
        self.now = whole
        self._log = None

    def keep(self) -> None:
        """Keep the change that was made last."""
        if isinstance(self._open, Change) and self._log:
            end_change(self.now, self._routes, self._log, self._open, False)
        self._open = None
        if self.now.lanes.counts[USED] > _MOST_GROWTH * self._rows_at_first:
            self.now = self._again(plan_of(self.now, self.instance.plan), self._days)
            self._log = None
            self._rows_at_first = int(self.now.lanes.counts[USED])

    def undo(self) -> None:
        """Put all back as it was before the last change."""
        if isinstance(self._open, Change) and self._log:
            end_change(self.now, self._routes, self._log, self._open, True)
        elif self._open is not None and not isinstance(self._open, Change):
            self.now, self._log = self._open
        self._open = None

    def scores(self, changes: Sequence[Change], workers: int | None = 1) -> tuple[Array, Array]:
        """The `totals` and the `added_seconds` after each change alone."""
        totals, added = np.empty((len(changes), TESTS, QUANTITIES)), np.empty(len(changes))
        threads = max(min(worker_count(workers), len(changes) // _FEWEST_CHANGES_A_THREAD), 1)

        def score(own: Evaluator, span: tuple[int, int]) -> None:
            for index in range(*span):
                own.change(changes[index])
                totals[index], added[index] = own.now.totals, own.added_seconds
                own.undo()

        spans = chunks(len(changes), 1 + len(changes) // _FEWEST_CHANGES_A_THREAD)
        in_threads(score, spans, self._twin if threads > 1 else lambda: self, threads)
        return totals, added

    def _twin(self) -> "Evaluator":
        """A copy that shares only what no change alters."""
        twin = copy(self)
        shared = {id(part): part for part in (self.now.sources, self.now.prices)}
        twin.now, twin._log = deepcopy(self.now, shared), None
        return twin

    def _again(self, plan: Plan, days: DayLanes) -> EvaluatedPlan:
        """A whole pass through the plan, with the passengers where they are now."""
        now = self.now
        whole = evaluated(self.instance, plan, now.travel, now.prices, days, nothing())[0]
        return whole._replace(taken=now.taken.copy(), longer=now.longer.copy())

    @cached_property
    def _routes(self) -> RouteChoices:
        return routes_of(self.instance, self._routed, self._owner, self._last_walks)

    def _are_traded(self, links: Array) -> bool:
        """Whether the arrivals only trade their departures, so that the same trips start a day."""
        if not len(links):
            return True
        had = self.now.order.after[links[:, ARRIVAL]]
        # With holds or trains, the order of settling rests on the turnarounds.
        ranked = len(self.now.order.rank) > 0
        return not ranked and np.array_equal(np.sort(had), np.sort(links[:, DEPARTURE]))
