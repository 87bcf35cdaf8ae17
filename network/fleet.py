"""Types of vehicle, and the configurations in which they may run a trip."""

from dataclasses import dataclass
from functools import cached_property

from ..common.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Fleet(Frozen):
    """`counts[c, t]` is how many of type t configuration c has. The first are each type alone.

    `allowed[trip, c]` says which may run a trip. Costs are a vehicle's, for the week and by km.
    """

    types: tuple[str, ...]
    cost: Array
    km_cost: Array
    counts: Array
    allowed: Array

    @cached_property
    def size(self) -> Array:
        return self.counts.sum(axis=1)

    def name(self, configuration: int) -> str:
        counts = zip(self.types, self.counts[configuration].tolist(), strict=True)
        return "+".join(name for name, count in counts for _ in range(count))
