"""TimPassLib folders: a periodic network with an OD matrix, and perhaps a timetable."""

from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.messages import notice
from ..network.network import Network, Rules, with_sections
from ..network.periodic import Activity
from ..network.plan import Source
from .lintim.basis import read_matrix
from .lintim.config import read_config
from .lintim.periodic import periodic_from
from .lintim.tables import ACTIVITY_TYPES, LintimFile, bounds
from .lintim.write import activity_columns, event_columns
from .text.table import Table

CONFIG = "Config.csv"
EVENTS = LintimFile(
    "Events.csv", "event-id type stop-id line-id line-direction line-freq-repetition"
)
ACTIVITIES = LintimFile(
    "Activities.csv", "activity-id type tail-event-id head-event-id lower-bound upper-bound"
)
OD = LintimFile("OD.csv", "left-stop-id right-stop-id customers")
TIMETABLE = LintimFile("Timetable.csv", "event-id time")


def read_timpasslib(folder: Path) -> Source:
    """Read a TimPassLib folder as a source, deriving the sections from its drives."""
    rules, _, _ = read_config(folder / CONFIG, ("period_length", "ean_change_penalty"))
    events, activities, od = EVENTS.read(folder), ACTIVITIES.read(folder), OD.read_if_filled(folder)
    events.need_rows()
    network = _network(events, activities, od, rules)
    activities = activities.with_blank(["passengers"], "0")
    periodic, timetable, changes = periodic_from(
        events, activities, TIMETABLE.read_if_filled(folder), network, rules
    )
    notice("TimPassLib has no vehicles: assumed unlimited places, and empty runs along the drives.")
    matrix = read_matrix(od, network) if od else None
    change_time = np.where(np.isinf(changes), rules.change_time, changes).astype(np.int64)
    stages = {"matrix": matrix, "periodic": periodic, "timetable": timetable}
    source = Source(
        str(folder), network, rules, change_time, **stages, paths=(folder,), format="timpasslib"
    )
    return source


def _network(events: Table, activities: Table, od: Table | None, rules: Rules) -> Network:
    """The stops that are named anywhere, with a section wherever something drives."""
    stop = events.integers("stop-id")
    named = [od.integers(f"{side}-stop-id") for side in ("left", "right")] if od else []
    ids = np.unique(np.concatenate([stop, *named]))
    drives = activities.where(activities.choices("type", ACTIVITY_TYPES) == Activity.DRIVE)
    at = [
        drives.positions(f"{end}-event-id", events.ids("event-id"), EVENTS.name)
        for end in ("tail", "head")
    ]
    names = tuple(map(str, ids))
    network = Network.of_stations(names, names, names, np.zeros((len(ids), 2)))
    stations = ids.searchsorted(stop[at]).T.ravel()
    return with_sections(network, stations, *bounds(drives, rules.time_unit))[0]


def write_timpasslib(folder: Path, source: Source) -> None:
    """Write the periodic network, matrix and timetable as TimPassLib files (not atomically)."""
    if (net := source.periodic) is None:
        return
    rules, ids = source.rules, np.array(source.network.station_ids)

    def units(seconds: Array) -> list[str]:
        return [f"{value:.12g}" for value in seconds / rules.time_unit]

    names = ("period_length", "ean_change_penalty")
    config = zip(names, units(np.array((rules.period, rules.transfer_penalty))), strict=True)
    LintimFile(CONFIG, "config_key value").write(folder, config)
    EVENTS.write(folder, zip(*event_columns(net, source.network), strict=True))
    activities = *activity_columns(net), units(net.lower), units(net.upper)
    ACTIVITIES.write(folder, zip(*activities, strict=True))
    if (matrix := source.matrix and source.matrix.for_the_day()) is not None:
        sizes = (f"{size:.15g}" for size in matrix.passengers)
        OD.write(folder, zip(ids[matrix.origin], ids[matrix.destination], sizes, strict=True))
    if source.timetable is not None:
        TIMETABLE.write(folder, zip(net.event_ids, units(source.timetable.time), strict=True))
