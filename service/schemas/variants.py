"""A variant: a named list of edits to a network's timetable."""

import json
from typing import Any, Literal

from pydantic import BaseModel, Field

from ...common.arrays import digest
from .common import Name, Request, Text
from .edits import MOST_EDITS, Edit, Take
from .networks import Basis, Network

PUBLISHED = "As published"
Figures = dict[str, Any]
"""A plan's simulated figures, with the keys of `improve`'s `fresh`."""
# Enough to undo some edits, or to try other assumptions, and find the earlier figures again.
_MOST_FIGURES = 8


class Draft(Basis):
    """An input with assumptions and edits."""

    name: Text = Field(default=PUBLISHED, min_length=1)
    edits: list[Edit] = Field(default=[], max_length=MOST_EDITS)

    def key(self) -> str:
        """A hash of all that decides its plan and figures."""
        edits = [one.model_dump(exclude={"words"}, exclude_defaults=True) for one in self.edits]
        return digest(self.basis_key(), json.dumps(edits, sort_keys=True))

    def with_edits(self, edits: list[Edit]) -> "Draft":
        return self.model_copy(update={"edits": edits})

    def searches_taken(self) -> set[str]:
        return {edit.job for edit in self.edits if isinstance(edit, Take)}

    def jobs(self) -> set[str | None]:
        """The jobs whose files it needs."""
        return {self.calibration, *self.searches_taken()}


class Variant(Draft):
    """A stored draft. `simulated` has the keys of `improve`'s `fresh`, until it is next edited."""

    id: str
    simulated: dict[str, Any] | None = None


class Judged(BaseModel):
    """A variant with what was `read` and `assumed`, its `estimated` effect, and the rules."""

    variant: Variant
    read: dict[str, int]
    is_feed: bool
    assumed: list[str]
    rules: list[str]
    estimated: dict[str, Any] | None
    broken: list[dict[str, Any]]


class Lock(Request):
    """A line or a station whose times a search keeps. `name` is for people."""

    kind: Literal["line", "station"]
    id: Text
    name: Text = ""


class NetworkVariant(BaseModel):
    """A variant of a `network`, with its `locks` and the jobs that are its `searches`.

    `revision` counts the changes to its edits.
    """

    id: str
    network: str
    name: str
    edits: list[Edit] = []
    locks: list[Lock] = []
    searches: list[str] = []
    revision: int = 0


class StoredVariant(NetworkVariant):
    """`figures` has what was last simulated, by the key of the draft that it belongs to."""

    figures: dict[str, Figures] = {}

    @staticmethod
    def baseline_of(network: Network) -> "StoredVariant":
        """The variant without edits that a network gets, under the network's own id."""
        return StoredVariant(id=network.id, network=network.id, name=PUBLISHED)

    def draft(self, network: Network) -> Draft:
        return Draft(**dict(network.basis()), name=self.name, edits=self.edits)

    def answer(self, network: Network) -> Variant:
        """The variant with its network's assumptions, and the figures that go with both."""
        draft = self.draft(network)
        return Variant(**dict(draft), id=self.id, simulated=self.figures.get(draft.key()))

    def with_edits(self, edits: list[Edit]) -> "StoredVariant":
        return self.model_copy(update={"edits": edits, "revision": self.revision + 1})

    def knowing(self, key: str, figures: Figures) -> "StoredVariant":
        """The variant with these figures too, and without the oldest if there are too many."""
        others = [pair for pair in self.figures.items() if pair[0] != key]
        kept = dict([*others, (key, figures)][-_MOST_FIGURES:])
        return self.model_copy(update={"figures": kept})


class VariantChange(Request):
    """What is left out stays."""

    name: Name | None = None
    lock: Lock | None = None
    unlock: Lock | None = None


class NewEdit(Request):
    """An edit, and the `revision` of the variant that it is to follow."""

    edit: Edit
    revision: int
