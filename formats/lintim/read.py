"""Reading whichever stages a LinTim folder holds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.messages import InputError, notice
from ...network.day import Day
from ...network.network import Network, Rules, SectionLoads
from ...network.periodic import Timetable
from ...network.plan import Source
from .basis import read_lines, read_loads, read_matrix, read_network, with_headways
from .config import read_config
from .day import read_day
from .extras import change_times, day_with_extras, network_with_extras, with_own_ids
from .frequencies import with_all_runs
from .periodic import read_periodic
from .tables import ESTIMATED_MARK, EVENTS, OD, SYNTHETIC_MARK, TIMETABLE
from .trips import read_trips
from .vehicles import read_vehicles


def read_lintim(folder: Path) -> Source:
    """Read a LinTim folder as a source, with every planning stage that it holds."""
    rules, directed, one_run_each = read_config(folder / "basis" / "Config.cnf")
    network = network_with_extras(folder, read_network(folder, rules, directed))
    network = with_headways(folder, network, rules)
    matrix = read_matrix(od, network) if (od := OD.read_if_filled(folder)) else None
    pool, lines = read_lines(folder, network, rules)
    no_changes = np.full(network.station_count, np.inf)
    periodic, timetable, changes = read_periodic(folder, network, rules) or (None, None, no_changes)
    if periodic and lines and not EVENTS.is_in(folder) and one_run_each:
        periodic, timetable = with_all_runs(periodic, timetable, lines, rules.time_unit)
    read = read_day(folder, network, lines or (), periodic)
    if read is None and timetable is None:
        read = read_trips(folder, network, rules, lines or ())
    day = vehicles = None
    if read is not None:
        day = day_with_extras(folder, read)
        vehicles = read_vehicles(folder, network, rules, read)
        if read.expanded is not None:
            changes = np.minimum(changes, read.expanded.change_times(network.station_count))
        if timetable is not None and not _repeats(day, timetable):
            notice(
                f"{EVENTS.name} does not repeat {TIMETABLE.name}: using the day, with no period."
            )
            timetable = None
        if timetable is None:
            periodic, day = None, replace(day, periodic_event=np.full(len(day.time), -1))
        elif len(day.closed):
            periodic = replace(timetable.network, closed=np.unique(day.periodic_event[day.closed]))
            timetable = replace(timetable, network=periodic)
    source = Source(
        name=str(folder),
        network=network,
        rules=rules,
        change_time=change_times(folder, network, changes, rules.change_time),
        matrix=matrix,
        loads=_loads(folder, network, rules, needed=not (lines or periodic or day)),
        pool=pool,
        lines=lines,
        periodic=periodic,
        timetable=timetable,
        day=day,
        vehicles=vehicles,
        paths=(folder,),
        synthetic_demand=(folder / SYNTHETIC_MARK).exists(),
        estimated_demand=(folder / ESTIMATED_MARK).exists(),
    )
    return with_own_ids(folder, source)


def _loads(folder: Path, network: Network, rules: Rules, needed: bool) -> SectionLoads | None:
    """Only planning lines needs the loads, so a flaw in them stops no plan that has its lines."""
    try:
        return read_loads(folder, network, rules)
    except InputError as error:
        if needed:
            raise
        notice(f"{error}. The file is left out, as the lines are planned already.")
        return None


def _repeats(day: Day, timetable: Timetable) -> bool:
    event, periodic = day.periodic_event, timetable.network
    on_time = day.time % periodic.period == timetable.time[event]
    return bool(((event >= 0) & on_time & (day.station == periodic.station[event])).all())
