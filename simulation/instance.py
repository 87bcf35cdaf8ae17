"""The one instance type: a plan with its passengers' planned journeys."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Array, Frozen
from ..common.checked import check_type, checked_list
from ..common.threads import worker_count
from ..network.demand import Groups, ODMatrix
from ..network.plan import Plan, Source
from ..settings.settings import Settings
from .drives import drive_table
from .routing.connections import Connections, connections, free_places
from .routing.journeys import Journeys, plan_journeys
from .routing.lottery import journeys_by_lot

if TYPE_CHECKING:
    import polars as pl

_NOBODY = Journeys.of(np.zeros((0, 3), np.int64), np.zeros((0, 2), np.int64))


class PlanChange:
    """A kind of change that `Instance.changed` takes, such as a `Retiming`."""

    @staticmethod
    def _applied(instance: "Instance", changes: Sequence[Any]) -> Plan:
        """The instance's plan after each of these changes in turn."""
        raise NotImplementedError


def checked_changes(changes: Iterable[PlanChange]) -> list[Any]:
    """The changes as a list, or an InputError."""
    found = checked_list("changes", changes, "Retimings")
    for change in found:
        check_type("a change", change, PlanChange, "a Retiming")
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Frozen):
    """A complete plan and how its passengers travel. Make one with `load`.

    `source` is the input as it was read, and `matrix` what the groups were drawn from, if any.
    """

    source: Source
    plan: Plan
    groups: Groups
    settings: Settings
    journeys: Journeys
    routing_seconds: float = 0.0
    matrix: ODMatrix | None = None
    denied_boardings: int = 0

    def __repr__(self) -> str:
        return f"<Instance of {self.source.name}: {self.passengers:,} passengers>"

    @property
    def passengers(self) -> int:
        """All passengers, with or without a journey."""
        return int(self.groups.passengers.sum())

    @property
    def unserved(self) -> int:
        """Passengers who have no journey."""
        return self.passengers - int(self.journeys.passengers.sum())

    @property
    def perceived_minutes(self) -> float:
        """The served passengers' planned perceived travel time, in all."""
        return int(self.perceived @ self.journeys.passengers) / 60

    @property
    def vehicles(self) -> int:
        """The number of vehicles that the plan needs."""
        return self.plan.vehicles.count

    @property
    def drives(self) -> "pl.DataFrame":
        """A row for each drive, with times in seconds: the table that a test of one's own gets."""
        return drive_table(self.plan, self.loads)

    def changed(self, changes: Iterable[PlanChange], *, workers: int | None = None) -> "Instance":
        """A new instance after each change in turn. Its passengers are routed once, at the end."""
        changes, workers, edited = checked_changes(changes), worker_count(workers), self
        for kind, some in groupby(changes, type):
            edited = unrouted(self, kind._applied(edited, list(some)))
        return _route_the_rest(edited, workers) if changes else self

    @cached_property
    def perceived(self) -> Array:
        """Each journey's perceived travel time in seconds."""
        journeys = self.journeys
        arrival = self.plan.day.time[2 * journeys.alight[journeys.last_leg] + 1]
        penalties = journeys.transfer_count * self.plan.rules.transfer_penalty
        return arrival + self.last_walks + penalties - self.groups.departure[journeys.group]

    @cached_property
    def last_walks(self) -> Array:
        """Each journey's seconds from its last leg to its destination."""
        journeys = self.journeys
        end = self.plan.day.station[2 * journeys.alight[journeys.last_leg] + 1]
        return self.plan.network.walks.between(end, self.groups.destination[journeys.group])

    @cached_property
    def lead_times(self) -> Array:
        """The seconds needed before each leg: to walk from the origin, or to transfer."""
        journeys, plan = self.journeys, self.plan
        needed = plan.transfer_seconds(2 * np.roll(journeys.alight, 1) + 1, 2 * journeys.board)
        first = journeys.first_leg[:-1]
        ends = self.groups.origin[journeys.group], plan.day.station[2 * journeys.board[first]]
        needed[first] = plan.network.walks.between(*ends)
        return needed

    @cached_property
    def loads(self) -> Array:
        """The planned passengers on each drive."""
        return self.journeys.loads(self.plan.day.drive_count)

    @cached_property
    def transfers(self) -> tuple[Array, Array, Array]:
        """The arrival event, departure event and slack of each of `journeys.feeders`."""
        journeys, day = self.journeys, self.plan.day
        tail = 2 * journeys.alight[journeys.feeders] + 1
        head = 2 * journeys.board[journeys.feeders + 1]
        needed = self.lead_times[journeys.feeders + 1]
        return tail, head, day.time[head] - day.time[tail] - needed

    @cached_property
    def connections(self) -> Connections:
        """The plan in the form that the router reads."""
        return connections(self.plan, self.groups.destination)

    def _share_cached(self, other: "Instance", name: str) -> None:
        """Take a cached property from an instance for which it is the same, to save the work."""
        object.__setattr__(self, name, getattr(other, name))


