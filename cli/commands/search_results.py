"""Printing what a search has found, as the first page of its report has it."""

from pathlib import Path
from typing import TYPE_CHECKING

from rich.table import Table
from typer import Exit

from ..terminal import Terminal, table

if TYPE_CHECKING:
    from ...loading import Check
    from ...search import Improvement, ServiceChange

_CHANGES_SHOWN = 3


def show_result(
    terminal: Terminal,
    result: "Improvement | ServiceChange",
    checked: "Check",
    out: Path,
    *first: Table,
) -> None:
    """Print a result that is in `out`, after the `first` tables. Exit if it breaks a rule."""
    from ...report.change.figures import Figure, first_table, kinds_table, packages_table
    from ...report.change.proposed import Proposed
    from ...report.change.summary import gain_in_words, lead_in_words, sentences
    from ...report.tables import mildness

    proposed = Proposed.of(result)
    totals, (header, rows) = proposed.totals, first_table(proposed)
    score = Figure("Mean score (points)", totals.start.mean_score, totals.improved.mean_score, 1)
    tables = (header, [*rows, score.cells()]), kinds_table(proposed)
    changes = []
    for change in proposed.changes[:_CHANGES_SHOWN]:
        more = len(change.details) - 1
        which = f"With {more:,} more in this direction, it" if more else "It"
        changes.append(
            f"{change.subject}, {change.details[0]}.\n  {change.reasons[0]}\n"
            f"  {which} {gain_in_words(change)}."
        )
    mild = mildness(proposed.first.start.settings, totals.start.punctuality)
    terminal.show(
        result.to_json() | {"broken": checked.to_json()["broken"]},
        *first,
        lead_in_words(proposed),
        *sentences(proposed),
        *(table(*one) for one in tables if one),
        "These are on departure times, sizes and random delays that had no part in the search.",
        *changes,
        *([table(*packages_table(proposed))] if proposed.packages[1:] else []),
        *filter(None, [proposed.first.held_back, mild]),
        f"Checked as written: {len(checked.broken) or 'no'} breaches of the operating rules.",
        f"The plans are in {out}; open {out / 'report.html'} and {out / 'changes.xlsx'}.",
    )
    if checked.broken:
        raise Exit(1)
