"""Making, changing and deleting a network's variants. Each step is one transaction."""

from ..limits import Refusal
from ..schemas.edits import MOST_EDITS, Edit
from ..schemas.networks import Network
from ..schemas.variants import Draft, Figures, StoredVariant, VariantChange
from .networks import free_name, variants_of
from .store import Store, new_id


def with_network(store: Store, id: str) -> tuple[StoredVariant, Network]:
    """A variant and its network, as both were at one moment."""
    with store.lock:
        variant = store.get(StoredVariant, id)
        return variant, store.get(Network, variant.network)


def draft_of(store: Store, id: str) -> Draft:
    """A stored variant's edits with its network's assumptions."""
    variant, network = with_network(store, id)
    return variant.draft(network)


def check_revision(variant: StoredVariant, revision: int) -> None:
    """Refuse a change that was meant for other edits than the variant has now."""
    if revision != variant.revision:
        cause = "this variant was edited elsewhere meanwhile; look at its edits, and try again"
        raise Refusal(409, cause, "revision")


def add_offspring(store: Store, id: str, stem: str, edits: list[Edit] | None) -> StoredVariant:
    """Store a new variant with the locks and the known figures of another, and with these edits."""
    with store.transaction():
        parent, network = with_network(store, id)
        variant = StoredVariant(
            id=new_id(),
            network=network.id,
            name=free_name(stem, (one.name for one in variants_of(store, network))),
            edits=parent.edits if edits is None else edits,
            locks=parent.locks,
            figures=parent.figures,
        )
        store.put(variant)
    return variant


def set_edits(store: Store, id: str, revision: int, edits: list[Edit]) -> StoredVariant:
    """Store the edits. The baseline stays as it is, and a new variant gets them."""
    if len(edits) > MOST_EDITS:
        raise Refusal(413, f"is past the limit of {MOST_EDITS:,} edits a variant", "edit")
    with store.transaction():
        variant, network = with_network(store, id)
        check_revision(variant, revision)
        if id == network.baseline:
            return add_offspring(store, id, "Variant", edits)
        store.put(variant := variant.with_edits(edits))
    return variant


def change_variant(store: Store, id: str, change: VariantChange) -> StoredVariant:
    """Rename a variant, or add or remove a lock, whatever else has happened to it meanwhile."""
    with store.transaction():
        variant = store.get(StoredVariant, id)
        if change.name:
            variant.name = change.name.strip()
        named = {(one.kind, one.id) for one in (change.lock, change.unlock) if one}
        variant.locks = [one for one in variant.locks if (one.kind, one.id) not in named]
        if change.lock:
            variant.locks.append(change.lock)
        store.put(variant)
    return variant


def keep_figures(store: Store, id: str, key: str, figures: Figures) -> StoredVariant:
    """Store the figures of the draft with this key. They show whenever the variant is that."""
    with store.transaction():
        store.put(variant := store.get(StoredVariant, id).knowing(key, figures))
    return variant


def delete_variant(store: Store, id: str) -> None:
    """Delete a variant. Its searches pass to the baseline, as other variants may need them."""
    with store.transaction():
        variant, network = with_network(store, id)
        if id == network.baseline:
            raise Refusal(409, "the published timetable cannot be deleted", "id")
        baseline = store.get(StoredVariant, network.baseline)
        baseline.searches = variant.searches + baseline.searches
        store.put(baseline)
        store.delete(StoredVariant, id)
