"""Rules for how long single connections wait."""

from dataclasses import dataclass, field
from pathlib import Path

from ...common.checked import MOST_MINUTES
from ...common.messages import InputError
from ..text.named import read_named
from ..text.numbers import number


@dataclass(frozen=True)
class WaitingRule:
    """How many minutes `to_line` waits for `from_line` at a station; None is without limit.

    An empty station or line stands for any. `place` says in messages where the rule was given.
    """

    station: str
    from_line: str
    to_line: str
    minutes: float | None
    place: str = field(default="a waiting rule", compare=False)


def read_waiting_rules(path: Path) -> tuple[WaitingRule, ...]:
    """Read a table of waiting rules, refusing rows that contradict each other."""
    table = read_named(path, ["station", "from_line", "to_line", "wait_minutes"])
    if not table:
        raise InputError(f"{path}: has no rules")
    rules: dict[tuple[str, str, str], WaitingRule] = {}
    for row, minutes in enumerate(table.array("wait_minutes", wait_minutes, object)):
        cells = (table.cells[column][row] for column in ("station", "from_line", "to_line"))
        station, from_line, to_line = ("" if cell == "*" else cell for cell in cells)
        place = f"{path}, line {table.line_numbers[row]}"
        rule = WaitingRule(station, from_line, to_line, minutes, place)
        if rules.setdefault((station, from_line, to_line), rule) != rule:
            table.fail(row, "an earlier row gives this connection another waiting time")
    return tuple(rules.values())


def wait_minutes(text: str) -> float | None:
    """Parse a waiting time in minutes: `never` gives 0, and `always` gives None."""
    words = {"always": None, "never": 0}
    return words[text.casefold()] if text.casefold() in words else number(text, 0, MOST_MINUTES)
