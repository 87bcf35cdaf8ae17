"""A service change in packages: one for the trips that each kind of day decides."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import Array, digest
from ...common.messages import InputError
from ...formats.gtfs.dates.kinds import KindOfDay
from ...loading.days.all_days import same_trips_in
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.constraints import Constraints
from ...planning.rules.placing import with_plans
from ...simulation.instance import Instance
from ..results.improvement import Improvement
from ..results.packages import Package
from ..results.proposal import EarlierChanges, Proposal
from .year import summed


def plans_with(
    starts: Sequence[Instance], proposal: Proposal, numbers: Iterable[int] | None
) -> list[Plan]:
    """Each kind of day's plan with these packages of a proposal for all of them, or with all."""
    proposal.check_start(np.concatenate([start.plan.day.time for start in starts]))
    return _with_parts(starts, proposal, proposal.parts(numbers))


def packages_of(
    kinds: Sequence[KindOfDay], begun: Sequence[Plan], results: Sequence[Improvement]
) -> tuple[Proposal, list[Package]]:
    """The results as one proposal, with the days' events in a row, and its simulated packages.

    They add to the plans at which the searches had `begun`, unless those found nothing more.
    A kind of day that cannot keep the rules alone takes along the earlier ones that it needs.
    """
    starts, plans = [one.start for one in results], [one._retimed for one in results]
    published = np.concatenate([start.plan.day.time for start in starts])
    deciding = [_deciding(starts[:at], start) for at, start in enumerate(starts)]
    lengths = [2 * np.diff(start.plan.day.first_drive) for start in starts]
    bases, earlier = [start.plan for start in starts], None
    if _differ(bases, begun) and _differ(begun, plans):
        bases, earlier = begun, EarlierChanges(*_in_a_row(begun, published))
    shift, vehicles = _in_a_row(plans, published)
    whole = Proposal(
        start=digest(published),
        shift=shift,
        vehicles=vehicles,
        part=np.concatenate(list(map(np.repeat, deciding, lengths))),
        packages=np.zeros((0, len(starts)), np.bool_),
        earlier=earlier,
    )
    every, chosen, packages = np.arange(len(starts)), list[Array](), list[Package]()
    days = np.array([kind.days_a_year for kind in kinds])
    for number, (base, plan) in enumerate(zip(bases, plans, strict=True)):
        if not _changed_trips(base, plan)[deciding[number] == number].any():
            continue
        for parts in (every == number, np.isin(every, deciding[number]), every <= number):
            alone = _with_parts(starts, whole, parts)
            if _keep_the_rules(results, alone, parts):
                pairs = list(zip(bases, alone, strict=True))
                figures = [
                    one._holdout.compared(*two) for one, two in zip(results, pairs, strict=True)
                ]
                name = _name(kinds, deciding, number, parts)
                packages.append(Package._of(name, pairs, summed(figures, days / days.sum())))
                chosen.append(parts)
                break
    marks = np.array(chosen, np.bool_).reshape(len(chosen), len(starts))
    return replace(whole, packages=marks), packages


def _differ(some: Sequence[Plan], others: Sequence[Plan]) -> bool:
    return any(_changed_trips(*pair).any() for pair in zip(some, others, strict=True))


def _in_a_row(plans: Sequence[Plan], published: Array) -> tuple[Array, Vehicles]:
    """The seconds by which the days' events have moved, and their vehicles, day after day."""
    links = zip(*(vars(plan.vehicles).values() for plan in plans), strict=True)
    shift = np.concatenate([plan.day.time for plan in plans]) - published
    return shift, Vehicles(*map(np.concatenate, links))


def _deciding(earlier: Sequence[Instance], start: Instance) -> Array:
    """For each trip, the first kind of day that has it."""
    found = np.full(start.plan.day.trip_count, len(earlier))
    for number, other in reversed(list(enumerate(earlier))):
        found[same_trips_in(start, other) >= 0] = number
    return found


def _changed_trips(before: Plan, after: Plan) -> Array:
    moved = np.logical_or.reduceat(before.day.time != after.day.time, before.day.first_event)
    return moved | (before.vehicles.next_trip != after.vehicles.next_trip)


def _with_parts(starts: Sequence[Instance], proposal: Proposal, parts: Array) -> list[Plan]:
    plans, first_event, first_trip = [], 0, 0
    shift, earlier = proposal.shift_with(parts), proposal.earlier
    for start in starts:
        day = start.plan.day
        events = slice(first_event, first_event := first_event + len(day.time))
        trips = slice(first_trip, first_trip := first_trip + day.trip_count)
        is_taken = parts[proposal.part[events]][day.first_event]
        old = _of_trips(earlier.vehicles, trips) if earlier else start.plan.vehicles
        new = _of_trips(proposal.vehicles, trips)
        vehicles = Vehicles(
            np.where(is_taken, new.next_trip, old.next_trip),
            np.where(is_taken, new.min_turnaround, old.min_turnaround),
        )
        plan = Constraints(start).plan(day.time + shift[events], vehicles)
        plans.append(plan if _changed_trips(start.plan, plan).any() else start.plan)
    return plans


def _of_trips(vehicles: Vehicles, trips: slice) -> Vehicles:
    """One day's links out of all days', checked because they come from a file."""
    onward, count = vehicles.next_trip[trips], trips.stop - trips.start
    if onward.shape != (count,) or not ((onward >= -1) & (onward < count)).all():
        raise InputError("its vehicles do not fit its trips")
    return Vehicles(onward, vehicles.min_turnaround[trips])


def _keep_the_rules(results: Sequence[Improvement], plans: list[Plan], parts: Array) -> bool:
    """Whether the plans do, in which only the trips of the kinds of day in `parts` have changed."""
    rules = [rules for one in results if (rules := one._constraints.rules)]
    after = with_plans([one.placing for one in rules], plans)
    extra = results[0]._limits.extra_vehicles
    return not any(rules[at].checker.breaches(after, extra) for at in np.flatnonzero(parts))


def _name(kinds: Sequence[KindOfDay], deciding: list[Array], number: int, parts: Array) -> str:
    name = " and ".join(kinds[at].name for at in np.flatnonzero(parts)[::-1])
    if not parts[deciding[number]].all():
        return f"{name}, only the trips that no earlier package has"
    is_felt_elsewhere = any(parts[deciding[at]].any() for at in np.flatnonzero(~parts))
    return name + ", and the same trips on other days" * is_felt_elsewhere
