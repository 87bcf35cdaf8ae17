"""What an oracle or a study was made for, and refusing plans that belong to something else."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.messages import InputError, Progress, notice
from ..formats.inputs import read_input
from ..formats.tables.profile import NAMED
from ..loading.load import complete
from ..loading.tracks import with_tracks
from ..network.demand import Counts, Demand, Groups, ODMatrix
from ..network.network import Line, Network
from ..network.plan import Plan, Source
from ..network.tracks import RAIL_MODES
from ..settings.settings import FROM_FILES, Settings, settings_from_json, settings_to_json
from ..simulation.arguments import check_input
from ..simulation.instance import Instance, route
from ..simulation.simulate import settings_used

Facts = dict[str, str]
_OF_TRANSFERS = ("the walking", "the change time")


@dataclass(frozen=True, eq=False)
class Dataset:
    """The network, lines, passengers and settings that an oracle or a study was made for.

    The facts are in words, such as `{"section 7": "3 to 4"}`, so that an error can name a
    difference. `used` are the settings with the input's values filled in. `demands` are the digests
    of every form in which the passengers were given. A dataset that is `read_as_before` was made
    when a feed's transfer rules were one time a station, and a trip with a row on demand was left
    out. Headways make no difference unless it `has_trains`. In vectors that were made
    `by_distributions`, RT-4's expectation is not from sampled days.
    """

    name: str
    settings: Settings
    used: dict[str, Any]
    groups: Groups
    matrix: ODMatrix | None
    lines: tuple[Line, ...]
    network_facts: Facts
    plan_facts: Facts
    demands: tuple[str, ...]
    read_as_before: bool = False
    has_trains: bool = False
    by_distributions: bool = False

    @staticmethod
    def of(instance: Instance) -> "Dataset":
        """The dataset that an instance belongs to."""
        source, plan = instance.source, instance.plan
        forms = (instance.groups, instance.matrix, source.groups or source.matrix)
        return Dataset(
            name=Path(source.name).resolve().name,
            settings=instance.settings,
            used=settings_used(instance),
            groups=instance.groups,
            matrix=instance.matrix,
            lines=plan.lines,
            network_facts=_network_facts(plan.network),
            plan_facts=_plan_facts(plan),
            demands=tuple(form.digest() for form in forms if form is not None),
            has_trains=bool(plan.day.trips_by(RAIL_MODES).any()),
        )

    def difference(self, other: "Dataset") -> str | None:
        """How `other` differs from this one, in words."""
        return (
            _difference(self.network_facts, other.network_facts)
            or self.conflict(settings_to_json(other.settings) | {"hold": other.used["hold"]})
            or (
                self.other_headways(other.settings) if self.has_trains or other.has_trains else None
            )
            or _difference(self.plan_facts, other.plan_facts)
            or (None if self.demands[0] == other.demands[0] else "its passengers are not the same")
        )

    def conflict(self, given: dict[str, Any]) -> str | None:
        """Describe the first given setting that differs from this dataset's, if one does.

        Other headways are no conflict, as they come with rules that a search may well be given.
        """
        wanted = settings_from_json(given)
        for name in (name for name in given if name != "headways"):
            here, there = getattr(wanted, name), getattr(self.settings, name)
            if there is None and here is not None:
                there = getattr(settings_from_json({name: self.used.get(name)}), name)
            if here != there:
                return f"{name} is {_shown(here)} here and {_shown(there)} there"
        return None

    def other_headways(self, settings: Settings) -> str | None:
        """Describe how the settings' headways differ from this dataset's, if they do."""
        here, there = (one.headways.to_json() or "as inferred" for one in (settings, self.settings))
        same = settings.headways == self.settings.headways
        return None if same else f"the headways are {here} here and {there} there"

    def adopt(
        self,
        input: str | Path | Instance,
        demand: Path | None,
        workers: int | None,
        progress: Progress,
    ) -> Instance:
        """Route the input's plan with this dataset's passengers and settings, or refuse it."""
        check_input("the input", input)
        if isinstance(input, Instance):
            source, own = input.source, input.matrix or input.groups
            # Synthetic demand follows the timetable, which may have been changed.
            own = None if source.synthetic_demand and self.used["synthetic_demand"] else own
        else:
            since = int(self.groups.departure[0])
            source, own = read_input(input, self.settings, demand, since, self.read_as_before)
            own = own or source.groups or source.matrix
        marks = {
            mark: self.used.get(mark, False) for mark in ("synthetic_demand", "estimated_demand")
        }
        source = replace(source, **marks)
        self._refuse(
            source.name, self._unlike(self.network_facts, _network_facts(source.network), source)
        )
        if own is not None and not self._has_demand(own):
            self._refuse(source.name, "its passengers are not the same")
        if isinstance(input, Instance):
            same = input.settings == self.settings and input.groups.digest() == self.demands[0]
            instance, plan = input, input.plan
            if input.settings.headways != self.settings.headways:
                plan = with_tracks(plan, self.settings)
            if not same:
                instance = route(source, plan, self.groups, self.settings, workers)
        else:
            if not (source.lines or source.periodic or source.day):
                notice(
                    f"No lines given: using the {len(self.lines)} that the oracle was trained on."
                )
                source = replace(source, lines=self.lines)
            instance = complete(source, self.settings, self.groups, workers, progress)
        self._refuse(source.name, self._unlike(self.plan_facts, _plan_facts(instance.plan), source))
        return replace(instance, matrix=self.matrix)

    def _has_demand(self, own: Demand) -> bool:
        if isinstance(own, Counts):
            return self.used.get("estimated_demand", False)
        # Hours in a matrix were once not read.
        forms = (
            (own, own.for_the_day())
            if isinstance(own, ODMatrix) and self.read_as_before
            else (own,)
        )
        return any(form.digest() in self.demands for form in forms)

    def _unlike(self, known: Facts, given: Facts, source: Source) -> str | None:
        """The first difference, but for those that come from reading a feed's transfers anew."""
        if self.read_as_before and source.feed:
            known, given = (
                {fact: text for fact, text in facts.items() if not fact.startswith(_OF_TRANSFERS)}
                for facts in (known, given)
            )
        return _difference(known, given)

    def _refuse(self, name: str, difference: str | None) -> None:
        if difference:
            raise InputError(
                f"{name}: is another dataset than the oracle's ({self.name}): {difference}"
            )

    def to_json(self) -> dict[str, Any]:
        """The values and arrays to store."""
        return vars(self) | {
            "settings": settings_to_json(self.settings),
            "groups": vars(self.groups),
            "matrix": self.matrix and vars(self.matrix),
            "lines": [vars(line) for line in self.lines],
        }

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Dataset":
        """Rebuild and check a stored dataset. Its settings may not name files."""
        stored = stored | {part: _with_model(stored[part]) for part in ("settings", "used")}
        for values in (stored["settings"], stored["used"]):
            for name in FROM_FILES:
                if isinstance(text := values.get(name), str) and (
                    name != "profile" or text not in NAMED
                ):
                    raise ValueError(f"its {name} names a file")
        dataset = Dataset(
            name=str(stored["name"]),
            settings=settings_from_json(stored["settings"]),
            used=dict(stored["used"]),
            groups=Groups.of(**stored["groups"]),
            matrix=stored["matrix"] and ODMatrix(**stored["matrix"]),
            lines=tuple(
                Line(**line | {part: tuple(line[part]) for part in ("stations", "sections")})
                for line in stored["lines"]
            ),
            network_facts=dict(stored["network_facts"]),
            plan_facts=dict(stored["plan_facts"]),
            demands=tuple(stored["demands"]),
            read_as_before=bool(stored.get("read_as_before", True)),
            has_trains=bool(stored.get("has_trains")),
            by_distributions=bool(stored.get("by_distributions", True)),
        )
        dataset._check()
        return dataset

    def _check(self) -> None:
        """Refuse stored indexes that are out of range, as kernels do not check them."""
        stations = sum(fact.startswith("station ") for fact in self.network_facts)
        sections = sum(fact.startswith("section ") for fact in self.network_facts)
        demands = [form for form in (self.groups, self.matrix) if form is not None]
        ranges = [(ends, stations) for form in demands for ends in (form.origin, form.destination)]
        ranges += [(np.array(line.stations), stations) for line in self.lines]
        ranges += [(np.array(line.sections), sections) for line in self.lines]
        ranges += [(self.groups.departure, 1 << 28), (self.groups.passengers, 1 << 30)]
        if self.matrix and self.matrix.is_timed:
            ranges += [
                (self.matrix.opens, 1 << 28),
                (self.matrix.closes - self.matrix.opens, 1 << 28),
            ]
        in_range = all(v.dtype.kind == "i" and 0 <= v.min() <= v.max() < n for v, n in ranges)
        if not in_range or self.groups.digest() != self.demands[0]:
            raise ValueError("its passengers or lines do not fit its network")


