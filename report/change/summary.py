"""A proposed timetable in plain sentences, with the figures of its first table."""

import numpy as np

from ...delays.calibrated import CalibratedDelays
from ...delays.models import EverydayDelays, UsualDelays
from ...search.days.service_change import ServiceChange
from ...search.judging.figures import Balance, percent_change
from ...search.results.packages import Package
from ...search.results.telling.changes import Change
from ...search.results.telling.wording import counted
from ...simulation.instance import Instance
from ...simulation.simulate import holding_used
from .figures import signed
from .proposed import Proposed

_HOLDING = {
    "timepoints": "at timepoints only",
    "all": "at every stop",
    "none": "only at a trip's start",
    None: "where the records show that they do",
}
_USUAL_FOR = {None: "each route's mode", "rail": "rail", "bus": "buses"}


def lead_in_words(proposed: Proposed) -> str:
    """How far the search's aim was met and at what cost, or why it changed nothing."""
    if not proposed.changes:
        if not proposed.first._recommended:
            return "This is the plan that the search started from."
        if proposed.first.options["no_net_loss"]:
            return "The search found no change that pays for its passengers, so nothing is changed."
        return "The search found no better plan within its limits, so nothing is changed."
    start, improved = proposed.totals.start, proposed.totals.improved
    longer = percent_change(start.planned_minutes, improved.planned_minutes)
    cost = f"for {_more(longer, 1, '%')} planned travel time."
    aim, net = proposed.first.options["aim"], proposed.totals.balance.net_minutes
    if aim == "passengers":
        way = "lose" if net > 0 else "gain"
        return f"Passengers {way} a net of {abs(net):,.0f} minutes {proposed.period}, {cost}"
    if aim == "punctuality":
        before, after = start.punctuality, improved.punctuality
        late = percent_change(before.mean_minutes_late, after.mean_minutes_late)
        return (
            f"Vehicles are {after.on_time_share:.1%} on time in place of "
            f"{before.on_time_share:.1%}, and {_more(late, 1, '%')} late, {cost}"
        )
    late = percent_change(start.late_minutes, improved.late_minutes)
    way = "rises" if late > 0 else "falls"
    return f"On ordinary days, passengers' delay {way} by {abs(late):.1f}%, {cost}"


def sentences(proposed: Proposed) -> list[str]:
    """After the lead: the passengers' balance, the operator's costs, and what changes when."""
    if not proposed.changes:
        return []
    balance, period = proposed.totals.balance, proposed.period
    return [
        balance_in_words(balance, proposed.net_error, period),
        _cost_in_words(proposed),
        _extent_in_words(proposed),
    ]


def balance_in_words(balance: Balance, net_error: float, period: str) -> str:
    """What passengers pay and save, what that comes to, and how long they really travel."""
    planned, late, net = balance.planned_minutes, balance.late_minutes, balance.net_minutes
    return (
        f"In {period}, passengers spend {_more(planned, less='fewer')} planned minutes and "
        f"{_more(late, less='fewer')} late minutes. With a late minute counting "
        f"{balance.lateness_factor:g} times, that is a net {'loss' if net > 0 else 'gain'} of "
        f"{abs(net):,.0f} minutes, with a standard error of {net_error:,.0f}. Unweighted and "
        f"without penalties, they really travel {_more(balance.travel_minutes, unit=' minutes')}."
    )


def package_in_words(package: Package, adds: bool) -> str:
    """A sentence on what a package does in a day: alone, or as it `adds` to earlier changes."""
    balance, net = package.balance, package.balance.net_minutes
    return (
        f"{'Added to the earlier changes' if adds else 'Alone'}: "
        f"{package.late_percent:+.1f}% delay on an ordinary day, "
        f"{signed(package.on_time_points, 1)} points on time, {signed(balance.planned_minutes)} "
        f"planned minutes, {signed(balance.service_hours, 1)} hours in service and "
        f"{signed(balance.vehicle_hours, 1)} vehicle hours; a net {'loss' if net > 0 else 'gain'} "
        f"of {abs(net):,.0f} passenger-minutes a day."
    )


def gain_in_words(change: Change) -> str:
    """A phrase for a change's simulated gain, such as `gains 1.2 points`, and its minutes."""
    if (points := change.gain_points) is None:
        return "was not simulated on its own"
    needed = "" if change.separable else "; the other changes need it"
    minutes = change.planned_minutes, change.late_minutes, change.net_minutes
    planned, late, net = (signed(value or 0) for value in minutes)
    return (
        f"{'gains' if points >= 0 else 'costs'} {abs(points):.1f} points; "
        f"{planned} planned, {late} late, {net} net minutes a day{needed}"
    )


def _more(value: float, digits: int = 0, unit: str = "", less: str = "less") -> str:
    """Such as `1.8% more` or `300 fewer`."""
    return f"{abs(value):,.{digits}f}{unit} {'more' if round(value, digits) >= 0 else less}"


