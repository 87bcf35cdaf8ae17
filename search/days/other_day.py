"""Judging a search's plans and moves on the other kinds of day that its trips run on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...common.arrays import Array, ranges
from ...features.extract import extract_features
from ...loading.days.all_days import same_trips_in
from ...network.day import Day, Vehicles
from ...network.plan import Plan
from ...oracle.oracle import Oracle
from ...planning.editing.change import ARRIVAL, DEPARTURE, Change
from ...planning.editing.limits import Limits
from ...planning.rules.stretches import with_shared_bounds
from ...planning.table.table import Table
from ...simulation.instance import Instance, rerouted
from ..judging.budget import OUTCOMES, Budget, Measured
from ..judging.objective import Objective
from ..scoring.passengers import PooledPassengers
from ..scoring.scorers import ByEvaluator, Scorer, pooled_evaluator
from ..tuning import Tuning

# A kind of day with less of the weight judges each round's plan, but not each move.
_LEAST_WEIGHT_FOR_MOVES = 0.03


class SharedTrips:
    """The `trips` that a `lead` day decides and another day has too, where they are `there`."""

    def __init__(self, lead: Instance, other: Instance) -> None:
        feed = lead.source.feed
        self._lead = lead.plan.day
        self._start = other.plan
        assert feed
        self._links = lead.plan.vehicles.next_trip
        self._found = np.where(feed.own[self._lead.trip_key], same_trips_in(lead, other), -1)
        self.trips = np.flatnonzero(self._found >= 0)
        self.there = self._found[self.trips]

    def events(self, lead: Day, other: Day) -> Array:
        """Each of the lead's events in the other day or -1, given both days or both tables'."""
        found = np.full(len(lead.time), -1)
        own = ranges(lead.first_event[self.trips], lead.last_event[self.trips] + 1)
        found[own] = ranges(other.first_event[self.there], other.last_event[self.there] + 1)
        return found

    def carried(self, lead: Plan, other: Plan) -> Plan:
        """The `other` day's plan, with the trips' times and new links as in the `lead`'s plan."""
        events, time = self.events(self._lead, other.day), other.day.time.copy()
        time[events[events >= 0]] = lead.day.time[events >= 0]
        # Links change only among trips that run on the same dates. Others may differ by day.
        onward, needed = other.vehicles.next_trip.copy(), other.vehicles.min_turnaround.copy()
        is_new = (lead.vehicles.next_trip != self._links)[self.trips]
        relinked = self.trips[is_new | (onward != self._start.vehicles.next_trip)[self.there]]
        onward[self._found[relinked]] = np.append(self._found, -1)[
            lead.vehicles.next_trip[relinked]
        ]
        needed[self._found[relinked]] = lead.vehicles.min_turnaround[relinked]
        if (time == other.day.time).all() and (onward == other.vehicles.next_trip).all():
            return other
        day = with_shared_bounds(replace(self._start.day, time=time))
        return replace(other, day=day, vehicles=Vehicles(onward, needed))


