"""The stations that a ridership table names, and its rows that are totals."""

from functools import cache

import numpy as np

from ...common.arrays import Array, sums
from ...common.messages import InputError, notice
from ...network.network import Network
from ..reading import Reading
from ..stations import UnknownStation, plain_id, station_finder
from ..text.labels import folded, is_total
from ..text.table import Table

NO_SERVICE, UNKNOWN, TOTAL = -1, -2, -3
MOST_UNKNOWN_SHARE = 0.05
_NAMES_SHOWN = 12


def some_of(names: list[str]) -> str:
    """Return the first few names in quotes, and how many more there are."""
    listed = ", ".join(f"'{name}'" for name in names[:_NAMES_SHOWN])
    return listed + f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)


class Stations:
    """Finds stations by the user's own codes, and else by the network's ids and names."""

    def __init__(self, network: Network, reading: Reading) -> None:
        self._find = station_finder(network, unserved=True)
        self._strict = reading.strict
        self._codes = {folded(code): name for code, name in reading.station_codes or ()}
        self.number = cache(self._number)

    def _station(self, text: str) -> int:
        return self._find(self._codes.get(folded(text)) or self._codes.get(plain_id(text)) or text)

    def _number(self, text: str) -> int:
        """A station, NO_SERVICE, UNKNOWN or TOTAL. A name that several have raises ValueError."""
        try:
            return self._station(text)
        except UnknownStation:
            return TOTAL if not text or is_total(text) else UNKNOWN

    def is_known(self, text: str) -> bool:
        try:
            return self.number(text) > UNKNOWN
        except ValueError:
            return True

    def check_known(self, table: Table, found: dict[str, Array], passengers: Array) -> None:
        """Give one notice for the passengers at unknown stations, or refuse if they are many.

        `found` has the `number` of each row, by column.
        """
        lost = dict[str, float]()
        for column, station in found.items():
            cells, rows = table.cells[column], station == UNKNOWN
            by_name = sums(cells.codes[rows], passengers[rows], len(cells.texts))
            for code in np.flatnonzero(by_name).tolist():
                lost[cells.texts[code]] = lost.get(cells.texts[code], 0) + by_name[code]
        ends = np.array(list(found.values()))
        unknown = (ends == UNKNOWN).any(axis=0) & (passengers > 0)
        if closed := passengers[(ends == NO_SERVICE).any(axis=0) & ~unknown].sum():
            notice(f"{table.path}: left out {closed:,.0f} passengers at stops without service.")
        if not lost:
            return
        names, share = (
            sorted(lost, key=lambda name: -lost[name]),
            passengers[unknown].sum() / passengers.sum(),
        )
        listed = some_of(names)
        if share > MOST_UNKNOWN_SHARE or self._strict:
            first = table.take(np.flatnonzero(unknown)[:1])
            try:
                for column in found:
                    first.array(column, self._station)
            except InputError as error:
                raise InputError(
                    f"{error}. {share:.1%} of the passengers are at unknown stations: {listed}. "
                    "Map codes to stations with --station-codes FILE"
                ) from None
        notice(
            f"{table.path}: left out {passengers[unknown].sum():,.0f} passengers ({share:.1%}) at "
            f"unknown stations: {listed}."
        )
