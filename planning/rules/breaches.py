"""A broken rule, named by trip, stop and time."""

from dataclasses import dataclass

from ...common.arrays import Array
from ...common.clock import clock
from ...network.day_rules import Rule
from ...network.schedule import Schedule

TRIPS, FLEET, BOUNDS, PERIOD = "trips", "fleet", "bounds", "period"
"""The rules that have no setting, and so are no `Rule`."""
WORDS = {rule.name.lower(): rule.words for rule in Rule} | {
    TRIPS: "the trips, their stops and their dates",
    FLEET: "the number of vehicles",
    BOUNDS: "least and longest times",
    PERIOD: "the period",
}
"""What each `Breach.rule` is a rule on."""


@dataclass(frozen=True)
class Breach:
    """A broken `rule`, at a `trip`'s call at a `stop` (both by id) and the changed `time`.

    `date` is one on which it shows, or None if it does on all of the trip's dates. `route` and
    `station` are the names that people know.
    """

    rule: str
    trip: str
    stop: str
    time: str
    date: str | None
    message: str
    route: str = ""
    station: str = ""


def breach_at(
    schedule: Schedule, event: int, rule: Rule | str, message: str, date: str | None = None
) -> Breach:
    """A breach at one of the schedule's events."""
    return Breach(
        rule=rule.name.lower() if isinstance(rule, Rule) else rule,
        trip=trip_at(schedule, event),
        stop=schedule.stop_ids[schedule.stop[event]],
        time=clock(schedule.time[event]),
        date=date,
        message=message,
        route=schedule.route_labels[schedule.route[schedule.event_trip[event]]],
        station=station_at(schedule, event),
    )


def trip_at(schedule: Schedule, event: int) -> str:
    """The id of an event's trip."""
    return schedule.trip_ids[schedule.event_trip[event]]


def station_at(schedule: Schedule, event: int) -> str:
    """The name of an event's station."""
    return schedule.network.station_names[schedule.station[event]]


def duration(seconds: float | Array) -> str:
    """Seconds as text, in minutes if they are whole ones."""
    return f"{seconds:.0f} s" if seconds % 60 else f"{seconds // 60:.0f} min"
