"""Making, changing and deleting networks. Each step is one transaction."""

from collections.abc import Iterable
from itertools import count

from ..limits import Refusal
from ..schemas.jobs import Job
from ..schemas.networks import Basis, Network, NetworkChange
from ..schemas.oracles import Input
from ..schemas.variants import StoredVariant
from .store import Store, new_id


def free_name(stem: str, taken: Iterable[str]) -> str:
    """The stem with the first number that gives a name which is not taken."""
    used = set(taken)
    return next(name for number in count(1) if (name := f"{stem} {number}") not in used)


def variants_of(store: Store, network: Network) -> list[StoredVariant]:
    """The baseline, and then the others, the oldest first."""
    own = store.where(StoredVariant, "network", network.id)
    return sorted(own, key=lambda one: one.id != network.baseline)


def add_network(store: Store, basis: Basis, name: str | None, is_implicit: bool = False) -> Network:
    """Store a network and its baseline. Without a name, it is called after its input."""
    with store.transaction():
        input, id = store.get(Input, basis.input, "input"), new_id()
        taken = [one.name for one in store.all(Network)]
        if name is None and (name := input.name) in taken:
            name = free_name(f"{name}, no.", [*taken, f"{name}, no. 1"])
        network = Network(
            id=id,
            name=name.strip(),
            input=input.id,
            assumptions=basis.assumptions(),
            baseline=id,
            is_implicit=is_implicit,
        )
        store.put(network, StoredVariant.baseline_of(network))
    return network


def check_revision(network: Network, revision: int | None) -> None:
    """Refuse new assumptions that were made from others than the network has now."""
    if revision != network.revision:
        cause = "the assumptions were changed elsewhere meanwhile; look at them, and apply again"
        raise Refusal(409, cause, "revision")


def change_network(store: Store, id: str, change: NetworkChange) -> Network:
    """Store what the change gives. Its assumptions must have been checked."""
    with store.transaction():
        network = store.get(Network, id)
        if change.assumptions:
            check_revision(network, change.revision)
            if change.assumptions.calibration != network.assumptions.calibration:
                network.news = None
            network = network.assuming(**dict(change.assumptions))
        if change.name:
            network.name = change.name.strip()
        if change.dismiss_news:
            network.news = None
        network.is_implicit = False
        store.put(network)
    return network


def apply_learned_delays(store: Store, job: Job) -> None:
    """Give a finished job's delays to the networks that were waiting for them."""
    for network in store.where(Network, "learning", job.id):
        assert job.result
        days = job.result["days"]
        network = network.assuming(calibration=job.id)
        network.news = (
            f"The delays of {network.name} are now as learned from {days} day{'s' * (days > 1)} of "
            "records, for all its variants."
        )
        store.put(network)


def delete_network(store: Store, network: Network) -> None:
    """Delete a network and its variants, but not its input or its jobs."""
    with store.transaction():
        for variant in variants_of(store, network):
            store.delete(StoredVariant, variant.id)
        store.delete(Network, network.id)
