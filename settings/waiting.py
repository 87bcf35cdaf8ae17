"""Delay management: which vehicles wait for late passengers, and for how long."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.checked import MOST_MINUTES, checked
from ..common.compiling import NEVER
from ..common.messages import InputError
from ..common.pair_keys import major_of, minor_of, pair_key
from ..formats.stations import find_line, station_finder
from ..formats.tables.waiting import WaitingRule, read_waiting_rules, wait_minutes
from ..formats.text.numbers import number
from ..network import defaults
from ..network.plan import Plan


@dataclass(frozen=True)
class Waiting:
    """A vehicle waits for a planned transfer if it then leaves at most `minutes` behind its plan.

    `Waiting()` never waits, and `Waiting(None)` always does. `Waiting.read` adds single rules.
    At a feed's timed transfers, a vehicle waits for at least `timed_minutes`.
    """

    minutes: float | None = 0
    rules: tuple[WaitingRule, ...] = ()
    timed_minutes: float = 0

    def __post_init__(self) -> None:
        for minutes in (self.minutes, self.timed_minutes, *(rule.minutes for rule in self.rules)):
            checked("the minutes to wait", 0 if minutes is None else minutes, 0, MOST_MINUTES)

    @staticmethod
    def read(path: str | Path) -> "Waiting":
        """From a CSV of `station,from_line,to_line,wait_minutes`. Other connections do not wait."""
        return Waiting(0, read_waiting_rules(Path(path)))

    def __str__(self) -> str:
        words = {0: "never", None: "always"}
        general = words.get(self.minutes) or f"up to {self.minutes:g} min"
        if self.timed_minutes:
            timed = f"up to {self.timed_minutes:g} min at timed transfers"
            general = timed if self.minutes == 0 else f"{general}, and {timed}"
        return general + (f", but for {len(self.rules)} rules" if self.rules else "")


AT_TIMED_TRANSFERS = Waiting(timed_minutes=defaults.TIMED_WAIT_MINUTES)


def waiting_to_json(waiting: Waiting) -> dict[str, Any]:
    """The waiting policy as plain JSON values."""
    rules = [[rule.station, rule.from_line, rule.to_line, rule.minutes] for rule in waiting.rules]
    timed = {"timed_minutes": waiting.timed_minutes} if waiting.timed_minutes else {}
    return {"minutes": waiting.minutes, "rules": rules} | timed


def waiting_from_json(stored: dict[str, Any]) -> Waiting:
    """Rebuild a policy from `waiting_to_json`'s values."""
    rules = tuple(WaitingRule(*rule) for rule in stored["rules"])
    return Waiting(stored["minutes"], rules, stored.get("timed_minutes", 0))


def waiting_from_text(text: str) -> Waiting:
    """Parse `never`, `always`, minutes, `timed`, `timed:MINUTES`, or the path of a CSV."""
    word, _, minutes = text.strip().casefold().partition(":")
    try:
        if word == "timed":
            return Waiting(timed_minutes=number(minutes)) if minutes else AT_TIMED_TRANSFERS
        return Waiting(wait_minutes(text.strip()))
    except ValueError as error:
        if Path(text).exists() or text.casefold().endswith(".csv"):
            return Waiting.read(text)
        raise InputError(
            f"waiting is timed, never, always, minutes or a CSV file: {error}"
        ) from None


def kept_connections(waiting: Waiting, plan: Plan, tail: Array, head: Array) -> Array:
    """Of the transfers from events `tail` to events `head`, those for which a vehicle waits.

    Each row is (arrival event, departure event, change time, latest departure), times in seconds.
    """
    if waiting == Waiting():
        return np.zeros((0, 4), np.int64)
    day, pairs = plan.day, np.unique(pair_key(tail, head))
    tail, head = major_of(pairs), minor_of(pairs)
    wait = longest_waits(waiting, plan, tail, head)
    latest = np.minimum(day.time[head] + wait, NEVER)
    return np.column_stack((tail, head, plan.transfer_seconds(tail, head), latest))[wait > 0]


def longest_waits(waiting: Waiting, plan: Plan, tail: Array, head: Array) -> Array:
    """For each transfer from event `tail` to event `head`, the most seconds that it is held."""
    day, wait = plan.day, np.full(len(tail), _seconds(waiting.minutes))
    wait = np.maximum(wait, _seconds(waiting.timed_minutes) * day.transfers.is_timed(tail, head))
    if not waiting.rules:
        return wait
    lines = (day.trip_line[day.drive_trip[events // 2]] for events in (tail, head))
    connection = np.column_stack((day.station[tail], *lines))
    # The rule that names most wins, and among equals the later one.
    for named, seconds in sorted(
        resolved_rules(waiting, plan), key=lambda rule: (rule[0] >= 0).sum()
    ):
        wait[((connection == named) | (named < 0)).all(axis=1)] = seconds
    return wait


def resolved_rules(waiting: Waiting, plan: Plan) -> list[tuple[Array, int]]:
    """For each rule, the indexes of its station and two lines (-1 for any), and its seconds."""
    if not waiting.rules:
        return []
    find_station, lines, resolved = station_finder(plan.network), plan.day.line_ids, []
    for rule in waiting.rules:
        try:
            named = [find_station(rule.station) if rule.station else -1]
            named += [find_line(n, lines) if n else -1 for n in (rule.from_line, rule.to_line)]
        except ValueError as error:
            raise InputError(f"{rule.place}: {error}") from None
        resolved.append((np.array(named), _seconds(rule.minutes)))
    return resolved


def _seconds(minutes: float | None) -> int:
    return NEVER if minutes is None else round(60 * minutes)
