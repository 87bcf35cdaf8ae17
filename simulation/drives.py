"""A plan's drives as a table for users' own code."""

from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Array
from ..network.plan import Plan

if TYPE_CHECKING:
    import polars as pl


def drive_table(plan: Plan, loads: Array) -> "pl.DataFrame":
    """A row for each drive, with its passengers from `loads` and times in seconds."""
    import polars as pl

    network, day = plan.network, plan.day
    ids, names = pl.Series(network.station_ids), pl.Series(network.station_names)
    return pl.DataFrame(
        {
            "drive": np.arange(day.drive_count),
            "trip": day.drive_trip,
            "vehicle": plan.vehicles.of_trips()[day.drive_trip] + 1,
            "line": pl.Series(day.line_ids)[day.trip_line[day.drive_trip]],
            "section": pl.Series(network.section_ids)[day.section],
            "origin": ids[day.station[::2]],
            "origin_name": names[day.station[::2]],
            "destination": ids[day.station[1::2]],
            "destination_name": names[day.station[1::2]],
            "departure": day.time[::2],
            "arrival": day.time[1::2],
            "passengers": loads,
        }
    )
