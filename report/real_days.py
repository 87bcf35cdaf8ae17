"""Tables and sentences on real days, for the terminal and the report."""

from ..calibration.replay import Replay
from .tables import ShownTable, lines_table, punctuality_rows

_HOLDING = {"timepoints": "held at timepoints", "all": "held at all stops", "none": "never held"}


def _change(result: Replay) -> str:
    """What was changed about the real days, in a few words."""
    hold = result._instance.settings.hold
    parts = "new timetable" * result._has_timetable, _HOLDING[hold] if hold else ""
    return ", ".join(filter(None, parts))


def real_lines_table(result: Replay, most: int | None = None) -> ShownTable:
    """The lines' punctuality on the real days, and after any change."""
    named = {"real days": result.observed.punctuality}
    if result.changed:
        named[_change(result)] = result.changed.punctuality
    return lines_table(named, most)


def days_table(result: Replay) -> ShownTable:
    """The figures of the real days, the model's, and the changed real days' if there are any."""
    named = {"Real days": result.observed, "The model": result.simulated}
    if result.changed:
        named[f"Real days, {_change(result)}"] = result.changed
    if hold := result._instance.settings.hold:
        named[f"The model, {_HOLDING[hold]}"] = named.pop("The model")
    figures = {
        "Passengers' delay (min a day)": ("late_minutes", ",.0f"),
        "Passengers over 5 min late": ("passengers_over_5_minutes", ".1%"),
        "Missed transfers a day": ("missed_transfers", ",.0f"),
        "Left behind by early or missing vehicles": ("left_behind", ",.0f"),
        "Stranded": ("stranded", ",.0f"),
    }
    if result.changed:
        figures |= {
            "Planned passenger-minutes": ("planned_minutes", ",.0f"),
            "Vehicles": ("vehicles", ",.0f"),
            "Vehicle hours": ("vehicle_hours", ",.1f"),
        }
    rows = [
        [name, *(format(getattr(days, key), form) for days in named.values())]
        for name, (key, form) in figures.items()
    ]
    return ShownTable(
        ["", *named], punctuality_rows([days.punctuality for days in named.values()]) + rows
    )


def band_sentence(result: Replay) -> str:
    """Whether the real days' lateness is what the model expects of so many days."""
    if hold := result._instance.settings.hold:
        return (
            f"The model's vehicles are {_HOLDING[hold]}. To check it against the real days, "
            "leave out --hold."
        )
    (low, high), ranking = (
        result.agreement.band["mean_minutes_late"],
        result.agreement.route_ranking,
    )
    real = result.observed.punctuality.mean_minutes_late
    return (
        f"For {len(result.dates)} days, the model expects a mean lateness of {low:.2f} to "
        f"{high:.2f} min nine times in ten. The real {real:.2f} min lies "
        f"{'within' if low <= real <= high else 'outside'} that."
        + ("" if ranking is None else f" It ranks the routes with a correlation of {ranking:.2f}.")
    )


def transfers_table(result: Replay) -> ShownTable:
    """The transfers whose breaking cost most on the real days."""
    rows = [[one["name"], f"{one['minutes']:,.0f}"] for one in result.observed.transfers]
    return ShownTable(["Transfer", "Passenger-min a day"], rows)


def sections_table(result: Replay) -> ShownTable:
    """The sections whose running time the model misses most."""
    keys = "scheduled_minutes", "observed_minutes", "simulated_minutes"
    rows = [
        [f"{one['route']}: {one['from']} to {one['to']}", f"{one['runs']:,}"]
        + [f"{one[key]:.1f}" for key in keys]
        for one in result.agreement.sections
    ]
    return ShownTable(["Section", "Runs", "Scheduled (min)", "Real", "Model"], rows)
