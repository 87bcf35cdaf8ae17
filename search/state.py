"""Where a search stands after a simulation, and storing that so that it can resume."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.messages import notice
from ..formats.archive import read_archive, write_archive
from ..network.day import Vehicles
from ..network.plan import Plan
from ..planning.editing.constraints import Constraints
from .feedback import Row
from .judging.budget import NET, OFF_TIME_SHARE, OUTCOMES, SLOWDOWN, Measured

_VERSION = 2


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
    """A simulated plan, with its mean `score` on the start's own groups, and its `row`'s number.

    Plans are chosen by their `merit`, which follows from what was `measured` on the controls.
    """

    plan: Plan
    score: float
    row: int
    measured: Measured
    merit: float

    def beats(self, other: "Found") -> bool:
        """Whether it is no worse in merit, slowdown, net loss, lost punctuality and vehicles."""
        own, theirs = self.measured.outcomes, other.measured.outcomes
        return bool(
            self.plan.vehicles.count <= other.plan.vehicles.count
            and self.merit <= other.merit
            and own[SLOWDOWN] <= theirs[SLOWDOWN]
            and all(own[at] <= max(theirs[at], 0) for at in (NET, OFF_TIME_SHARE))
        )


@dataclass
class State:
    """All that a search needs to resume.

    first, current: the plans that the search and the next round begin at.
    front: the simulated plans that no other beats. population: the fittest, in order.
    recent: the plans of the last rounds, by the step at which they began.
    rows: all simulated plans, of which the oracle knows the first `learnt`.
    prices: as in `Pricing`, if they have moved. optimism: by how much the costs of the last rounds
        exceeded their estimates. Both go by outcome.
    fruitless, setbacks: the last steps in a row that made no move, and rounds that gained nothing.
    """

    first: Found
    current: Found
    front: list[Found]
    history: list[Step]
    rows: list[Row]
    population: list[Found] = field(default_factory=list)
    recent: dict[int, Plan] = field(default_factory=dict)
    learnt: int = 0
    prices: Array | None = None
    optimism: Array = field(default_factory=lambda: np.zeros(OUTCOMES))
    fruitless: int = 0
    setbacks: int = 0


_PLAIN = "rows", "learnt", "prices", "optimism", "fruitless", "setbacks"


def save_state(path: Path, search: str, state: State) -> None:
    """Write the state. `search` is a digest of the oracle, the start and the options."""
    found = list(dict.fromkeys((state.first, state.current, *state.front, *state.population)))
    plans = list(dict.fromkeys((*(one.plan for one in found), *state.recent.values())))
    content = {name: getattr(state, name) for name in _PLAIN} | {
        "search": search,
        "course": [vars(step) for step in state.history],
        "plans": [
            {"time": plan.day.time.astype(np.int32), **vars(plan.vehicles)} for plan in plans
        ],
        "found": [
            vars(one) | {"plan": plans.index(one.plan), "measured": one.measured._asdict()}
            for one in found
        ],
        "first": found.index(state.first),
        "current": found.index(state.current),
        "front": list(map(found.index, state.front)),
        "population": list(map(found.index, state.population)),
        "recent": [[step, plans.index(plan)] for step, plan in state.recent.items()],
    }
    write_archive(path, "search", _VERSION, content)


def load_state(path: Path, search: str, constraints: Constraints) -> State | None:
    """The stored state, or None if there is none or it is another search's.

    Version 1 holds the state of methods that the one loop has replaced, so it is another search's.
    """

    def plan(stored: dict[str, Any]) -> Plan:
        vehicles = Vehicles(stored["next_trip"], stored["min_turnaround"])
        return constraints.plan(stored["time"].astype(np.int64), vehicles).check()

    def build(stored: dict[str, Any]) -> State | None:
        if stored["search"] != search or stored["version"] < _VERSION:
            notice(f"{path} is from another search: starting afresh.")
            return None
        plans = list(map(plan, stored["plans"]))
        found = [
            Found(**one | {"plan": plans[one["plan"]], "measured": Measured(**one["measured"])})
            for one in stored["found"]
        ]
        history = [Step(**step) for step in stored["course"]]
        notice(f"Resuming the search after step {history[-1].step}.")
        return State(
            first=found[stored["first"]],
            current=found[stored["current"]],
            front=[found[at] for at in stored["front"]],
            history=history,
            population=[found[at] for at in stored["population"]],
            recent={step: plans[at] for step, at in stored["recent"]},
            **{name: stored[name] for name in _PLAIN},
        )

    return read_archive(path, "search", _VERSION, build) if path.exists() else None
