"""Drafts of a plan's table, and random changes to them."""

from transit_oracle import Limits, Strategy
from transit_oracle.planning.editing.constraints import Constraints
from transit_oracle.planning.rules.for_a_day import day_rules
from transit_oracle.planning.table.draft import Draft
from transit_oracle.planning.table.table import Table
from transit_oracle.search.moves.neighbourhood import Neighbourhood
from transit_oracle.search.strategy import MOVES


def draft_of(start, limits=None):
    limits = limits or Limits()
    rules = day_rules(start, limits._operating_rules(), limits.extra_vehicles)
    return Draft(Constraints(start, limits, rules), Table(start.plan))


def candidates(draft, count, random):
    """What comes of so many random moves of all kinds, in a random order."""
    near = Neighbourhood(draft, Strategy(moves=MOVES), 1)
    found = near.candidates(count, random, True)
    if draft.constraints.limits.extra_vehicles:
        found += near.with_one_more_vehicle()
    return [found[at] for at in random.permutation(len(found))]
