"""A search's changes cut into a few packages, each of which keeps the rules on its own."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ...common.arrays import Array, digest, owners, sums
from ...common.messages import InputError
from ...network.day import Vehicles
from ...network.plan import Plan
from ...planning.editing.change import Change
from ...planning.editing.constraints import Constraints
from ...planning.editing.directions import Direction, directions, line_name
from ...planning.table.draft import Draft
from ..judging.figures import Balance, BeforeAfter, percent_change
from .proposal import EarlierChanges, Proposal, with_vehicles_for
from .telling.wording import counted

MOST_PACKAGES, _MOST_NAMED, _MOST_TRIED = 6, 3, 18
# As shares of all passenger-seconds moved. The last package, with all the rest, may be larger.
_SMALLEST, _LARGEST = 0.03, 0.75


@dataclass(frozen=True)
class Package:
    """Changes that can be published alone, with their simulated gain and balance if they are.

    They are judged as the whole is. `gain_percent` is the fall of the mean score, `late_percent`
    the change in the passengers' late minutes, and `on_time_points` that in the vehicles' on-time
    share. Packages may share changes that several of them need. If the search began at earlier
    changes, each package keeps those, and its figures are what it adds to them.
    """

    name: str
    lines: tuple[str, ...]
    gain_percent: float
    balance: Balance
    late_percent: float
    on_time_points: float

    @staticmethod
    def _of(name: str, days: list[tuple[Plan, Plan]], found: BeforeAfter) -> "Package":
        """The package that changes each of these days from one plan to another."""
        lines = dict[str, None]()
        for day, time in ((before.day, after.day.time) for before, after in days):
            moved = day.trip_line[day.drive_trip[np.flatnonzero(day.time != time) // 2]]
            lines |= dict.fromkeys(day.line_ids[line] for line in np.unique(moved))
        start, alone = found.start, found.improved
        late = percent_change(start.late_minutes, alone.late_minutes)
        on_time = 100 * (alone.punctuality.on_time_share - start.punctuality.on_time_share)
        return Package(name, tuple(lines), found.gain_percent, found.balance, late, on_time)


def packages_add_to(constraints: Constraints, plan: Plan) -> Plan:
    """The plan that the packages of a search's `plan` are added to.

    That is where the search began. If it changed nothing more, or began with a breach, it is the
    start, and the earlier changes are cut into packages too.
    """
    start, begin = constraints.start.plan, constraints.begin
    if any(np.array_equal(begin.day.time, other.day.time) for other in (start, plan)):
        return start
    return start if constraints.breaches(begin) else begin


def proposal_of(
    draft: Draft, base: Plan, plan: Plan, most: int
) -> tuple[Proposal, dict[str, Plan]]:
    """What the plan adds to the `base`, in at `most` so many packages, and their plans by name.

    A part is what moves later, or earlier, in one direction of a line. Under bounds between two
    events, all that moves one way is valid without the rest, so parts need few others. A direction
    with ordinary stops is one part, as those have their share of both.
    """
    constraints, events = draft.constraints, draft.table.events
    start, ways = constraints.start, directions(constraints.start.plan)
    day, shift = base.day, plan.day.time - base.day.time
    part = np.zeros(len(shift), np.int64)
    for number, way in enumerate(ways):
        own = way.events(day)
        part[own] = 2 * number + (shift[own] < 0) * day.at_timepoint[own].all()
    felt = sums(part, np.abs(shift) * (start.loads.repeat(2) + 1), 2 * len(ways))
    line = np.unique([way.line for way in ways], return_inverse=True)[1].repeat(2)
    needs = _needs(draft, base, plan, part[events], len(felt))
    chosen = list[Array]()
    # The draft rules most choices out at once. Vehicles are for the checker to judge.
    draft.go_to(replace(base, vehicles=Vehicles.one_each(day.trip_count)))
    # What was changed before, and then locked, is in every package.
    locked = (day.time < constraints.earliest) | (day.time > constraints.latest)
    always = needs[np.unique(part[locked])].any(axis=0)
    plans, left = dict[str, Plan](), (felt > 0) & ~always

    def completed(seeds: Array, share: float) -> tuple[Array, Plan] | None:
        """The parts that the seeds need. Vehicles or the form may take one more, with its own."""
        needed = (needs[seeds].any(axis=0) | always) & (felt > 0)
        larger = np.unique(needed | needs[felt > 0] & (felt > 0), axis=0)
        for own in (needed, *larger[(larger @ felt).argsort(kind="stable")][:_MOST_TRIED]):
            moved = np.flatnonzero(shift[events] * own[part[events]])
            is_small = felt[own].sum() <= share * felt.sum()
            if is_small and draft.allowed(Change(moved, shift[events[moved]])):
                with suppress(InputError):
                    time = day.time + shift * own[part]
                    alone = with_vehicles_for(constraints, time, plan.vehicles)
                    return own, constraints.check(alone)
        return None

    def add(own: Array, alone: Plan) -> None:
        chosen.append(own)
        name = _name(ways, own & ~always, felt * ~always)
        plans[name + f" ({len(chosen)})" * (name in plans)] = alone
        left[own] = False

    # Whole lines are easiest to explain. Where they hang together, their parts are tried.
    for group in (line, np.arange(len(line)) // 2, np.arange(len(line))):
        for number in np.argsort(-sums(group, felt, len(group)), kind="stable")[:_MOST_TRIED]:
            seeds = (group == number) & (felt > 0)
            wanted = len(chosen) < most - 1 and (seeds & left).any()
            found = completed(seeds, _LARGEST) if wanted else None
            if found and felt[found[0] & left].sum() > _SMALLEST * felt.sum():
                add(*found)
    if most and left.any():
        rest = completed(left, 1) if chosen else None
        if rest or not constraints.breaches(plan):
            add(*rest or (felt > 0, plan))
    packages = np.array(chosen, np.bool_).reshape(len(chosen), len(felt))
    published, earlier = start.plan.day.time, None
    if base is not start.plan:
        earlier = EarlierChanges(day.time - published, base.vehicles)
    whole = plan.day.time - published
    return Proposal(digest(published), whole, plan.vehicles, part, packages, earlier), plans


def _needs(draft: Draft, base: Plan, plan: Plan, part: Array, count: int) -> Array:
    """For each part, the parts without which it would break a bound, and all that those need.

    `part` goes by the table's events.
    """
    ties, events, start = draft.graph.ties, draft.table.events, base.vehicles
    day = replace(draft.table.day, time=base.day.time[events])
    shift = plan.day.time[events] - day.time
    event = owners(ties.first)
    apart = day.time[ties.other] - day.time[event] - shift[event]
    broken = (apart < ties.least) | (apart > ties.most)
    tail, head, slack = start.turnarounds(day)
    kept = (start.next_trip == plan.vehicles.next_trip)[start.next_trip >= 0]
    pushes, pulls = kept & (shift[tail] > slack), kept & (-shift[head] > slack)
    needing = np.concatenate((event[broken], tail[pushes], head[pulls]))
    ends = part[needing], part[np.concatenate((ties.other[broken], head[pushes], tail[pulls]))]
    graph: Any = coo_array((np.ones(len(needing)), ends), (count, count)).tocsr()
    return np.isfinite(shortest_path(graph, unweighted=True))


def _name(ways: list[Direction], own: Array, felt: Array) -> str:
    """The lines of a package, those that are felt most first, or which part of one it has."""
    lacking, has = (parts[::2] | parts[1::2] for parts in ((felt > 0) & ~own, own))
    if not lacking.any():
        return "All changes"
    lines, names = np.array([way.line for way in ways]), []
    for at in np.flatnonzero(own)[np.argsort(-felt[own], kind="stable")] // 2:
        way, others = ways[at], lines == lines[at]
        whole = (
            line_name(way.line) if has[others].sum() > 1 or not lacking[others].any() else way.name
        )
        names.append("part of " * bool((lacking & has)[others].any()) + whole)
    names = list(dict.fromkeys(names))
    if names[_MOST_NAMED:]:
        names[_MOST_NAMED - 1 :] = [counted(len(names) - _MOST_NAMED + 1, "other line")]
    return (text := "; ".join(names))[0].upper() + text[1:]
