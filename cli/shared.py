"""The options that all commands share."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..common.messages import InputError
from .terminal import Terminal

if TYPE_CHECKING:
    from ..settings import Settings
    from ..simulation import Instance

Input = Annotated[str, Argument(metavar="INPUT", help="A feed, a dataset, or 'demo'.")]
Report = Annotated[Path | None, Option(metavar="HTML", help="Write a report with charts.")]


@dataclass(frozen=True)
class Shared:
    demand: Annotated[
        Path | None,
        Option(metavar="FILE", help="CSV or Excel: an OD table, or groups with departures."),
    ] = None
    settings_file: Annotated[
        Path | None, Option("--settings", metavar="TOML", help="Settings; flags win over them.")
    ] = None
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="A feed's service date.  [default: busiest]")
    ] = None
    agency: Annotated[
        list[str] | None, Option(metavar="ID|NAME", help="Only this agency. Repeatable.")
    ] = None
    route: Annotated[
        list[str] | None, Option(metavar="ID|NAME", help="Only this route. Repeatable.")
    ] = None
    mode: Annotated[
        str | None,
        Option(metavar="LIST", help="Only bus, tram, metro, rail, ferry, cable or other."),
    ] = None
    margin: Annotated[
        float | None,
        Option(
            metavar="PERCENT", help="Slack in a feed's drives.  [default: down to the fastest run]"
        ),
    ] = None
    min_times: Annotated[
        Path | None, Option(metavar="FILE", help="Least times: origin, destination, minutes.")
    ] = None
    capacities: Annotated[
        str | None, Option(metavar="bus=70,...|FILE", help="A feed's places, by mode or route.")
    ] = None
    profile: Annotated[
        str | None,
        Option(
            metavar="peaks|even|FILE", help="When passengers set out.  [default: peaks in a feed]"
        ),
    ] = None
    groups: Annotated[
        int | None, Option(metavar="N", help="Groups to draw from an OD matrix.  [default: 2000]")
    ] = None
    passengers: Annotated[
        int | None, Option(metavar="N", help="Scale the demand to this total.")
    ] = None
    capacity: Annotated[
        str | None,
        Option(metavar="N|unlimited", help="Places a vehicle.  [default: the dataset's]"),
    ] = None
    block_at: Annotated[
        str | None,
        Option(metavar="HH:MM,...", help="When RT-3's blocks start.  [default: busiest hour]"),
    ] = None
    hours: Annotated[
        str | None, Option(metavar="HH:MM-HH:MM", help="Hours of service.  [default: 06:00-22:00]")
    ] = None
    capacity_model: Annotated[
        str | None,
        Option(metavar="central|random", help="How places are given out.  [default: central]"),
    ] = None
    wait: Annotated[
        str | None,
        Option(
            metavar="POLICY",
            help="Waiting for late passengers: never (default), always, minutes, or a CSV.",
        ),
    ] = None
    delays: Annotated[
        str | None,
        Option(
            metavar="MODEL",
            help="RT-4's delays: everyday (default), u1:S, u2:S,K, tree:P,BETA, or a CSV.",
        ),
    ] = None
    foresight: Annotated[
        bool, Option("--foresight", help="Passengers plan again once a miss is foreseeable.")
    ] = False
    set: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE", help="Any other number of the model, such as block_minutes=20."
        ),
    ] = None
    seed: Annotated[
        int | None, Option(metavar="N", help="Fixes every random choice.  [default: 0]")
    ] = None
    workers: Annotated[int | None, Option(metavar="N", help="Cores to use.  [default: all]")] = None
    json: Annotated[bool, Option("--json", help="Print one JSON object, not a table.")] = False
    from_file: tuple[tuple[str, Any], ...] = ()

    def with_file(self) -> "Shared":
        if self.settings_file is None:
            return self
        from ..settings.settings import read_settings

        values = read_settings(self.settings_file)
        demand = values.pop("demand", None)
        demand = self.demand or (Path(demand) if demand else None)
        return replace(self, demand=demand, from_file=tuple(values.items()))

    def given(self) -> dict[str, Any]:
        """The settings that were typed."""
        capacities: Any = self.capacities
        if capacities and "=" in capacities:
            capacities = [
                map(str.strip, part.rpartition("=")[::2]) for part in capacities.split(",")
            ]
            capacities = [(name, typed(places)) for name, places in capacities]
        values = {
            "seed": self.seed,
            "capacity_model": None if self.capacity_model is None else typed(self.capacity_model),
            "waiting": self.wait,
            "delays": self.delays,
            "foresight": self.foresight or None,
            "groups": self.groups,
            "passengers": self.passengers,
            "capacity": None if self.capacity is None else typed(self.capacity),
            "block_at": None if self.block_at is None else self.block_at.split(","),
            "hours": self.hours,
            "date": self.date,
            "agencies": self.agency or None,
            "routes": self.route or None,
            "modes": self.mode,
            "margin_percent": self.margin,
            "min_times": self.min_times,
            "capacities": capacities,
            "profile": self.profile,
        }
        given = {name: value for name, value in values.items() if value is not None}
        return dict(self.from_file) | given | assignments("--set", self.set or [])

    def settings(self) -> "Settings":
        from ..settings.settings import settings_from_json

        return settings_from_json(self.given())

    def load(self, input: str, terminal: Terminal) -> "Instance":
        from ..loading import load

        return load(input, self.settings(), **self.loading(terminal))

    def loading(self, terminal: Terminal) -> dict[str, Any]:
        return {"demand": self.demand, "workers": self.workers, "progress": terminal.progress}

    def inputs(self, *own: str | Path | None) -> tuple[Path, ...]:
        places = (*own, self.demand, self.wait, self.delays, self.settings_file, self.min_times)
        return tuple(Path(place) for place in places if place and place != "demo")


def typed(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text.strip().casefold()


def assignments(flag: str, texts: list[str]) -> dict[str, Any]:
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} needs NAME=VALUE, not '{text}'")
        values[name.strip().casefold().replace("-", "_")] = typed(value)
    return values
