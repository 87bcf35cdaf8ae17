"""The analysis as tables, with the periods side by side."""

from collections.abc import Sequence
from typing import NamedTuple

from ...calibration.performance.period import Period
from ...calibration.performance.running import PERCENTILES
from ...calibration.performance.timepoints import Row
from ..workbook.xlsx import Kind


class FigureColumn(NamedTuple):
    """A column: its `title`, its `kind`, and its `form` on a page."""

    title: str
    kind: Kind
    form: str


class Joined(NamedTuple):
    """A row's `labels`, and its `figures` in each period; those are empty where it has none."""

    labels: dict[str, str]
    figures: list[dict[str, float]]


class AnalysisTable(NamedTuple):
    """A table of a `Period`'s `rows`: the names of its `labels` and `figures`.

    A page that compares periods has space only for those that are `compared`.
    """

    title: str
    rows: str
    labels: tuple[str, ...]
    figures: tuple[str, ...]
    compared: tuple[str, ...]

    def joined(self, periods: Sequence[Period]) -> list[Joined]:
        """The rows of any period, those of the first in their order."""
        found = dict[object, Joined]()
        for number, period in enumerate(periods):
            rows: list[Row] = getattr(period, self.rows)
            for key, labels, figures in rows:
                row = found.setdefault(key, Joined(labels, [{} for _ in periods]))
                row.figures[number] = figures
        return sorted(found.values(), key=lambda row: row.labels["route"])


def _count(title: str) -> FigureColumn:
    return FigureColumn(title, "number", ",")


def _share(title: str) -> FigureColumn:
    return FigureColumn(title, "share", ".0%")


def _minutes(title: str) -> FigureColumn:
    return FigureColumn(f"{title} (min)", "number", ".1f")


LABELS = {
    "route": "Route",
    "towards": "Towards",
    "timepoint_id": "stop_id",
    "timepoint": "Timepoint",
    "pattern": "Pattern",
    "part": "Part",
    "from_id": "From stop_id",
    "from": "From",
    "to_id": "To stop_id",
    "to": "To",
    "band": "Band",
}
FIGURES = {
    "calls": _count("Calls"),
    "on_time": _share("On time"),
    "early": _share("Early"),
    "late": _share("Late"),
    "minutes_late": _minutes("Mean lateness"),
    "model_on_time": _share("The model's on time"),
    "model_minutes_late": _minutes("The model's lateness"),
    "runs": _count("Runs"),
    "scheduled": _minutes("Scheduled"),
    **{f"percentile_{share}": _minutes(f"{share}th percentile") for share in PERCENTILES},
    "median_over": FigureColumn("Median over schedule (min)", "difference", "+z.1f"),
    "within": _share("Within schedule"),
    "gaps": _count("Gaps"),
    "scheduled_gap": _minutes("Scheduled gap"),
    **{f"gap_{share}": _minutes(f"{share}th percentile") for share in (10, 50, 90)},
    "variation": FigureColumn("Variation of gaps", "number", ".2f"),
    "bunched": _share("Bunched"),
    "wide": _share("Wide gaps"),
}
_PUNCTUALITY = "calls", "on_time", "early", "late", "minutes_late"
_PLACE = "route", "towards", "timepoint_id", "timepoint"
ROUTES = AnalysisTable(
    "Routes",
    "routes",
    ("route",),
    (*_PUNCTUALITY, "model_on_time", "model_minutes_late", "variation", "bunched"),
    ("on_time", "model_on_time", "early", "minutes_late", "model_minutes_late", "bunched"),
)
TIMEPOINTS = AnalysisTable("Timepoints", "timepoints", _PLACE, _PUNCTUALITY, _PUNCTUALITY)
RUNNING_TIMES = AnalysisTable(
    "Running times",
    "running_times",
    ("route", "pattern", "part", "from_id", "from", "to_id", "to", "band"),
    ("runs", "scheduled", *(f"percentile_{one}" for one in PERCENTILES), "median_over", "within"),
    ("runs", "scheduled", "percentile_50", "percentile_85", "within"),
)
HEADWAYS = AnalysisTable(
    "Headways",
    "headways",
    (*_PLACE, "band"),
    ("gaps", "scheduled_gap", "gap_10", "gap_50", "gap_90", "variation", "bunched", "wide"),
    ("gaps", "scheduled_gap", "variation", "bunched", "wide"),
)
