"""What the columns of a file of records are taken for, from their names and their values."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ...common.messages import InputError
from .columns import ACTUAL, DELAYS, FORECAST, MOMENT, PLACE, PLAIN, SCHEDULED, STOP

Times = Literal["actual", "forecast", "time", "timestamp", "none"]
"""The columns that hold the calls' times, by their meaning."""

_ONLY_OF_POSITIONS = {"position_time", "vehicle_status", "current_sequence", "location_ping_id"}


@dataclass(frozen=True)
class Form:
    """How the rows of like files are read. `path` is the first of them.

    `titles` has the header's name for each meaning that is used, and `unused` the names of times
    and delays that are not. The rows are `positions`, or calls with their `times`, which the user
    may have `named`. `said` is the meaning of the poll's or the position's time, or blank. A delay
    `carries` on to later stops in what comes from GTFS-Realtime. A `bare_delay` has no unit.
    """

    path: Path = field(compare=False)
    titles: Mapping[str, str]
    unused: tuple[str, ...] = ()
    positions: bool = False
    times: Times = "none"
    named: bool = False
    said: str = ""
    carries: bool = False
    bare_delay: bool = False

    def quoted(self, meanings: Collection[str]) -> str:
        """Return the titles of the columns with these meanings, for a message."""
        return " and ".join(f"'{title}'" for key, title in self.titles.items() if key in meanings)

    @property
    def time_columns(self) -> frozenset[str]:
        """The meanings of the columns that hold the calls' times."""
        kinds = {"actual": ACTUAL, "forecast": FORECAST, "time": PLAIN}
        return kinds.get(self.times, frozenset((self.times,)))

    def no_unit(self) -> InputError:
        """Return the error for a bare delay that is needed."""
        name = self.titles["delay"]
        return InputError(
            f"{self.path}: the delay has no unit; say --column delay_seconds={name} or "
            f"--column delay_minutes={name}"
        )

    def described(self, times_are_scheduled: bool = False) -> str:
        """Return a sentence on what each column of times or delays is taken for."""
        if not self.titles:
            return ""
        roles = self._of_positions() if self.positions else self._of_calls(times_are_scheduled)
        parts = [f"{names} for {role}" for keys, role in roles if (names := self.quoted(keys))]
        unused = ", ".join(f"'{title}'" for title in self.unused)
        return (
            f"{self.path}: took {'; '.join(parts)} (set with --column)."
            + f" Not used: {unused}." * bool(unused)
        )

    def _of_positions(self) -> list[tuple[Collection[str], str]]:
        return [
            ({self.said}, "the time of a vehicle's position"),
            (PLACE, "its place"),
            (STOP, "the stop that it is at or bound for"),
        ]

    def _of_calls(self, times_are_scheduled: bool) -> list[tuple[Collection[str], str]]:
        role = "measured times"
        if times_are_scheduled:
            role = "the schedule, which they equal"
        elif self.times == "forecast":
            role = "forecasts" + " of unknown age" * (not self.said)
        elif self.times == "time" and self.said:
            role = "times as each poll had them"
        return [
            (self.time_columns, role),
            (FORECAST - self.time_columns, "forecasts, where nothing is measured"),
            (SCHEDULED, "the schedule"),
            ({key for key in DELAYS if key.endswith("seconds")}, "seconds late"),
            ({key for key in DELAYS if key.endswith("minutes")}, "minutes late"),
            ({"delay"}, "a check on them" if self.bare_delay else "the delay"),
            ({"dwell_seconds"}, "seconds at the stop"),
            ({"event"}, "arrival or departure"),
            ({self.said}, "the time of the poll"),
        ]


def form_of(
    path: Path, titles: Mapping[str, str], named: Collection[str], lingers: bool, has_unit: bool
) -> Form:
    """Decide how to read a table with these `titles` by meaning, of which the user `named` some.

    It `lingers` if rows that follow each other in time often name the same stop. A column that is
    only called delay `has_unit` if it is written like a clock.
    """
    own = set(named) & (ACTUAL | FORECAST | DELAYS)
    if not own and _are_positions(titles.keys(), named, lingers):
        said = next(key for key in ("position_time", "timestamp", "time", "poll") if key in titles)
        spare = (ACTUAL | FORECAST | PLAIN | DELAYS | SCHEDULED | MOMENT) - {said}
        spare |= set() if titles.keys() >= PLACE else PLACE
        return Form(path, *_without(titles, spare), positions=True, said=said)
    times, spare = _times(titles.keys(), own)
    if times == "timestamp" and lingers:
        name = titles[times]
        raise InputError(
            f"{path}: has several rows in a row for one stop, so '{name}' may be the time of a "
            f"position or of a call; say --column position_time={name} or --column actual={name}"
        )
    if "delay" in titles and titles.keys() & DELAYS - spare - {"delay"}:
        spare |= {"delay"}
    polls = ("poll", "timestamp", "position_time")
    said = next((key for key in polls if key in titles and key != times), "")
    spare |= MOMENT - {said, times}
    if times == "actual" and not said:
        spare |= FORECAST
    used, unused = _without(titles, spare)
    if not used.keys() & STOP:
        raise InputError(f"{path}: has no column 'stop'; name yours with --column stop=NAME")
    if times == "none" and not used.keys() & DELAYS:
        raise InputError(f"{path}: has no column of actual times; say --column actual=NAME")
    is_bare = "delay" in used and not has_unit
    by_event = any("arrival" in key or "departure" in key for key in used.keys() - SCHEDULED)
    carries = bool(said) and by_event and times != "actual"
    form = Form(path, used, unused, False, times, bool(own), said, carries, is_bare)
    if is_bare and times == "none":
        raise form.no_unit()
    return form


def _are_positions(has: Collection[str], named: Collection[str], lingers: bool) -> bool:
    present = set(has)
    if "position_time" in named:
        return True
    if present & (ACTUAL | FORECAST | PLAIN - {"time"}) or not present & (MOMENT | {"time"}):
        return False
    has_place = present >= PLACE
    return bool(present & _ONLY_OF_POSITIONS) or (has_place and (lingers or not present & STOP))


def _times(has: Collection[str], own: set[str]) -> tuple[Times, set[str]]:
    """The columns with the calls' times, and the meanings that then go unused."""
    present, spare = set(has), set[str]()
    if own:
        # What the user has named wins over whatever else the table has.
        spare = set(PLAIN).union(*(kind for kind in (ACTUAL, FORECAST, DELAYS) if not own & kind))
        if any(not key.count("arrival") + key.count("departure") for key in own):
            spare |= (ACTUAL | FORECAST | DELAYS) - own
        present -= spare | {"timestamp"}
    if present & ACTUAL:
        return "actual", spare | PLAIN
    if present & FORECAST:
        return "forecast", spare | PLAIN
    if present & PLAIN:
        return "time", spare | ({"time"} if present & PLAIN - {"time"} else set())
    return "timestamp" if "timestamp" in present and not present & DELAYS else "none", spare


def _without(
    titles: Mapping[str, str], spare: Collection[str]
) -> tuple[dict[str, str], tuple[str, ...]]:
    used = {key: title for key, title in titles.items() if key not in spare}
    return used, tuple(title for key, title in titles.items() if key in spare)
