"""What the map and the list of lines show of a variant."""

from typing import Any

import numpy as np

from ...common.arrays import means, numbered_with_examples, sums
from ...common.messages import unheard
from ...delays.calibrated import CalibratedDelays
from ...formats.gtfs.files import FeedFiles
from ...formats.gtfs.routes import RouteLook, route_looks
from ...planning.editing.directions import line_name
from ...report.charts.network_map import positions
from ...settings.settings import Settings
from ...simulation.weak_points import minutes_lost_by_line
from ..wording import LABELS
from .running import RunningVariant

# Real lines are 2 to 5 min late on average.
_IMPLAUSIBLE_MINUTES = 15


def network_view(variant: RunningVariant) -> dict[str, Any]:
    """The stations, lines and sections as columns, with a day's loads and mean minutes late."""
    return {
        "stations": _stations(variant),
        "lines": _lines(variant),
        "sections": _sections(variant),
        "days": len(variant.late),
    }


def lines_view(variant: RunningVariant) -> dict[str, Any]:
    """Each line's punctuality, and the passenger-minutes `lost` on it on an ordinary day."""
    result = variant.ordinary_days
    assert result.punctuality
    lost = minutes_lost_by_line(result.instance, *result._played["rt4"]).tolist()
    by_line = dict(zip(variant.day.line_ids, lost, strict=True))
    return {
        "lines": [one | {"lost": by_line[one["line"]]} for one in result.punctuality.lines],
        "days": result.instance.settings.random_days,
        "warning": _never_recovering(result.punctuality.lines, result.instance.settings),
    }


def _never_recovering(lines: list[dict[str, Any]], settings: Settings) -> str | None:
    """A warning on the lines whose lateness is more likely an assumption's doing than real."""
    late = [one["line"] for one in lines if one["mean_minutes_late"] > _IMPLAUSIBLE_MINUTES]
    if not late or isinstance(settings.delays, CalibratedDelays):
        return None
    return (
        f"On {', '.join(map(line_name, late))}, the assumed delays add up all day, as the "
        "timetable shows too little slack to recover. If that is not so in reality, learn the "
        f"delays from records, or give the “{LABELS['settings.margin_percent']}”."
    )


def _stations(variant: RunningVariant) -> dict[str, Any]:
    network, (passengers, breaks) = variant.network, variant.transfers
    at = variant.day.station[variant.instance.transfers[0]]
    return {
        "id": network.station_ids,
        "name": network.station_names,
        "xy": positions(network).round(2).tolist(),
        "changing": sums(at, passengers, network.station_count).tolist(),
        "missing": sums(at, passengers * breaks, network.station_count).round(1).tolist(),
    }


def _lines(variant: RunningVariant) -> list[dict[str, Any]]:
    source = variant.instance.source
    with unheard():
        looks = route_looks(FeedFiles(source.paths[0])) if source.feed else {}
    headings: dict[str, list[str]] = {id: [] for id in variant.day.line_ids}
    for direction in variant.what_if.directions:
        headings[direction.line].append(direction.heading)
    return [
        {"id": id, "name": line_name(id), "headings": own, **looks.get(id, RouteLook())._asdict()}
        for id, own in headings.items()
    ]


def _sections(variant: RunningVariant) -> dict[str, Any]:
    """A section is two stations next to each other on one line, in either order."""
    ends = np.sort(variant.day.station.reshape(-1, 2), axis=1)
    section, a_drive = numbered_with_examples(*ends.T, variant.drive_line)
    late = means(section, variant.late[:, 1::2].clip(0).mean(axis=0), len(a_drive)) / 60
    return {
        "ends": ends[a_drive].tolist(),
        "line": variant.drive_line[a_drive].tolist(),
        "drives": np.bincount(section).tolist(),
        "load": sums(section, variant.instance.loads, len(a_drive)).tolist(),
        "late": late.round(2).tolist(),
    }
