"""The page's names for its fields, and the library's messages with those in place of flags."""

import re
from typing import NamedTuple

LABELS = {
    "ridership": "Ridership",
    "station_codes": "Station codes",
    "settings.demand_rows": "A matrix's rows are",
    "settings.demand_day": "Day or sheet of the ridership",
    "settings.demand_columns": "Columns of the ridership",
    "settings.station_codes": "Further station codes",
    "settings.passengers": "Passengers a day",
    "settings.groups": "Groups to simulate",
    "settings.profile": "They set out",
    "settings.date": "Service date",
    "effective": "Changes take effect on",
    "settings.hours": "Hours of service",
    "settings.routes": "Only these routes",
    "settings.modes": "Only these modes",
    "settings.agencies": "Only these agencies",
    "settings.capacities": "Places, by mode or route",
    "settings.capacity": "Places in any vehicle",
    "settings.margin_percent": "Slack in the drives (%)",
    "settings.change_minutes": "Change time (min)",
    "settings.walk_metres": "Longest walk (m)",
    "settings.waiting": "Connections wait",
    "settings.delays": "Ordinary days are",
    "calibration": "Or as learned from",
    "settings.random_days": "Random days to simulate",
    "settings.hold": "Vehicles keep time",
    "settings.timepoints": "Timepoints of buses",
    "settings.on_time": "On time: min early, late",
    "lateness_factor": "A late minute counts (times)",
    "extra_vehicles": "Extra vehicles",
    "rules.headway_minutes": "Headway of trains (min)",
    "rules.turnaround_minutes": "Turnaround (min)",
    "rules.largest_shift_minutes": "Largest shift (min)",
    "rules.transfer_growth_minutes": "Timed transfers may grow (min)",
    "rules.running_time_window_minutes": "Fastest run within (min)",
    "rules.even_gaps_percent": "Even gaps lost (points)",
    "rules.running_time_sets_percent": "More running time sets (%)",
    "rules.layover_percent": "Layover (% of the trip)",
    "rules.meet_minutes": "Meets at transit centres (min)",
    "rules.clock_face": "Starts on the clock face",
    "rules.ordinary_stops": "Ordinary stops keep their share",
    "rules.keep_blocks": "Blocks stay",
    "rules.first_and_last_trips": "First and last trips",
    "rules.whole_minutes": "Whole minutes",
    "rules.single_track": "Single track",
    "columns": "Columns of the records",
    "max_slowdown": "More travel time, at most (%)",
    "steps": "Search steps",
}
"""By where its value goes in a request, the label of each of the page's fields."""
_FIELDS = {field.rpartition(".")[2]: field for field in reversed(LABELS)}
# The flags that are not spelt as their field is.
_FIELDS |= {
    "demand": "ridership",
    "day_demand": "ridership",
    "day_delays": "calibration",
    "margin": "settings.margin_percent",
    "wait": "settings.waiting",
    "route": "settings.routes",
    "mode": "settings.modes",
    "agency": "settings.agencies",
    "column": "columns",
}
_NAME = re.compile(r"(?<![\w'-])(?:--([a-z][a-z-]*)(?: FILE)?|([a-z]+(?:_[a-z]+)+))(?![\w'])")
_HINT = re.compile(r" \((?:(?:or )?set |limit with |--)[^)]*\)| \(\w+ in the settings\)")
# In this order, before the remaining names become labels.
_REPHRASED = {
    r"^(rules|effective|weights): ": "",
    r"Pass --demand for real figures": "Add your ridership for real figures",
    r"move it, and pass it with --demand": "add it as ridership",
    r"pass --demand\b": "add your ridership",
    r"give that day's with --day-demand \S+": "give ridership that has such a day",
    r"More --groups allow": "More groups allow",
    r"or a later --date": "or a later service date",
    r"set --date to": "set the service date to",
    r" or --column (?=\S+=)": " or ",
    r"\bsay --": "write --",
    r"--(column|demand-columns) (\S+=\S+( or \S+=\S+)?)(?<![^.]\.)": r"\2 under --\1",
    r" or change_minutes": ", unless the change time is set",
    r"\bmin_times\b": "the least times given",
}


class Note(NamedTuple):
    """A message as the page shows it, and the `field` that can change what it says."""

    text: str
    field: str | None = None


def plain(message: str) -> str:
    """The message without hints for the command line, and with labels for flags and settings."""
    message = _HINT.sub("", message)
    for pattern, words in _REPHRASED.items():
        message = re.sub(pattern, words, message)
    return _NAME.sub(_labelled, message)


def note(message: str) -> Note:
    """The message in `plain` words, with the first field that it names."""
    return Note(plain(message), next(filter(None, map(_field, _NAME.finditer(message))), None))


def _field(name: re.Match[str]) -> str | None:
    return _FIELDS.get((name[1] or name[2]).replace("-", "_"))


def _labelled(name: re.Match[str]) -> str:
    return f"“{LABELS[field]}”" if (field := _field(name)) else name[0]
