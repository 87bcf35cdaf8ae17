"""Results go to standard output; notices and progress to standard error."""

import json
import logging
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeRemainingColumn
from rich.table import Table

from ..common.messages import ESTIMATED, SYNTHETIC, log

_SECONDS_BETWEEN_LINES = 10


class Terminal(logging.Handler):
    """Prints a command's notices, progress and result."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json
        self.notices: list[str] = []
        plain: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False}
        self._out = Console(width=None if sys.stdout.isatty() else 200, **plain)
        self._err = Console(stderr=True, soft_wrap=True, **plain)
        columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
        self._bars = Progress(*columns, console=self._err, transient=True, redirect_stdout=False)
        self._tasks: dict[str, TaskID] = {}
        self._last_line = time.monotonic()

    def __enter__(self) -> "Terminal":
        log.addHandler(self)
        return self

    def __exit__(self, *error: object) -> None:
        log.removeHandler(self)
        self._end_bars()

    def emit(self, record: logging.LogRecord) -> None:
        """Print a notice, unless it has been printed before."""
        if (message := record.getMessage()) not in self.notices:
            self.notices.append(message)
            self._err.print(_printable(f"Note: {message}"))

    def progress(self, task: str, done: int, total: int) -> None:
        """Update the task's bar on a terminal; in a log, print a line now and then."""
        if self._err.is_terminal:
            if task not in self._tasks:
                self._tasks[task] = self._bars.add_task(task, total=total, completed=done)
                self._bars.start()
            self._bars.update(self._tasks[task], completed=done, total=total, visible=done < total)
        elif time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self._err.print(f"{task}: {done:,} of {total:,}")

    def show(self, result: dict[str, Any], *parts: Table | str) -> None:
        """Print the `result` as JSON if that was asked for, else the tables and texts."""
        self._end_bars()
        for key, warning in (("synthetic_demand", SYNTHETIC), ("estimated_demand", ESTIMATED)):
            if warning in self.notices:
                result, parts = result | {key: True}, (*parts, warning)
        if self.as_json:
            print(json.dumps(result, allow_nan=False))
            return
        for index, part in enumerate(parts):
            if index:
                self._out.print()
            is_text = isinstance(part, str)
            self._out.print(_printable(part) if is_text else part, soft_wrap=is_text)

    @staticmethod
    def complain(message: str) -> None:
        """Print a message to standard error."""
        print(_printable(message), file=sys.stderr)

    def _end_bars(self) -> None:
        if self._tasks:
            self._bars.stop()


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> Table:
    """A table whose first `text_columns` are left-aligned. Numbers are rounded to whole ones."""
    result = Table(box=box.SIMPLE_HEAD, show_header=any(header), show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        justify = "left" if index < text_columns else "right"
        result.add_column(_printable(name), justify=justify, overflow="fold")
    for row in rows:
        cells = (f"{c:,.0f}" if isinstance(c, int | float) else _printable(str(c)) for c in row)
        result.add_row(*cells)
    return result


def _printable(text: str) -> str:
    """Replace control characters, so that a name from a file cannot steer the terminal."""
    return "".join(c if c.isprintable() or (c.isspace() and c != "\r") else "\ufffd" for c in text)
