"""PESPlib files: weighted activities between events, with no stations or lines."""

import re
from pathlib import Path

import numpy as np

from ..common.arrays import nothing
from ..common.messages import InputError, notice
from ..network.network import Network, Rules
from ..network.periodic import Activity, PeriodicNetwork
from ..network.plan import Source
from .lintim.tables import bounds
from .text.fixed import fixed_table

_COLUMNS = ["activity-id", "tail-event-id", "head-event-id", "lower-bound", "upper-bound", "weight"]
_COUNTS = re.compile(r"\s*(\d{1,9})[\s;,]+(\d{1,9})[\s;,]+(\d{1,9})[\s;,]*")
_NUMBERS = re.compile(r'[\s"]*\d+([\s";,|]+\d+){2}')
_LONGEST_PERIOD = 1440


def read_pesplib(path: Path, text: str) -> Source | None:
    """Return a PESPlib file's periodic network as a source, or None for other text."""
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines[:50]) if _NUMBERS.match(line)), None)
    if first is None:
        return None
    stated, period = None, 60
    if counts := _COUNTS.fullmatch(lines[first]):
        stated, period, lines[first] = int(counts[1]), int(counts[3]), ""
        if not 1 <= period <= _LONGEST_PERIOD:
            raise InputError(
                f"{path}, line {first + 1}: the period must be from 1 to {_LONGEST_PERIOD}"
            )
    else:
        notice(f"{path} does not state its period: assumed 60.")
    table = fixed_table(path, lines, _COLUMNS)
    if not table:
        raise InputError(f"{path}: has no activities")
    if stated not in (None, len(table)):
        raise InputError(
            f"{path}: has {len(table):,} activities, but its first line says {stated:,}"
        )
    ids, ends = np.unique([table.integers(column) for column in _COLUMNS[1:3]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    no, none = np.zeros(len(ids), bool), np.zeros(len(ids), np.int64)
    activities = (
        table.ids("activity-id"),
        np.full(len(table), Activity.SYNC),
        tail,
        head,
        *bounds(table, 60),
    )
    net = PeriodicNetwork(
        60 * period, (), ids, no, none, none, no, none, *activities, table.numbers("weight")
    )
    network = Network.of_stations((), (), (), nothing())
    return Source(
        str(path),
        network,
        Rules(period=net.period),
        nothing(),
        periodic=net,
        paths=(path,),
        format="pesplib",
    )
