"""A result in plain words, for readers who know neither the tests nor the scores."""

from ..delays.calibrated import CalibratedDelays
from ..delays.models import EverydayDelays, UsualDelays
from ..search.judging.figures import BeforeAfter, percent_change
from ..search.results.improvement import Improvement
from ..search.results.wording import counted
from ..simulation.instance import Instance
from ..simulation.simulate import holding_used

_DELAYS = {
    "rt4": "on an ordinary day",
    "rt1": "from late starts",
    "rt2": "from slow sections",
    "rt3": "from a blocked station",
}
_HOLDING = {
    "timepoints": "at timepoints only",
    "all": "at every stop",
    "none": "only at a trip's start",
    None: "where the records show that they do",
}


def plain_rows(comparison: BeforeAfter) -> list[list[str]]:
    """Table rows of a figure's name, its value now and as proposed, and the change."""
    both, rows = (comparison.start, comparison.improved), []

    def add(name: str, values: list[float], form: str) -> None:
        change = f"{percent_change(*values):+.1f}%"
        if form.endswith("%"):
            change = f"{100 * (values[1] - values[0]):+.1f} points"
        cells = [format(value, form) for value in values]
        rows.append([name, *cells, change if cells[0] != cells[1] else ""])

    for test in sorted(comparison.start.values, key=lambda test: test != "rt4"):
        name = f"Passenger-minutes lost {_DELAYS.get(test, f'in {test}')}"
        add(name, [one.values[test] for one in both], ",.0f")
    add("Planned passenger-minutes a day", [one.perceived_minutes for one in both], ",.0f")
    add("Vehicles on time at timepoints", [one.punctuality.on_time_share for one in both], ".1%")
    add("Vehicles too early", [one.punctuality.early_share for one in both], ".1%")
    add("Vehicles too late", [one.punctuality.late_share for one in both], ".1%")
    add("Vehicles' mean minutes late", [one.punctuality.mean_minutes_late for one in both], ".2f")
    add("Vehicles needed", [one.vehicles for one in both], ",")
    add("Vehicle hours a day", [one.vehicle_hours for one in both], ",.1f")
    return rows


def cost_in_words(comparison: BeforeAfter) -> str:
    """A sentence on what the operator pays, in vehicles and their hours."""
    more, hours = comparison.balance.vehicles, comparison.balance.vehicle_hours
    fleet = f"{counted(abs(more), 'vehicle')} {'more' if more > 0 else 'fewer'}"
    return (
        f"It takes {fleet if more else 'no more vehicles'}, and {abs(hours):,.1f} "
        f"{'more' if hours >= 0 else 'fewer'} vehicle hours a day."
    )


def _running_in_words(start: Instance) -> str:
    """Where vehicles wait for their time, and whether trains hold each other up."""
    hold, day = holding_used(start), start.plan.day
    if hold == "timepoints" and not len(day.untimed):
        hold = "all"
    trains = " Trains hold each other up." if day.tracks else ""
    return f"Vehicles wait for their time {_HOLDING[hold]}.{trains}"


def assumed_in_words(result: Improvement) -> str:
    """A paragraph on the day, the passengers and the delays that were simulated."""
    start, settings = result.start, result.start.settings
    source, (early, late) = start.source, settings.on_time
    passengers = "made up from the service" if source.synthetic_demand else "as given"
    delays = f"the model '{settings.delays}'"
    if isinstance(settings.delays, CalibratedDelays):
        delays = "a model learned from records of real days"
    elif settings.delays == UsualDelays():
        delays = "a general model of what is usual for each route's mode"
    elif settings.delays == EverydayDelays():
        delays = "a mild general model; real networks are often 2 to 5 min late"
    return (
        f"All figures are simulated{f', for {source.feed.date}' if source.feed else ''}, on "
        f"departure times and delays that the search never saw. The {start.passengers:,} "
        f"passengers are {passengers}. An ordinary day's delays come from {delays}. A late start "
        f"is {settings.late_start_minutes:g} min, a slow section takes "
        f"{settings.slow_section_minutes:g} min more, "
        f"and a station is blocked for {settings.block_minutes:g} min; these three are "
        "summed over every vehicle, section or station in turn. Waiting for late passengers: "
        f"{settings.waiting}. {_running_in_words(start)} On time is from {early:g} min early to "
        f"{late:g} min late. Planned minutes include waiting, and a penalty for each transfer. "
        "Crews' duties are not modelled."
    )