def _cost_in_words(proposed: Proposed) -> str:
    balance, peak = proposed.totals.balance, proposed.totals.improved.peak_vehicles
    more = _more(balance.peak_vehicles, less="fewer") + " than" if balance.peak_vehicles else "as"
    return (
        f"The peak takes {counted(peak, 'vehicle')}, {more} now. In {proposed.period}, vehicles "
        f"spend {_more(balance.service_hours, 1, ' hours')} in service and "
        f"{_more(balance.layover_hours, 1, ' hours')} on layover, which makes "
        f"{_more(balance.vehicle_hours, 1, less='fewer')} vehicle hours."
    )


def _extent_in_words(proposed: Proposed) -> str:
    """How many trips and routes change, and on which dates."""
    trips = retimed = 0
    lines, changed = set[str](), set[str]()
    for result in (day.result for day in proposed.days):
        day, feed = result.start.plan.day, result.start.source.feed
        own = feed.own[day.trip_key] if feed else np.ones(day.trip_count, bool)
        moved = own & np.logical_or.reduceat(result._retimed.day.time != day.time, day.first_event)
        trips, retimed = trips + int(own.sum()), retimed + int(moved.sum())
        lines |= {day.line_ids[line] for line in np.unique(day.trip_line[own])}
        changed |= {day.line_ids[line] for line in np.unique(day.trip_line[moved])}
    feed, effective = proposed.first.start.source.feed, proposed.result.effective
    when = f", from {effective} on. Earlier dates stay as they are" if effective else ""
    when = when or ", on all the dates that they run, past ones too" * bool(feed)
    return (
        f"It retimes {retimed:,} of {counted(trips, 'trip')} on {len(changed):,} of "
        f"{counted(len(lines), 'route' if feed else 'line')}{when}."
    )


def holding_in_words(start: Instance) -> str:
    """A sentence on where vehicles wait for their time."""
    hold, day = holding_used(start), start.plan.day
    if hold == "timepoints" and not len(day.untimed):
        hold = "all"
    return f"Vehicles wait for their time {_HOLDING[hold]}."


def _running_in_words(start: Instance) -> str:
    """Where vehicles wait for their time, and whether trains hold each other up."""
    trains = " Trains hold each other up." if start.plan.day.tracks else ""
    return holding_in_words(start) + trains


def delays_in_words(start: Instance) -> str:
    model = start.settings.delays
    if isinstance(model, CalibratedDelays):
        return "a model learned from records of real days"
    if isinstance(model, UsualDelays):
        return f"a general model of what is usual for {_USUAL_FOR[model.mode]}"
    if model == EverydayDelays():
        return "a mild general model; real networks are often 2 to 5 min late"
    return f"the model '{model}'"


def _passengers_in_words(start: Instance) -> str:
    if start.source.synthetic_demand:
        return "made up from the service"
    if start.source.borrowed_demand:
        return "another day's, scaled by the service"
    return "estimated from counts" if start.source.estimated_demand else "as given"


def _by_day(proposed: Proposed, words: list[str]) -> str:
    """The days' words once if they are the same, and else each with its days."""
    days: dict[str, list[str]] = {}
    for text, day in zip(words, proposed.days, strict=True):
        days.setdefault(text, []).append(day.name)
    if len(days) == 1:
        return words[0]
    return "; ".join(f"{text} ({', '.join(names)})" for text, names in days.items())


def assumed_in_words(proposed: Proposed) -> str:
    """A paragraph on the days, the passengers and the delays that were simulated."""
    starts = [day.result.start for day in proposed.days]
    start, settings = starts[0], starts[0].settings
    source, (early, late) = start.source, settings.on_time
    days, count = f", for {source.feed.date}" if source.feed else "", f"{start.passengers:,} "
    year = ""
    if isinstance(proposed.result, ServiceChange):
        kinds = [day.kind for day in proposed.result.days]
        days, count = ", for one date of each kind of day", ""
        first, last = min(kind.first for kind in kinds), max(kind.last for kind in kinds)
        year = f"A year has these kinds as often as they run from {first} to {last}. "
    return (
        f"All figures are simulated{days}, on departure times and delays that the search never "
        f"saw. {year}The {count}passengers are "
        f"{_by_day(proposed, list(map(_passengers_in_words, starts)))}. Ordinary delays come from "
        f"{_by_day(proposed, list(map(delays_in_words, starts)))}. A late start "
        f"is {settings.late_start_minutes:g} min, a slow section takes "
        f"{settings.slow_section_minutes:g} min more, "
        f"and a station is blocked for {settings.block_minutes:g} min; these three are "
        "summed over every vehicle, section or station in turn. Waiting for late passengers: "
        f"{settings.waiting}. {_running_in_words(start)} On time is from {early:g} min early to "
        f"{late:g} min late. Planned minutes include waiting, a penalty of "
        f"{start.plan.rules.transfer_penalty / 60:g} min for a transfer, and one of "
        f"{settings.stranded_minutes:g} min for a passenger without a journey. Arriving early "
        "saves none. Layover is all time between a vehicle's trips. Crews' duties are not modelled."
    )
