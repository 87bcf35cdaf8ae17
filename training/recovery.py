"""Getting a study's plans back: unpacked or, if it stored none, made again by their number."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..common.arrays import digest
from ..common.messages import InputError, no_progress, unheard
from ..network.plan import Plan
from ..oracle.dataset import Dataset
from ..planning.editing.constraints import Constraints
from ..planning.editing.limits import Limits
from ..simulation.instance import Instance
from .packing import unpacked
from .variants import plans_of_timetable

DIGESTS = ("timetable", "schedule")
"""The columns that tell a study's plans apart."""
KEPT = ("keep_lines", "keep_stations", "max_shift_minutes")
"""The limits that a study's plans keep."""


def digests_of(plan: Plan) -> tuple[str, str]:
    """The plan's `DIGESTS`: of its times, and of its vehicle schedule."""
    return digest(plan.day.time), digest(plan.vehicles.next_trip)


class Recovery:
    """The plans of a study of the `dataset`, which was made from `start` under the `limits`.

    `stored` has the columns `DIGESTS` and `PACKED`; the latter are null for plans not stored.
    """

    def __init__(
        self, dataset: Dataset, start: Instance | Path, stored: pl.DataFrame, limits: dict[str, Any]
    ) -> None:
        self.start = dataset.adopt(start, None, None, no_progress)
        self._dataset = dataset
        self._feed = start / "gtfs.zip" if isinstance(start, Path) else None
        self._stored = stored.drop_nulls()
        self._places = {key: at for at, key in enumerate(self._stored.select(DIGESTS).rows())}
        kept = {name: limits[name] for name in KEPT if name in limits}
        self._limits = Limits(**kept) if kept else None
        # The plans of a timetable follow each other, so the latest from each start are kept.
        self._plans_of_timetable = lru_cache(2)(plans_of_timetable)

    def plan(self, number: int, digests: tuple[str, str]) -> Plan:
        """The plan with these digests, of timetable `number`. Raises InputError if it is lost."""
        if digests in self._places:
            try:
                plan = unpacked(self._stored.row(self._places[digests], named=True), self.start)
            except (ValueError, IndexError) as error:
                raise InputError(f"cannot be read back: {error}") from None
            if digests_of(plan) != digests:
                raise InputError("cannot be read back: it is not the plan that was labelled")
            return plan
        if number < 0:
            raise InputError(
                "is from a search of an earlier release, which did not store its plans; "
                "take only the plans before it, or generate a new study"
            )
        for plan in self._made_again(number):
            if digests_of(plan) == digests:
                return plan
        raise InputError(
            "was not stored by the release that labelled it, and making it again gives another "
            "plan; generate a new study"
        )

    def _made_again(self, number: int) -> Iterator[Plan]:
        """The plans that timetable `number` may have had."""
        for plan, *_ in self._plans_of_timetable(self.start, number, self._limits):
            yield plan
        # A feed bounds how far trips move, which the start as a LinTim day does not know.
        if feed := self._start_as_feed:
            for plan, *_ in self._plans_of_timetable(feed, number, self._limits):
                yield Constraints(self.start).plan(plan.day.time, plan.vehicles)

    @cached_property
    def _start_as_feed(self) -> Instance | None:
        if self._feed is None or not self._feed.is_file():
            return None
        with unheard():
            feed = self._dataset.adopt(self._feed, None, None, no_progress)
        return feed if np.array_equal(feed.plan.day.station, self.start.plan.day.station) else None
