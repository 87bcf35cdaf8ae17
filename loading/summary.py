"""What an instance consists of, and which of it was given."""

from typing import Any

from ..network.periodic import PeriodicNetwork
from ..simulation.instance import Instance


def periodic_summary(net: PeriodicNetwork) -> dict[str, Any]:
    """Return the counts that `info` shows for an input with only a periodic network."""
    nothing = dict.fromkeys(("stations", "sections", "lines", "trips", "drives", "vehicles"), 0)
    counts = {
        "events": net.event_count,
        "activities": len(net.kind),
        "period_minutes": net.period / 60,
    }
    return nothing | counts | {"given": ["periodic network"]}


def summary(instance: Instance) -> dict[str, Any]:
    """Return the counts that `info` shows for an instance, and the stages that were given."""
    source, plan = instance.source, instance.plan
    overnight = int(source.feed.overnight.sum()) if source.feed else 0
    stages = {
        "network": source.network,
        "demand": source.groups or source.matrix,
        "lines": source.lines or source.periodic or source.day,
        "timetable": source.timetable or source.day,
        "vehicles": source.vehicles,
    }
    return {
        "stations": plan.network.station_count,
        "sections": plan.network.section_count,
        "lines": len(plan.lines),
        "trips": plan.day.trip_count - overnight,
        **({"date": source.feed.date, "trips_of_the_day_before": overnight} if source.feed else {}),
        "drives": plan.day.drive_count,
        "vehicles": instance.vehicles,
        "groups": len(instance.groups),
        "passengers": instance.passengers,
        "capacity": plan.rules.capacity or "unlimited",
        "period_minutes": plan.timetable and plan.rules.period / 60,
        "given": [stage for stage, content in stages.items() if content is not None],
    }
