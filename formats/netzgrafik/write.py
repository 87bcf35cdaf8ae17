"""The user's own Netzgrafik, with a timetable's times."""

import json
from pathlib import Path

import numpy as np

from ...common.arrays import Array
from ...common.messages import InputError, notice
from ...network.periodic import Timetable
from ..text.decoding import read_text
from .hours import is_outward, return_hour
from .read import naming_faults
from .trains import Chain, Json, chains, in_seconds


class _Drawing:
    """A Netzgrafik with, for each of its chains, the seconds of its first run's events."""

    def __init__(self, original: Path, timetable: Timetable) -> None:
        net, runs = timetable.network, timetable.network.runs
        lasts = np.where(runs.activities >= 0, (net.lower + timetable.slack)[runs.activities], 0)
        firsts = np.flatnonzero(net.repetition[runs.events[runs.first[:-1]]] == 1)
        self.graph = json.loads(read_text(original))
        self.chains = list(chains(self.graph))
        if [2 * len(chain.hops) for chain in self.chains] != np.diff(runs.first)[firsts].tolist():
            raise InputError("has changed since it was read, so it cannot be written back")
        self.times: list[Array] = [
            timetable.time[runs.events[begin]] + lasts[begin:end].cumsum()
            for begin, end in zip(runs.first[firsts], runs.first[firsts + 1], strict=True)
        ]
        self.rhythms: list[Json] = self.graph["metadata"]["trainrunFrequencies"]

    def rhythm(self, chain: Chain) -> Json:
        return next(one for one in self.rhythms if one["id"] == chain.train["frequencyId"])

    def gap(self, chain: Chain) -> int:
        return in_seconds(self.rhythm(chain)["frequency"])

    def shown_otherwise(self, shift: int = 0) -> list[Chain]:
        """The returns that the editor would put in another hour, with all times `shift` later."""
        found = []
        for at, chain in enumerate(self.chains):
            if (gap := self.gap(chain)) > 3600 and not is_outward(chain, self.graph):
                outward = self.times[at - 1 if chain.is_return else at + 1] + shift
                hour = return_hour(int(outward[-1] - outward[0] // gap * gap), gap)
                if (hour - (self.times[at][0] + shift) // 3600 * 3600) % gap:
                    found.append(chain)
        return found


def as_the_editor_shows_it(original: Path, timetable: Timetable, unit: int) -> Timetable:
    """Return the timetable moved as a whole, so the editor shows most returns in their hour."""
    period = timetable.network.period
    with naming_faults(original):
        drawing = _Drawing(original, timetable)
        shift = min(range(0, period, max(unit, 60)), key=lambda s: len(drawing.shown_otherwise(s)))
    return Timetable(timetable.network, (timetable.time + shift) % period)


def write_netzgrafik(target: Path, original: Path, timetable: Timetable) -> None:
    """Write a copy of the `original` Netzgrafik with the timetable's times.

    A section whose times change loses its symmetry. The first run of a line stands for all.
    """
    with naming_faults(original):
        drawing = _Drawing(original, timetable)
        if wrong := drawing.shown_otherwise():
            names = ", ".join(str(chain.train.get("name") or chain.train["id"]) for chain in wrong)
            notice(
                f"The editor works out the hour of a train's return, and will show another than "
                f"planned for: {names}. Split them into one-way trains to set it."
            )
        for chain, times in zip(drawing.chains, drawing.times, strict=True):
            gap, old = drawing.gap(chain), chain.hops[0].departure
            times = times - times[0] // (whole := np.lcm(gap, 3600)) * whole
            if gap > 3600 and is_outward(chain, drawing.graph):
                chain.train["frequencyId"] = _with_offset(
                    drawing, chain, int(times[0]) // 3600 * 60
                )
            else:
                times += in_seconds(old.get("consecutiveTime") or 0) // whole * whole
            _retime(chain, times.reshape(-1, 2).tolist())
    target.write_text(json.dumps(drawing.graph), encoding="utf-8")


def _with_offset(drawing: _Drawing, chain: Chain, minutes: int) -> object:
    """The id of the train's frequency with this offset, which is added if the file lacks it."""
    own = drawing.rhythm(chain)
    for one in (own, *drawing.rhythms):
        if (one["frequency"], one.get("offset") or 0) == (own["frequency"], minutes):
            return one["id"]
    name, id = f"{own['frequency']}+{minutes}", 1 + max(one["id"] for one in drawing.rhythms)
    drawing.rhythms.append(own | {"id": id, "offset": minutes, "name": name, "shortName": name})
    return id


def _retime(chain: Chain, times: list[list[int]]) -> None:
    for hop, (leaves, arrives) in zip(chain.hops, times, strict=True):
        before = in_seconds(hop.departure["time"]) % 3600, hop.seconds()
        if before != (leaves % 3600, arrives - leaves):
            hop.section.setdefault("backwardTravelTime", dict(hop.section["travelTime"]))
            hop.section.update(sourceSymmetry=False, targetSymmetry=False)
        hop.section[hop.travel]["time"] = _minutes(arrives - leaves)
        for entry, time in ((hop.departure, leaves), (hop.arrival, arrives)):
            entry.update(time=_minutes(time % 3600), consecutiveTime=_minutes(time))


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 4) if seconds % 60 else seconds // 60