class OtherDay:
    """A kind of day that has some of a search's trips, and otherwise the plan `begin`.

    What they gain or lose on it counts with this `weight`.
    """

    def __init__(
        self,
        shared: SharedTrips,
        start: Instance,
        begin: Plan,
        judges: tuple[Oracle, Objective],
        limits: Limits,
        weight: float,
        seed: int,
        workers: int | None,
    ) -> None:
        self.weight = weight
        self.begin = begin
        self._shared = shared
        self._start = start
        self._oracle, self._objective = judges
        self._seed = seed
        self._workers = workers
        self._budget = Budget(start, limits, self._objective, seed, workers)
        self._at_begin = self._budget.of(self._routed(begin))
        self._table = Table(start.plan)
        self._crowd: PooledPassengers | None = None
        # A round mostly begins at the plan that was simulated last.
        self._simulated = lru_cache(2)(self._simulate)

    def added(self, lead: Plan) -> Array:
        """What the lead's plan adds to this day's outcomes, by simulation on its controls."""
        return self._simulated(lead)[1].outcomes - self._at_begin.outcomes

    def scorer(
        self, table: Table, recent: dict[int, Plan], tuning: Tuning, seed: int, disrupted: bool
    ) -> Scorer:
        """Scores changes to the lead's `table`, at the last of the lead's `recent` plans."""
        start, (instance, measured) = self._start, self._simulated([*recent.values()][-1])
        self._crowd = self._crowd or PooledPassengers(start, tuning, self._seed, self._workers)
        plans = {step: self._shared.carried(plan, self.begin) for step, plan in recent.items()}
        legs = self._crowd.legs(plans)
        evaluator = pooled_evaluator(
            start, self._table, instance.plan, legs, tuning, self._objective, seed, disrupted
        )
        judges = self._oracle, extract_features(instance), self._objective, self._budget
        scorer = ByEvaluator(evaluator, *judges, measured)
        return _Translated(scorer, self._shared.events(table.day, self._table.day))

    def _routed(self, plan: Plan) -> Instance:
        return (
            self._start if plan is self._start.plan else rerouted(self._start, plan, self._workers)
        )

    def _simulate(self, lead: Plan) -> tuple[Instance, Measured]:
        instance = self._routed(self._shared.carried(lead, self.begin))
        return instance, self._budget.of(instance)


class _Translated:
    """A scorer of another day, in whose table the lead's events are these `events`, or -1."""

    def __init__(self, scorer: Scorer, events: Array) -> None:
        self._scorer = scorer
        self._events = np.append(events, -1)

    def effects(self, changes: Sequence[Change]) -> Array:
        there, effects = list(map(self._there, changes)), np.zeros((len(changes), OUTCOMES))
        if felt := [at for at, one in enumerate(there) if len(one.events) or len(one.links)]:
            effects[felt] = self._scorer.effects([there[at] for at in felt])
        return effects

    def keep(self, change: Change) -> None:
        self._scorer.keep(self._there(change))

    def _there(self, change: Change) -> Change:
        events, links = self._events[change.events], change.links
        if len(links):
            links = links[self._events[links[:, ARRIVAL]] >= 0]
            links[:, [ARRIVAL, DEPARTURE]] = self._events[links[:, [ARRIVAL, DEPARTURE]]]
        return Change(events[events >= 0], change.seconds[events >= 0], links)


class OtherDays:
    """All other `days` of a search's trips. Its own day has the weight `own`."""

    def __init__(self, own: float = 1.0, days: Sequence[OtherDay] = ()) -> None:
        self.own = own
        self.days = days

    def weighed(self, measured: Measured, at_start: Measured, plan: Plan) -> Measured:
        """What was `measured` of a plan on its own day, with the outcomes of all days."""
        if not self.days:
            return measured
        added = self.own * (measured.outcomes - at_start.outcomes)
        added += sum(day.weight * day.added(plan) for day in self.days)
        return measured._replace(outcomes=at_start.outcomes + added)

    def scorer(
        self,
        own: Scorer,
        table: Table,
        recent: dict[int, Plan],
        tuning: Tuning,
        seed: int,
        disrupted: bool,
    ) -> Scorer:
        """A scorer for all days, given that of the search's `own`. See `OtherDay.scorer`."""
        if not self.days:
            return own
        others = [
            (day.weight, day.scorer(table, recent, tuning, seed, disrupted))
            for day in self.days
            if day.weight >= _LEAST_WEIGHT_FOR_MOVES
        ]
        return _Weighed([(self.own, own), *others])


class _Weighed:
    """The weighted sum of several scorers."""

    def __init__(self, scorers: list[tuple[float, Scorer]]) -> None:
        self._scorers = scorers

    def effects(self, changes: Sequence[Change]) -> Array:
        return np.sum([weight * one.effects(changes) for weight, one in self._scorers], axis=0)

    def keep(self, change: Change) -> None:
        for _, scorer in self._scorers:
            scorer.keep(change)