def goes_by_lot(plan: Plan, capacity_model: str) -> bool:
    """Whether places are limited, and given out at random among those who want to board."""
    return plan.rules.capacity is not None and capacity_model == "random"


def route(
    source: Source, plan: Plan, groups: Groups, settings: Settings, workers: int | None = None
) -> Instance:
    """Let every group plan its journey."""
    return _route_the_rest(Instance(source, plan, groups, settings, _NOBODY), workers)


def unrouted(instance: Instance, plan: Plan) -> Instance:
    """The same passengers on another plan, on which none has a journey yet."""
    return replace(instance, plan=plan, journeys=_NOBODY)


def rerouted(instance: Instance, plan: Plan, workers: int | None) -> Instance:
    """The same passengers on another plan, on which all plan their journeys again."""
    return _route_the_rest(unrouted(instance, plan), workers)


def retimed(instance: Instance, plan: Plan) -> Instance:
    """The same trips at other times. Only those whose journey no longer works plan again."""
    moved = Instance(instance.source, plan, instance.groups, instance.settings, instance.journeys)
    moved._share_cached(instance, "lead_times")
    journeys, first = instance.journeys, instance.journeys.first_leg[:-1]
    set_out = plan.day.time[2 * journeys.board[first]] - instance.lead_times[first]
    works = set_out >= instance.groups.departure[journeys.group]
    works[journeys.leg_journey[journeys.feeders[moved.transfers[2] < 0]]] = False
    if works.all():
        return moved
    return _route_the_rest(replace(moved, journeys=journeys.take(np.flatnonzero(works))), 1)


def _route_the_rest(instance: Instance, workers: int | None) -> Instance:
    """The instance with journeys added for the passengers who have none yet."""
    started = time.perf_counter()
    plan, groups, journeys = instance.plan, instance.groups, instance.journeys
    served = np.bincount(journeys.group, journeys.passengers, len(groups)).astype(np.int64)
    # The few who plan again within a search take what room is left, under either model.
    by_lot = goes_by_lot(plan, instance.settings.capacity_model) and not len(journeys)
    found = plan_journeys(
        instance.connections,
        groups,
        groups.passengers - served,
        free_places(plan, instance.loads),
        compete=plan.rules.capacity is not None and not by_lot,
        workers=workers,
    )
    journeys = Journeys.of(*map(np.concatenate, zip(journeys.as_rows(), found, strict=True)))
    denied = 0
    if by_lot:
        journeys, denied = journeys_by_lot(
            instance.connections, plan, groups, journeys, instance.settings.seed
        )
    seconds = time.perf_counter() - started
    routed = replace(instance, journeys=journeys, routing_seconds=seconds, denied_boardings=denied)
    routed._share_cached(instance, "connections")
    return routed
