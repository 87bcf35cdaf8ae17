"""The assumptions that are in force for a network, in the page's words."""

from typing import Any

from ...delays.calibrated import CalibratedDelays
from ...delays.learned.kinds import POOLED
from ...report.change.summary import delays_in_words, holding_in_words
from ...simulation.instance import Instance
from ..plans.cache import Loaded
from ..schemas.jobs import Job
from ..schemas.networks import Basis
from ..wording import Note, note

# Loading's notices on these only repeat a main assumption, or give the default that it replaces.
_SAID_IN_FULL = {
    "ridership",
    "settings.capacities",
    "settings.change_minutes",
    "settings.hold",
    "settings.waiting",
}


def in_force(loaded: Loaded, basis: Basis, ridership: str | None) -> list[Note]:
    """The main assumptions, and then what loading noticed beyond those.

    `ridership` is the name of that file, if there is one.
    """
    start, factor = loaded.what_if.start, loaded.what_if.limits.lateness_factor
    early, late = start.settings.on_time
    main = [
        Note(_passengers(start, ridership), "ridership"),
        _delays(start),
        Note(holding_in_words(start), "settings.hold"),
        Note(f"Connections wait {_waiting(start)}.", "settings.waiting"),
        Note(f"On time is from {early:g} min early to {late:g} min late.", "settings.on_time"),
        Note(f"A late minute counts as {factor:g} planned ones.", "lateness_factor"),
        Note(
            f"A change takes {start.plan.rules.change_time / 60:g} min, where the input is silent.",
            "settings.change_minutes",
        ),
    ]
    if feed := start.source.feed:
        when = f"from {basis.effective} on" if basis.effective else "on all dates of their trips"
        main.append(Note(f"Changes hold {when}.", "effective"))
        main += [Note(f"{feed.date} is simulated.", "settings.date")] * bool(basis.settings.date)
    if places := basis.settings.capacity:
        main.append(Note(f"Places in any vehicle: {places}.", "settings.capacities"))
    said = {one.field for one in main} & _SAID_IN_FULL
    return main + [one for one in map(note, loaded.assumed) if one.field not in said]


def better_date(start: Instance, calibration: Job | None) -> dict[str, Any] | None:
    """If no day like the simulated one has records, that in `words`, and a `date` that has."""
    model, feed = start.settings.delays, start.source.feed
    date = calibration and calibration.result and calibration.result.get("example_date")
    if not (date and feed and isinstance(model, CalibratedDelays) and model._number == POOLED):
        return None
    words = (
        f"The records are of another kind of day than {feed.date}, which is simulated. So it gets "
        "only their general spread, and no recorded running times."
    )
    return {"words": words, "date": date}


def _passengers(start: Instance, ridership: str | None) -> str:
    count = f"The {start.passengers:,} passengers are"
    if start.source.synthetic_demand:
        return f"{count} made up, so results show tendencies only. Add your ridership."
    source = ridership or "the input"
    if start.source.estimated_demand:
        return f"{count} estimated from the counts in {source}."
    return f"{count} those of {source}."


def _delays(start: Instance) -> Note:
    model = start.settings.delays
    if not isinstance(model, CalibratedDelays):
        return Note(f"Ordinary delays come from {delays_in_words(start)}.", "settings.delays")
    dates = model._learned.dates
    days = f" of {' to '.join(dict.fromkeys((dates[0], dates[-1])))}" if dates else ""
    return Note(f"Ordinary delays are as learned from the records{days}.", "calibration")


def _waiting(start: Instance) -> str:
    words = str(start.settings.waiting)
    return {"never": "for nobody", "always": "as long as it takes"}.get(words, words)
