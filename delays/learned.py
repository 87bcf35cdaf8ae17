"""What a calibration learns, and its stored form."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..common.arrays import Array, Frozen
from ..common.clock import DAY

FORMAT, VERSION = "transit-oracle delays", 1
BODY = 19
EDGES = np.array([*np.linspace(0, 0.95, BODY + 1), 0.965, 0.978, 0.987, 0.993, 0.997, 0.999, 1])
"""A distribution is the mean seconds between these quantiles. Those past `BODY` are incidents."""
BINS = len(EDGES) - 1
LEAVES, ARRIVES = range(2)
PACE, INCIDENTS = range(2)
_TO_A_TENTH = ("drives", "hourly_drive", "hourly_dwell", "starts")


@dataclass(frozen=True, eq=False)
class Learned(Frozen):
    """How long things take, in seconds. Stations and lines go by their ids.

    sections: the two stations of each. `drives` (sections, BINS) is the running time's
    distribution.
    waits (sections + 1, 2): whether a vehicle waits for its time before it LEAVES and ARRIVES; the
        last row is for other sections.
    follows (sections): whether the section's start is no timepoint, so that it shares the luck of
        the drive before.
    served: a line and the two stations. By these and hour, `hourly_drive` is added to the running
        time, and `hourly_dwell` is the usual stay before it.
    termini: a line and a station. `starts` (termini + 1, BINS) is how late a trip leaves there of
    its own accord; the last row is for other places.
    elsewhere (BINS): on other sections, the seconds over the lower bound, divided by its root.
    turnaround: as in `Running`.
    alike: the chance that a drive is as fast or slow as its whole run.
    days (n, 2): each fitted date's PACE, a share of the running time, and its factor on INCIDENTS.
    unseen (2): the standard deviations by which other days differ from those, the second as a log.
    """

    dates: tuple[str, ...]
    sections: tuple[tuple[str, str], ...]
    drives: Array
    waits: Array
    follows: Array
    served: tuple[tuple[str, str, str], ...]
    hourly_drive: Array
    hourly_dwell: Array
    termini: tuple[tuple[str, str], ...]
    starts: Array
    elsewhere: Array
    turnaround: int
    alike: float
    days: Array
    unseen: Array

    def to_json(self) -> dict[str, Any]:
        """All of it as plain JSON values, with the format's name and version."""
        values: dict[str, Any] = {"format": FORMAT, "version": VERSION}
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                digits = 1 if name in _TO_A_TENTH else 4
                value = (value * 1 if value.dtype == bool else value.round(digits)).tolist()
            elif isinstance(value, tuple):
                value = [one if isinstance(one, str) else list(one) for one in value]
            values[name] = value
        return values

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Learned":
        """Rebuild and check what `to_json` gave. Faults raise a lookup, type or value error."""
        values = {entry.name: stored[entry.name] for entry in fields(Learned)}
        values["dates"] = tuple(map(str, values["dates"]))
        for name, width in (("sections", 2), ("served", 3), ("termini", 2)):
            values[name] = tuple(tuple(map(str, ids)) for ids in values[name])
            if any(len(ids) != width for ids in values[name]):
                raise ValueError(f"each of its {name} needs {width} ids")
        sections, served, termini = (len(values[n]) for n in ("sections", "served", "termini"))
        for name, shape, least, most in (
            ("drives", (sections, BINS), -DAY, DAY),
            ("waits", (sections + 1, 2), 0, 1),
            ("follows", (sections,), 0, 1),
            ("hourly_drive", (served, 24), -DAY, DAY),
            ("hourly_dwell", (served, 24), 0, DAY),
            ("starts", (termini + 1, BINS), 0, DAY),
            ("elsewhere", (BINS,), 0, DAY),
            ("days", (max(len(values["dates"]), 1), 2), -1, 1000),
            ("unseen", (2,), 0, 2),
            ("turnaround", (), -DAY, DAY),
            ("alike", (), 0, 1),
        ):
            array = np.array(values[name], np.float64)
            array = array.reshape(shape) if not array.size else array
            if array.shape != shape or not ((least <= array) & (array <= most)).all():
                raise ValueError(f"its {name} must be {shape} numbers from {least} to {most}")
            values[name] = array > 0 if name in ("waits", "follows") else array
        values |= {"turnaround": int(values["turnaround"]), "alike": float(values["alike"])}
        return Learned(**values)
