"""Finding out which trains of a plan hold each other up, and at what headway."""

from dataclasses import replace

import numpy as np

from ..common.messages import InputError, notice
from ..network.plan import Plan
from ..network.schedule import Schedule
from ..network.tracks import RAIL_MODES, Tracks
from ..planning.rules.scope import Scope
from ..planning.rules.spans.track import Track
from ..settings.operating_rules import OperatingRules
from ..settings.settings import Settings


def with_tracks(plan: Plan, settings: Settings) -> Plan:
    """Return the plan with its trains on tracks, as the headway rule has them.

    A usual headway that the input states is kept, so that a changed plan has that of its start.
    """
    day = plan.day
    if not day.trips_by(RAIL_MODES).any():
        return plan
    schedule = replace(Schedule.of_plan(plan), modes=np.array(day.line_modes), is_feed=True)
    track = Track(Scope(schedule, _applying(settings.headways, schedule)))
    stated = zip(day.line_modes, day.line_headway.tolist(), strict=False)
    usual = track.usual_headways | {mode: seconds for mode, seconds in stated if seconds}
    by_line = np.array([usual.get(mode, 0) * (mode in RAIL_MODES) for mode in day.line_modes])
    tracks = track.tracks(by_line)
    if tracks:
        _describe(tracks, schedule, settings)
    return replace(plan, day=replace(day, line_headway=by_line, tracks=tracks))


def _applying(rules: OperatingRules, schedule: Schedule) -> OperatingRules:
    """The rules without the entries for routes and places that this day does not have."""
    entries = []
    for entry in rules.where:
        try:
            Scope(schedule, OperatingRules(where=[entry]))
            entries.append(entry)
        except InputError as error:
            notice(f"A headway does not apply to the simulated day: {error}")
    return replace(rules, where=entries)


def _describe(tracks: Tracks, schedule: Schedule, settings: Settings) -> None:
    mode, found = schedule.trip_mode[schedule.event_trip], []
    for number, name in enumerate(np.unique(schedule.modes).tolist()):
        if len(seconds := tracks.headway[(mode == number) & (tracks.track >= 0)]):
            found.append(f"{np.median(seconds) / 60:.3g} min ({name})")
    notice(
        f"Trains hold each other up, at a headway of {', '.join(found)}. One that joins or starts "
        f"may go before another that is over {settings.very_late_minutes:g} min late "
        "(set with headway_minutes in the settings' rules, and very_late_minutes)."
    )
