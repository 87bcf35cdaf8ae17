"""The one instance type: a plan with its passengers' planned journeys."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Array, Frozen
from ..network.demand import Groups, ODMatrix
from ..network.plan import Plan, Source
from ..settings.settings import Settings
from .routing.connections import Connections, connections, free_places
from .routing.journeys import Journeys, plan_journeys
from .routing.lottery import journeys_by_lot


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
        return self.plan.vehicles.count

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
        return connections(self.plan, self.groups.destination)


def goes_by_lot(plan: Plan, settings: Settings) -> bool:
    return plan.rules.capacity is not None and settings.capacity_model == "random"


def route(
    source: Source, plan: Plan, groups: Groups, settings: Settings, workers: int | None = None
) -> Instance:
    """Let every group plan its journey."""
    nobody = Journeys.of(np.zeros((0, 3), np.int64), np.zeros((0, 2), np.int64))
    return _route_the_rest(Instance(source, plan, groups, settings, nobody), workers)


def rerouted(instance: Instance, plan: Plan, workers: int | None) -> Instance:
    """The same passengers on another plan."""
    routed = route(instance.source, plan, instance.groups, instance.settings, workers)
    vars(routed)["matrix"] = instance.matrix
    return routed


def retimed(instance: Instance, plan: Plan) -> Instance:
    """The same trips at other times. Only those whose journey no longer works plan again."""
    moved = Instance(instance.source, plan, instance.groups, instance.settings, instance.journeys)
    journeys = instance.journeys
    vars(moved)["lead_times"], first = instance.lead_times, journeys.first_leg[:-1]
    set_out = plan.day.time[2 * journeys.board[first]] - instance.lead_times[first]
    works = set_out >= instance.groups.departure[journeys.group]
    works[journeys.leg_journey[journeys.feeders[moved.transfers[2] < 0]]] = False
    if works.all():
        return moved
    kept = journeys.take(np.flatnonzero(works))
    return _route_the_rest(Instance(moved.source, plan, moved.groups, moved.settings, kept), 1)


def _route_the_rest(instance: Instance, workers: int | None) -> Instance:
    started = time.perf_counter()
    plan, groups, journeys = instance.plan, instance.groups, instance.journeys
    served = np.bincount(journeys.group, journeys.passengers, len(groups)).astype(np.int64)
    # The few who plan again within a search take what room is left, under either model.
    by_lot = goes_by_lot(plan, instance.settings) and not len(journeys)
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
    routed = Instance(
        instance.source, plan, groups, instance.settings, journeys, seconds, None, denied
    )
    vars(routed)["connections"] = instance.connections
    return routed
