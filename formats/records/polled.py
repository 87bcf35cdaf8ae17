"""The rows of GTFS-Realtime as they come in, packed into arrays and thinned to the last word."""

from collections import Counter, defaultdict
from itertools import count
from typing import Any

import numpy as np
import polars as pl

from ...common.arrays import Array
from ...common.clock import parse_date
from ..text.rows import Column
from .calls import UNKNOWN, Dating, RecordedCalls, Status, Word
from .causes import Cause
from .moments import moments, service_dates, service_seconds, since_1970

_ROWS_IN_PYTHON = 200_000
_ROWS_BEFORE_THINNING = 2_000_000
# Without a date, words so far apart may be of different days.
_SAME_DAY_SECONDS = 6 * 3600
_RUN_TEXTS = ("date", "trip", "start", "route")
_SCHEMA: Any = {
    **dict.fromkeys(("run", "vehicle", "stop"), pl.Int32),
    **dict.fromkeys(("sequence", "said"), pl.Int64),
    **dict.fromkeys(("status", "word"), pl.Int8),
    **dict.fromkeys(("arrives", "departs", "arrives_late", "departs_late"), pl.Int64),
    **dict.fromkeys(("latitude", "longitude"), pl.Float32),
}


class Polled:
    """Collects rows, and counts in `left_out` those that a later poll has replaced."""

    def __init__(self, zone: str, left_out: Counter[Cause]) -> None:
        self._zone = zone
        self._left_out = left_out
        # Each gives what it has not seen the next number.
        self._runs: dict[tuple[Any, ...], int] = defaultdict(count().__next__)
        self._texts: dict[str, int] = defaultdict(count().__next__)
        self._new: list[tuple[Any, ...]] = []
        self._updates = pl.DataFrame(schema=_SCHEMA)
        self._positions: list[RecordedCalls] = []
        self._position_count = self._thinned_to = 0

    def __len__(self) -> int:
        return self._position_count + self._thinned_to

    def add(
        self,
        run: tuple[Any, ...],
        vehicle: str,
        stop: str,
        sequence: int,
        said: int,
        status: int,
        word: int,
        times: tuple[int, int] = (0, 0),
        delays: tuple[int, int] = (UNKNOWN, UNKNOWN),
        place: tuple[float, float] = (np.nan, np.nan),
    ) -> None:
        """Add a row. A `run` is date, trip, start, route and direction. Times are POSIX or 0."""
        ids = self._runs[run], self._texts[vehicle], self._texts[stop]
        self._new.append((*ids, sequence, said, int(status), int(word), *times, *delays, *place))

    def settle(self, finally_: bool = False) -> None:
        """Pack the new rows once they are many, and thin the updates once they have doubled."""
        if len(self._new) >= _ROWS_IN_PYTHON or finally_:
            new = pl.DataFrame(self._new, _SCHEMA, orient="row")
            self._new = []
            is_position = pl.col("word") >= Word.AT_STOP
            self._updates.vstack(new.filter(~is_position), in_place=True)
            self._positions.append(self._calls(new.filter(is_position)))
            self._position_count += len(self._positions[-1])
        if len(self._updates) >= max(2 * self._thinned_to, _ROWS_BEFORE_THINNING) or finally_:
            self._thin()

    def all(self, form: int) -> RecordedCalls:
        """Return all rows, with this number for their form."""
        self.settle(finally_=True)
        calls = RecordedCalls.joined([self._calls(self._updates), *self._positions])
        calls.form[:] = form
        return calls

    def _thin(self) -> None:
        """Keep the last of the words of one kind on each call."""
        said, dated = pl.col("said"), [bool(run[0]) for run in self._runs]
        has_date = pl.lit(pl.Series(dated, dtype=pl.Boolean)).gather(pl.col("run"))
        names_stop = (pl.col("stop") != self._texts[""]) | (pl.col("sequence") != UNKNOWN)
        moment = pl.when(said > 0).then(said).otherwise(pl.max_horizontal("arrives", "departs"))
        span = (
            # A whole trip's delay is of the stop that was next when it was said.
            pl.when(~names_stop & (pl.col("status") == Status.RAN))
            .then(said)
            .when(has_date)
            .then(0)
            .otherwise(moment // _SAME_DAY_SECONDS)
        )
        has = [
            (pl.col(time) > 0) | (pl.col(f"{time}_late") != UNKNOWN)
            for time in ("arrives", "departs")
        ]
        # Without a sequence, only its place in the poll tells a loop's second visit from its first.
        visit = pl.int_range(pl.len()).over("run", "stop", "sequence", "said", "status")
        visit = pl.when(pl.col("sequence") == UNKNOWN).then(visit).otherwise(0)
        key = pl.struct("run", "stop", "sequence", "status", "word", *has, span=span, visit=visit)
        kept = self._updates.sort("said", maintain_order=True).filter(key.is_last_distinct())
        self._left_out[Cause.OUTDATED] += len(self._updates) - len(kept)
        self._updates = kept
        self._thinned_to = len(kept)

    def _calls(self, rows: pl.DataFrame) -> RecordedCalls:
        values = {name: rows[name].to_numpy() for name in rows.columns}
        used, run = np.unique(values["run"], return_inverse=True)
        every = list(self._runs)
        runs = [every[number] for number in used.tolist()]
        texts = {
            name: _column([one[at] for one in runs]).take(run) for at, name in enumerate(_RUN_TEXTS)
        }
        stated = texts["date"].mapped(_ordinal)
        moment = np.maximum(values["arrives"], values["departs"])
        guessed = service_dates(
            since_1970(np.where(moment > 0, moment, values["said"])), self._zone
        )
        date = np.where(stated > 0, stated, guessed)

        def seconds(name: str) -> Array:
            return service_seconds(since_1970(values[name]), date, self._zone)[0]

        def pairs(*names: str) -> Array:
            return np.column_stack([values[name] for name in names])

        ids = _column(list(self._texts))
        return RecordedCalls.of(
            date,
            dating=np.where(stated > 0, Dating.STATED_AND_STAMPED, Dating.GUESSED),
            trip=texts["trip"],
            start=service_seconds(moments(texts["start"]), date, self._zone)[0],
            route=texts["route"],
            direction=np.array([one[-1] if one[-1] in (0, 1) else -1 for one in runs])[run],
            vehicle=ids.take(values["vehicle"]),
            stop=ids.take(values["stop"]),
            sequence=values["sequence"].clip(UNKNOWN, -UNKNOWN),
            actual=np.column_stack((seconds("arrives"), seconds("departs"))),
            delay=pairs("arrives_late", "departs_late").clip(UNKNOWN, -UNKNOWN // 2),
            said=seconds("said"),
            place=pairs("latitude", "longitude"),
            status=values["status"],
            word=values["word"],
        )


def _column(texts: list[Any]) -> Column:
    """The library gives bytes for a text that is not UTF-8."""
    plain = [one if isinstance(one, str) else one.decode("latin-1") for one in texts]
    return Column.of(pl.Series(plain, dtype=pl.String))


def _ordinal(text: str) -> int:
    try:
        return parse_date(text).toordinal()
    except ValueError:
        return 0
