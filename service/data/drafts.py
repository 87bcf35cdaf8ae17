"""Variants that bring their own assumptions. Each goes to the network that has just those."""

from ..limits import Refusal
from ..schemas.networks import Network
from ..schemas.variants import Draft, StoredVariant, Variant
from .networks import add_network, delete_network, variants_of
from .store import Store, new_id
from .variants import delete_variant, with_network


def listed_variants(store: Store) -> list[Variant]:
    """All variants, the oldest first, but not the baselines that came with their networks."""
    with store.lock:
        networks = {one.id: one for one in store.all(Network)}
        variants = store.all(StoredVariant)
    return [one.answer(networks[one.network]) for one in variants if one.id != one.network]


def add_draft(store: Store, draft: Draft) -> Variant:
    """Store the draft as a new variant."""
    with store.transaction():
        network = _network_for(store, draft)
        variant = StoredVariant(id=new_id(), network=network.id, name=draft.name, edits=draft.edits)
        store.put(variant)
    return variant.answer(network)


def replace_draft(store: Store, id: str, draft: Draft) -> Variant:
    """Give a variant the draft's name, assumptions and edits. No other variant changes."""
    with store.transaction():
        variant, before = with_network(store, id)
        network = before
        if variant.draft(before).key() != draft.key():
            _step_down(store, variant, before)
            variant.figures = {}
        if before.basis().basis_key() != draft.basis_key():
            network = _network_for(store, draft)
        variant = variant.with_edits(draft.edits)
        variant.name = draft.name
        variant.network = network.id
        store.put(variant)
        _drop_if_unused(store, before.id)
    return variant.answer(network)


def delete_draft(store: Store, id: str) -> None:
    """Delete a variant, and its network too if that was only there for it."""
    with store.transaction():
        variant, network = with_network(store, id)
        _step_down(store, variant, network)
        delete_variant(store, id)
        _drop_if_unused(store, network.id)


def _network_for(store: Store, draft: Draft) -> Network:
    for network in store.where(Network, "input", draft.input):
        if network.basis().basis_key() == draft.basis_key():
            return network
    return add_network(store, draft, None, is_implicit=True)


def _step_down(store: Store, variant: StoredVariant, network: Network) -> None:
    """If the variant is the baseline, put a new one in its place.

    Only one from before there were networks can give way, as programs may still replace it.
    """
    if variant.id == network.id:
        raise Refusal(409, "the published timetable stays as it is; copy it", "id")
    if variant.id == network.baseline:
        store.put(
            network.model_copy(update={"baseline": network.id}), StoredVariant.baseline_of(network)
        )


def _drop_if_unused(store: Store, id: str) -> None:
    network = store.get(Network, id)
    if network.is_implicit and [one.id for one in variants_of(store, network)] == [id]:
        delete_network(store, network)
