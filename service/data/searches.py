"""A variant's searches: starting one, telling whether it is out of date, and taking from it."""

import json
from collections.abc import Sequence

from ..limits import Refusal
from ..schemas.edits import Edit, Take, Wait
from ..schemas.jobs import Improve, Job
from ..schemas.networks import Network
from ..schemas.variants import Draft, Figures, StoredVariant
from .networks import variants_of
from .store import Store
from .variants import add_offspring, keep_figures

FIGURES = "figures.json"
"""In a search's folder: the figures of the whole under `ALL`, and each package's by its number."""
ALL = "all"
# Longer names of packages would fill the list of edits.
_LONGEST_NAMES = 120


def owner_of(store: Store, search: str) -> StoredVariant:
    """The variant that a search belongs to."""
    for variant in store.all(StoredVariant):
        if search in variant.searches:
            return variant
    raise Refusal(404, f"there is no search {search}", "id")


def start_of(search: Job) -> Draft:
    """The assumptions and edits that a search started from."""
    return Draft(**search.request["variant"])


def out_of_date(search: Job, variant: StoredVariant, network: Network) -> str | None:
    """A sentence on what has changed since the search started, if anything has."""
    start, now = start_of(search), variant.draft(network)
    if start.basis_key() != now.basis_key():
        what = "the learned delays" if start.calibration != now.calibration else "the assumptions"
        return (
            f"Out of date: {what} have changed since this search, and its figures are for the "
            "earlier ones. Search again, or take its packages and have them simulated anew."
        )
    if start.key() != now.key():
        return (
            f"Out of date: this search began at “{start.name}” with other edits than this variant "
            "has now. Its packages go on top of those."
        )
    limits = Improve(**search.request).limits
    kept = {"line": limits.keep_lines or (), "station": limits.keep_stations or ()}
    if later := [one.name or one.id for one in variant.locks if one.id not in kept[one.kind]]:
        return f"Out of date: this search did not keep the times of {', '.join(later)}."
    return None


def checked_packages(search: Job, packages: Sequence[int]) -> list[int] | None:
    """The numbers in order, or None if they are all that a finished search offers."""
    if not search.result:
        raise Refusal(409, f"the search is {search.state}, and has no result", "id")
    count = len(search.result.get("offers", search.result["packages"]))
    for number in packages:
        if not 1 <= number <= count:
            raise Refusal(422, f"there is no package {number}; there are {count}", "packages")
    return None if len(set(packages)) == count else sorted(set(packages))


def edits_with(search: Job, packages: list[int] | None) -> list[Edit]:
    """The edits that a search started from, and then these of its packages."""
    assert search.result
    edits = start_of(search).edits
    waits: list[Edit] = [edit for edit in edits if isinstance(edit, Wait)]
    # An earlier release cut the edits before into the packages, too.
    adds = search.result.get("adds", waits == edits)
    words = "All of a search's changes"
    if packages:
        words = f"A search's package{'s' * (len(packages) > 1)} {', '.join(map(str, packages))}"
        names = "; ".join(search.result["packages"][at - 1]["name"] for at in packages)
        words += f" ({names})" * (len(names) <= _LONGEST_NAMES)
    take = Take(kind="take", words=words, job=search.id, packages=packages, adds=adds)
    return [*(edits if adds else waits), take]


def take(store: Store, search: Job, packages: list[int] | None) -> StoredVariant:
    """The variant with these packages: a new one, unless they have been taken just so before."""
    edits = edits_with(search, packages)
    with store.transaction():
        owner = owner_of(store, search.id)
        for variant in variants_of(store, store.get(Network, owner.network)):
            if variant.edits == edits:
                return variant
        variant = add_offspring(store, owner.id, "Proposal", edits)
        if figures := _simulated(store, search, packages):
            key = start_of(search).with_edits(edits).key()
            variant = keep_figures(store, variant.id, key, figures)
    return variant


def _simulated(store: Store, search: Job, packages: list[int] | None) -> Figures | None:
    """What the search found by simulating just these packages, if it did."""
    path = store.folder(Job, search.id) / FIGURES
    known = json.loads(path.read_text("utf-8")) if path.exists() else {}
    return known.get(",".join(map(str, packages)) if packages else ALL)
