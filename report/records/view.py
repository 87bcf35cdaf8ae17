"""A calibration and the analysis of its records, as a view."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...calibration.calibrate import Calibration
from ...calibration.performance.period import Period
from ...calibration.performance.running import WHOLE_TRIP
from ..charts.records import punctuality_chart, trip_times_chart
from ..page import View, named
from ..tables import ShownTable
from .summary import figures_table, kind_sentences, method_notes, reading_notes
from .tables import (
    FIGURES,
    HEADWAYS,
    LABELS,
    ROUTES,
    RUNNING_TIMES,
    TIMEPOINTS,
    AnalysisTable,
    Joined,
)

# More would make the page slow. The workbook has all.
_MOST_ROWS = 20_000
_NOT_ON_A_PAGE = ("route", "timepoint_id", "from_id", "to_id", "from", "to")


def calibration_view(result: Calibration) -> View:
    """The report of a calibration: each kind of day, and in it each route."""
    content = {
        "name": named(result._input),
        "settings": {},
        "warnings": result.warnings,
        "kinds": [_kind(own, _MOST_ROWS // len(result._periods)) for own in result._periods],
        "method": method_notes(result._periods[0][0]),
        "reading": reading_notes(result),
    }
    return View("calibration.html", content)


def _kind(periods: Sequence[Period], most_rows: int) -> dict[str, Any]:
    routes = sorted(ROUTES.joined(periods), key=_calls_not_on_time, reverse=True)
    layouts, panels = (RUNNING_TIMES, TIMEPOINTS, HEADWAYS), {}
    by_route = defaultdict[tuple[str, str], list[Joined]](list)
    for layout in layouts:
        for row in layout.joined(periods):
            by_route[row.labels["route"], layout.rows].append(row)
    for route in (row.labels["route"] for row in routes):
        own = {layout: by_route[route, layout.rows] for layout in layouts}
        if panels and (most_rows := most_rows - sum(map(len, own.values()))) < 0:
            break
        trips = [row for row in own[RUNNING_TIMES] if row.labels["part"] == WHOLE_TRIP]
        panels[route] = {
            "chart": trip_times_chart(trips) if trips else None,
            "tables": {one.title: _by_heading(one, rows) for one, rows in own.items() if rows},
        }
    return {
        "name": periods[0].kind.name,
        "observed": [period.observed for period in periods],
        "figures": figures_table(periods),
        "sentences": kind_sentences(periods),
        "chart": punctuality_chart(routes),
        "routes": _table(ROUTES, routes, ROUTES.labels) if routes else None,
        "panels": panels,
        "left_out": len(routes) - len(panels),
    }


def _calls_not_on_time(route: Joined) -> float:
    figures = next(filter(None, route.figures))
    return figures["calls"] * (1 - figures["on_time"])


def _by_heading(layout: AnalysisTable, rows: Sequence[Joined]) -> dict[str, ShownTable]:
    """A route's rows as a table for each pattern, or for each destination."""
    heading, *labels = (one for one in layout.labels if one not in _NOT_ON_A_PAGE)
    found = defaultdict[str, list[Joined]](list)
    for row in rows:
        found["Towards " * (heading == "towards") + row.labels[heading]].append(row)
    return {name: _table(layout, own, labels) for name, own in found.items()}


def _table(layout: AnalysisTable, rows: Sequence[Joined], labels: Sequence[str]) -> ShownTable:
    """A table in which a cell has the periods' figures in turn."""
    names = layout.compared if rows[0].figures[1:] else layout.figures
    names = [name for name in names if any(name in one for row in rows for one in row.figures)]
    cells, above = [], None
    for row in rows:
        first, *bands = (_label(row, name) for name in labels)
        # A place is named once for all its bands.
        cells.append([first * (first != above or not bands), *bands])
        cells[-1] += [_cell(row, name) for name in names]
        above = first
    return ShownTable(
        [*(LABELS[one] for one in labels), *(FIGURES[one].title for one in names)], cells
    )


def _label(row: Joined, name: str) -> str:
    if name == "part" and row.labels[name] != WHOLE_TRIP:
        return f"{row.labels['from']} to {row.labels['to']}"
    return row.labels[name]


def _cell(row: Joined, name: str) -> str:
    if not any(name in figures for figures in row.figures):
        return ""
    texts = (
        format(one[name], FIGURES[name].form) if name in one else "none" for one in row.figures
    )
    return "\u00a0\u2192\u00a0".join(texts)
