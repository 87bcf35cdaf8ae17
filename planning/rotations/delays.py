"""How much delay a rotation plan passes on: the statistics S1, S2 and S3."""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...delays import rotation_delays as along
from ...network.week import Week
from ...settings.settings import Settings
from .links import Links

SAMPLED_WEEKS, SEARCHED_WEEKS = 2000, 300
_NAMES = ("s1", "s2", "s3")
_IN_MINUTES = np.array([1 / 60, 1, 1])


class Delays:
    """S1 is a trip's mean inherited minutes, S2 its chance of any, and S3 that of arriving late."""

    def __init__(self, week: Week, settings: Settings) -> None:
        self.trips, self.seed = week.trips, settings.seed
        self.model = along.over_days(settings.delays, len(week.days))
        self._by_trip: dict[Links, Array] = {}

    def by_trip(self, links: Links) -> Array:
        """The three statistics in rows, from distributions."""
        if links not in self._by_trip:
            found = along.propagated(self.trips, self.model, _feeders(links))
            self._by_trip[links] = found * _IN_MINUTES[:, None]
        return self._by_trip[links]

    def propagated(self, links: Links) -> dict[str, float]:
        return _named(self.by_trip(links).mean(axis=1))

    def sampled(self, links: Links) -> tuple[dict[str, float], dict[str, float]]:
        """By Monte Carlo, and the standard errors."""
        drawn = along.sample(self.trips, self.model, self.seed, SAMPLED_WEEKS)
        inherited, arrival = along.sampled(_feeders(links), drawn)
        each = (inherited, inherited > 0, arrival > along.LATE_SECONDS)
        weeks = np.array([one.mean(axis=0, dtype=float) for one in each]) * _IN_MINUTES[:, None]
        return _named(weeks.mean(axis=1)), _named(weeks.std(axis=1, ddof=1) / SAMPLED_WEEKS**0.5)

    def searched(self, links: Links) -> Array:
        """Each trip's inherited minutes, on weeks that no reported figure uses."""
        return along.sampled(_feeders(links), self._search_sample)[0].mean(axis=1) / 60

    @cached_property
    def _search_sample(self) -> along.Sample:
        return along.sample(self.trips, self.model, 1 << 32 | self.seed, SEARCHED_WEEKS)


def _feeders(links: Links) -> along.Feeders:
    """No delay is carried over the week's end."""
    some = links.distinct[links.turns.weeks[links.distinct] == 0]
    columns = links.tail[some], links.head[some], links.turns.slack[some]
    return along.Feeders.of(links.problem.week.trips, *columns)


def _named(values: Array) -> dict[str, float]:
    return dict(zip(_NAMES, values.tolist(), strict=True))
