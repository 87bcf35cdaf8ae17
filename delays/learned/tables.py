"""What a calibration learns about one kind of day."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array, Frozen

BODY = 19
EDGES = np.array([*np.linspace(0, 0.95, BODY + 1), 0.965, 0.978, 0.987, 0.993, 0.997, 0.999, 1])
"""A distribution is the mean seconds between these quantiles. Those past `BODY` are incidents."""
WIDTHS = np.diff(EDGES)
BINS = len(WIDTHS)
LEAVES, ARRIVES = range(2)
PACE, INCIDENTS = range(2)


@dataclass(frozen=True, eq=False)
class Learned(Frozen):
    """How long things take, in seconds. Stations and lines go by their ids.

    day_types: the types of day that it holds for; all, if it names none.
    sections: the two stations of each. `drives` (sections, BINS) is the running time's
        distribution.
    waits (sections + 1, 2): whether a vehicle waits for its time before it LEAVES and ARRIVES; the
        last row is for other sections.
    follows (sections): whether the section's start is no timepoint, so that it shares the draw of
        the drive before.
    served: a line and the two stations. By these and hour, `hourly_drive` is added to the running
        time, `hourly_dwell` is the usual stay before it, and `recorded` says whether the line has
        records then. `spread` (served) stretches the distribution about its mean.
    termini: a line and a station. `starts` (termini + 1, BINS) is how late a trip leaves there of
        its own accord, or how early if negative; the last row is for other places.
    elsewhere (BINS): on other sections, the seconds over the lower bound, divided by its root.
    turnaround: as in `Running`.
    alike: the chance that a drive is as fast or slow as its whole run.
    days (n, 2): each fitted date's PACE, a share of the running time, and its factor on INCIDENTS.
    unseen (2): the standard deviations by which other days differ from those, the second as a log.
    """

    dates: tuple[str, ...]
    day_types: tuple[str, ...]
    sections: tuple[tuple[str, str], ...]
    drives: Array
    waits: Array
    follows: Array
    served: tuple[tuple[str, str, str], ...]
    hourly_drive: Array
    hourly_dwell: Array
    recorded: Array
    spread: Array
    termini: tuple[tuple[str, str], ...]
    starts: Array
    elsewhere: Array
    turnaround: int
    alike: float
    days: Array
    unseen: Array

    def pooled(self) -> "Learned":
        """Only what holds for the whole network, for days without records."""
        by_place = "drives", "follows", "hourly_drive", "hourly_dwell", "recorded", "spread"
        return replace(
            self,
            **{name: getattr(self, name)[:0] for name in by_place},
            sections=(),
            served=(),
            termini=(),
            waits=self.waits[-1:],
            starts=self.starts[-1:],
        )
