"""Bringing a data folder of version 1 or 2 to the present one."""

import sqlite3

from ..schemas.jobs import Job
from ..schemas.networks import Basis, Network
from ..schemas.oracles import Input
from ..schemas.variants import PUBLISHED, Draft, StoredVariant, Variant


def with_networks(database: sqlite3.Connection) -> list[Network | StoredVariant]:
    """The records that take the place of version 2's variants.

    Those had assumptions of their own, so an input gets a network for each set of them. A search
    had no owner, and goes to the variant that is most like what it started from.
    """

    def rows(table: str) -> list[str]:
        return [text for (text,) in database.execute(f"SELECT json FROM {table} ORDER BY rowid")]

    names = {one.id: one.name for one in map(Input.model_validate_json, rows("inputs"))}
    records = _Records(names)
    for variant in map(Variant.model_validate_json, rows("variants")):
        records.add_variant(variant)
    for job in map(Job.model_validate_json, rows("jobs")):
        if (begin := job.request.get("variant")) and job.request["input"] in names:
            records.add_search(job.id, Draft(**begin))
    records.add_baselines()
    return [*records.networks.values(), *records.variants]


class _Records:
    """The `networks` so far, by the key of their basis, and their `variants`."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = names
        self.networks: dict[str, Network] = {}
        self.variants: list[StoredVariant] = []

    def add_variant(self, old: Variant) -> None:
        network = self._network(old, old.id, old.name)
        variant = StoredVariant(id=old.id, network=network.id, name=old.name, edits=old.edits)
        if old.simulated:
            variant = variant.knowing(old.key(), old.simulated | {"earlier_release": True})
        self.variants.append(variant)
        if network.baseline == network.id and old.name == PUBLISHED and not old.edits:
            network.baseline = old.id

    def add_search(self, id: str, begin: Draft) -> None:
        own = [one for one in self.networks.values() if one.input == begin.input]
        own = own or [self._network(begin, id, begin.name)]
        self.add_baselines()
        networks = {one.id: one for one in own}

        def likeness(variant: StoredVariant) -> tuple[bool, ...]:
            network = networks[variant.network]
            draft = variant.draft(network)
            has_name = draft.name == begin.name
            has_basis = draft.basis_key() == begin.basis_key()
            return draft.key() == begin.key(), has_name, has_basis, variant.id == network.baseline

        candidates = (one for one in self.variants if one.network in networks)
        max(candidates, key=likeness).searches.append(id)

    def add_baselines(self) -> None:
        known = {variant.id for variant in self.variants}
        self.variants += [
            StoredVariant.baseline_of(one)
            for one in self.networks.values()
            if one.baseline not in known
        ]

    def _network(self, basis: Basis, first: str, first_name: str) -> Network:
        """The network with this basis. A new one is named after its `first` record."""
        if (key := basis.basis_key()) not in self.networks:
            is_further = any(one.input == basis.input for one in self.networks.values())
            id = f"n-{first}"
            self.networks[key] = Network(
                id=id,
                name=self._names[basis.input] + f", as in {first_name}" * is_further,
                input=basis.input,
                assumptions=basis.assumptions(),
                baseline=id,
                is_implicit=True,
            )
        return self.networks[key]
