"""Types of vehicle, and the configurations in which they may run a trip."""

from dataclasses import dataclass
from functools import cached_property

from ..common.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Fleet(Frozen):
    """Vehicle types, and the configurations (coupled sets of them) that may run each trip.

    `counts[c, t]` is how many vehicles of type t configuration c has; the first configurations are
    each type alone. `allowed[trip, c]` says whether c may run the trip. `cost` is for one vehicle
    of each type for the week, and `km_cost` for each km that it runs.
    """

    types: tuple[str, ...]
    cost: Array
    km_cost: Array
    counts: Array
    allowed: Array

    @cached_property
    def size(self) -> Array:
        """The number of vehicles in each configuration."""
        return self.counts.sum(axis=1)

    def name(self, configuration: int) -> str:
        """Return a configuration's types joined by plus signs, such as `A+A+B`."""
        counts = zip(self.types, self.counts[configuration].tolist(), strict=True)
        return "+".join(name for name, count in counts for _ in range(count))
