"""Where a search stands after a simulation, and storing that so that it can resume."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..formats.archive import read_archive, write_archive
from ..network.day import Vehicles
from ..network.messages import notice
from ..network.periodic import Timetable
from ..network.plan import Plan

_VERSION = 1
REROUTE_EVERY = 10


@dataclass(frozen=True)
class Step:
    """A point of the search's course. Every tenth or so is simulated, and then kept or not."""

    step: int
    estimated_score: float
    slowdown_percent: float
    simulated_score: float | None = None
    kept: bool | None = None


@dataclass
class State:
    plan: Plan
    score: float
    course: list[Step]
    barred: set[int] = field(default_factory=set)
    setbacks: int = 0
    stride: int = REROUTE_EVERY


def save_state(path: Path, search: str, state: State) -> None:
    """`search` is a digest of the oracle, the start and the options."""
    day, timetable = state.plan.day, state.plan.timetable
    content = {
        "search": search,
        "day": {"time": day.time, "upper": day.upper, "periodic_event": day.periodic_event},
        "vehicles": vars(state.plan.vehicles),
        "timetable": timetable and timetable.time,
        "score": state.score,
        "course": [vars(step) for step in state.course],
        "barred": sorted(state.barred),
        "setbacks": state.setbacks,
        "stride": state.stride,
    }
    write_archive(path, "search", _VERSION, content)


def load_state(path: Path, search: str, start: Plan) -> State | None:
    def build(stored: dict[str, Any]) -> State | None:
        if stored["search"] != search:
            notice(f"{path} is from another search: starting afresh.")
            return None
        timetable = None
        if start.timetable and stored["timetable"] is not None:
            timetable = Timetable(start.timetable.network, stored["timetable"])
        day, vehicles = replace(start.day, **stored["day"]), Vehicles(**stored["vehicles"])
        plan = replace(start, day=day, vehicles=vehicles, timetable=timetable).check()
        course = [Step(**step) for step in stored["course"]]
        notice(f"Resuming the search after step {course[-1].step}.")
        return State(
            plan,
            stored["score"],
            course,
            set(stored["barred"]),
            stored["setbacks"],
            stored["stride"],
        )

    return read_archive(path, "search", _VERSION, build) if path.exists() else None
