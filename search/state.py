"""Where a search stands after a simulation, and storing that so that it can resume."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.messages import notice
from ..formats.archive import read_archive, write_archive
from ..network.day import Vehicles
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from .feedback import Row

_VERSION = 1


@dataclass(frozen=True)
class Step:
    """A step of the search's history. Every tenth or so is simulated, and `kept` if the best yet.

    The estimate is from before the oracle had learnt of that plan.
    """

    step: int
    estimated_score: float
    slowdown_percent: float
    simulated_score: float | None = None
    kept: bool | None = None


@dataclass(frozen=True, eq=False)
class Found:
    """A simulated plan. `slowdown` and `net` are the most that they are likely to be, in percent.

    Annealing's moves are too small for the search's own groups to judge, so its plans also have the
    control groups' score.
    """

    plan: Plan
    score: float
    slowdown: float
    estimate: float
    net: float = 0.0
    control_score: float | None = None

    @property
    def merit(self) -> float:
        """The mean score that plans are chosen by."""
        return self.score if self.control_score is None else self.control_score

    def beats(self, other: "Found") -> bool:
        """Whether it is no worse in score, slowdown, net loss and vehicles."""
        fewer = self.plan.vehicles.count <= other.plan.vehicles.count
        return (
            fewer
            and self.merit <= other.merit
            and self.slowdown <= other.slowdown
            and max(self.net, 0) <= max(other.net, 0)
        )


@dataclass
class State:
    """All that a search needs to resume.

    `front` holds the simulated plans that no other beats, and `rows` all simulated plans, of which
    the oracle knows the first `learnt`. `plans` and `memory` belong to the method. `begun` is
    the plan that the search began at, if that is not the start.
    """

    front: list[Found]
    history: list[Step]
    plans: list[Plan]
    memory: dict[str, Any] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    learnt: int = 0
    begun: Found | None = None


def save_state(path: Path, search: str, state: State) -> None:
    """Write the state. `search` is a digest of the oracle, the start and the options."""

    def stored(plan: Plan) -> dict[str, Any]:
        return {"time": plan.day.time, **vars(plan.vehicles)}

    content = {name: getattr(state, name) for name in ("memory", "rows", "learnt")} | {
        "search": search,
        "front": [vars(found) | {"plan": stored(found.plan)} for found in state.front],
        "begun": state.begun and vars(state.begun) | {"plan": stored(state.begun.plan)},
        "course": [vars(step) for step in state.history],
        "plans": list(map(stored, state.plans)),
    }
    write_archive(path, "search", _VERSION, content)


def load_state(path: Path, search: str, constraints: Constraints) -> State | None:
    """The stored state, or None if there is none or its digest is another search's."""

    def plan(stored: dict[str, Any]) -> Plan:
        vehicles = Vehicles(stored["next_trip"], stored["min_turnaround"])
        return constraints.check(constraints.plan(stored["time"], vehicles))

    def build(stored: dict[str, Any]) -> State | None:
        if stored["search"] != search:
            notice(f"{path} is from another search: starting afresh.")
            return None
        front = [Found(**found | {"plan": plan(found["plan"])}) for found in stored["front"]]
        course, plans = [Step(**step) for step in stored["course"]], map(plan, stored["plans"])
        if begun := stored.get("begun"):
            begun = Found(**begun | {"plan": plan(begun["plan"])})
        notice(f"Resuming the search after step {course[-1].step}.")
        return State(
            front, course, list(plans), stored["memory"], stored["rows"], stored["learnt"], begun
        )

    return read_archive(path, "search", _VERSION, build) if path.exists() else None
