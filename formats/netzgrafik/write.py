"""The user's own Netzgrafik, with a timetable's times."""

import json
from pathlib import Path

import numpy as np

from ...common.messages import InputError
from ...network.periodic import Timetable
from ..text.decoding import read_text
from .read import naming_faults
from .trains import chains, in_seconds


def write_netzgrafik(target: Path, original: Path, timetable: Timetable) -> None:
    """Write a copy of the `original` Netzgrafik with the timetable's times.

    A section whose times change loses its symmetry. The first run of a line stands for all.
    """
    net, runs, text = timetable.network, timetable.network.runs, read_text(original)
    lasts = np.where(runs.activities >= 0, (net.lower + timetable.slack)[runs.activities], 0)
    firsts = [run for run, at in enumerate(runs.first[:-1]) if net.repetition[runs.events[at]] == 1]
    with naming_faults(original):
        graph = json.loads(text)
        found = list(chains(graph))
        if [2 * len(chain.hops) for chain in found] != np.diff(runs.first)[firsts].tolist():
            raise InputError("has changed since it was read, so it cannot be written back")
        for chain, run in zip(found, firsts, strict=True):
            begin, end = runs.first[run : run + 2]
            old = chain.hops[0].departure
            moved = (
                timetable.time[runs.events[begin]] - in_seconds(old["time"]) + 1800
            ) % 3600 - 1800
            start = (
                in_seconds(old.get("consecutiveTime") or 0) // 3600 * 3600
                + in_seconds(old["time"]) % 3600
                + moved
            )
            times = (start % 86400 + lasts[begin:end].cumsum()).reshape(-1, 2).tolist()
            for hop, (leaves, arrives) in zip(chain.hops, times, strict=True):
                if (in_seconds(hop.departure["time"]) % 3600, hop.seconds()) != (
                    leaves % 3600,
                    arrives - leaves,
                ):
                    hop.section.setdefault("backwardTravelTime", dict(hop.section["travelTime"]))
                    hop.section.update(sourceSymmetry=False, targetSymmetry=False)
                hop.section[hop.travel]["time"] = _minutes(arrives - leaves)
                for entry, time in ((hop.departure, leaves), (hop.arrival, arrives)):
                    entry.update(time=_minutes(time % 3600), consecutiveTime=_minutes(time))
    target.write_text(json.dumps(graph), encoding="utf-8")


def _minutes(seconds: int) -> float:
    return round(seconds / 60, 4) if seconds % 60 else seconds // 60
