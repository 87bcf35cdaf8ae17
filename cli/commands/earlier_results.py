"""Beginning a search at the packages of an earlier result."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.messages import InputError, naming

if TYPE_CHECKING:
    from ...planning import Limits
    from ...search.days.service_change import Taken
    from ...simulation import Instance


def package_numbers(packages: str | None) -> tuple[int, ...] | None:
    """The numbers in a text such as `1,3`, or None for all packages."""
    if packages is not None and not re.fullmatch(r" *\d{1,3}( *, *\d{1,3})* *", packages):
        raise InputError(f"--packages takes numbers such as 1,3, not '{packages}'")
    return tuple(map(int, packages.split(","))) if packages else None


def packages_in(earlier: Path, numbers: tuple[int, ...] | None) -> "Taken":
    """An earlier result's packages of these numbers, or all its changes."""
    from ...report.change.folder import PROPOSAL
    from ...search.days.service_change import Taken
    from ...search.results.proposal import Proposal

    proposal = Proposal.load(earlier / PROPOSAL)
    with naming(earlier):
        proposal.parts(numbers)
    return Taken(proposal, numbers)


def with_packages(
    start: "Instance", limits: "Limits", earlier: Path, numbers: tuple[int, ...] | None
) -> "Instance":
    """The start with an earlier result's packages, or with all its changes."""
    from ...planning.editing.constraints import Constraints
    from ...planning.rules.for_a_day import day_rules

    proposal = packages_in(earlier, numbers)._proposal
    rules = day_rules(start, limits._operating_rules(), limits.extra_vehicles)
    constraints = Constraints(start, replace(limits, keep_lines=(), keep_stations=()), rules)
    with naming(earlier):
        return proposal.taken(constraints, numbers)