def _with_model(stored: dict[str, Any]) -> dict[str, Any]:
    """Stored settings, with the model of the day that versions 1 and 2 were labelled under.

    In it, trains pass each other freely, and only learned delays let a vehicle be early.
    """
    if "hold" in stored:
        return stored
    learned = stored["delays"].get("model", "calibrated") == "calibrated"
    return stored | {"hold": None if learned else "all", "headways": {"headway_minutes": False}}


def _shown(setting: Any) -> str:
    if isinstance(setting, tuple):
        return ", ".join(map(str, setting))
    return "not set" if setting is None else str(setting)


def _network_facts(network: Network) -> Facts:
    ids = network.station_ids
    facts = {f"station {station}": "" for station in ids}
    for section, ends in zip(network.section_ids, network.section_ends.tolist(), strict=True):
        left, right = (ids[end] for end in (ends if network.directed else sorted(ends)))
        facts[f"section {section}"] = f"{left} {'to' if network.directed else '-'} {right}"
    if len(walks := network.walks.seconds):
        facts["the walking"] = f"{len(walks):,} walks of {walks.sum():,} s in all"
    return facts


def _plan_facts(plan: Plan) -> Facts:
    ids, rules = plan.network.station_ids, plan.rules
    facts = {
        "the period": f"{rules.period / 60:g} min",
        "the capacity": str(rules.capacity or "unlimited"),
        "the transfer penalty": f"{rules.transfer_penalty / 60:g} min",
    }
    places = zip(plan.day.line_ids, plan.day.line_places.tolist(), strict=False)
    facts |= {f"the capacity of line {line}": str(count) for line, count in places}
    for line in plan.lines:
        stations = (
            line.stations if plan.network.directed else min(line.stations, line.stations[::-1])
        )
        facts[f"line {line.id}"] = "via " + ", ".join(ids[station] for station in stations)
        facts[f"the frequency of line {line.id}"] = str(line.frequency)
    for station in np.intersect1d(plan.day.station[::2], plan.day.station[1::2]):
        facts[f"the change time at station {ids[station]}"] = (
            f"{plan.change_time[station] / 60:g} min"
        )
    return facts


def _difference(known: Facts, given: Facts) -> str | None:
    differences = [
        f"it lacks {fact}"
        if fact not in given
        else f"{fact} is {given[fact]} here and {value} there"
        for fact, value in known.items()
        if given.get(fact) != value
    ]
    differences += [f"it adds {fact}" for fact in given if fact not in known]
    more = f" (and {len(differences) - 1} more differences)" if differences[1:] else ""
    return differences[0] + more if differences else None
