"""The options that all commands share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..common.messages import InputError
from ..network import defaults
from .terminal import Terminal

if TYPE_CHECKING:
    from ..settings import Settings
    from ..settings.operating_rules import OperatingRules
    from ..simulation import Instance

Input = Annotated[str, Argument(metavar="INPUT", help="A feed, a dataset, or 'demo'.")]
Report = Annotated[Path | None, Option(metavar="HTML", help="Write a report with charts.")]
RunningTimes = Annotated[
    Path | None, Option(metavar="CSV", help="Write running times by route, section and period.")
]
LINES_SHOWN = 8
"""Of so many lines the terminal shows the punctuality. Reports and JSON have all."""
_NOT_SETTINGS = ("demand", "settings_file", "set", "workers", "json", "from_file")
# A flag sets the setting of its own name, except for these.
_SETTING_NAMES = {"agency": "agencies", "route": "routes", "mode": "modes"}
_SETTING_NAMES |= {"wait": "waiting", "margin": "margin_percent"}


def _group(title: str) -> Callable[..., Any]:
    """A maker of options that `--help` lists under this title."""
    return lambda metavar, help, *flag: Option(
        *flag, metavar=metavar, help=help, rich_help_panel=title
    )


_demand, _feed, _model, _run = map(_group, ("Passengers", "GTFS feeds", "Simulation", "General"))


@dataclass(frozen=True)
class Shared:
    """The shared options as typed. None means not given, so that a file or the library decides."""

    demand: Annotated[
        Path | None, _demand("FILE", "CSV or Excel: journeys, a matrix, or boardings.")
    ] = None
    demand_columns: Annotated[
        str | None, _demand("origin=NAME,...", "The demand's columns, by name or by number from 1.")
    ] = None
    demand_rows: Annotated[
        str | None, _demand("origins|destinations", "What a matrix has down its side.")
    ] = None
    demand_day: Annotated[
        str | None, _demand("DAY", "Which date, day type or sheet.  [default: days like the date]")
    ] = None
    station_codes: Annotated[
        Path | None, _demand("FILE", "The demand's own codes: code, station.")
    ] = None
    profile: Annotated[
        str | None,
        _demand("peaks|even|FILE", "When passengers set out.  [default: peaks in a feed]"),
    ] = None
    groups: Annotated[
        int | None, _demand("N", f"Groups to draw from an OD matrix.  [default: {defaults.GROUPS}]")
    ] = None
    passengers: Annotated[int | None, _demand("N", "Scale the demand to this total.")] = None
    date: Annotated[str | None, _feed("YYYY-MM-DD", "The service date.  [default: busiest]")] = None
    agency: Annotated[list[str] | None, _feed("ID|NAME", "Only this agency. Repeatable.")] = None
    route: Annotated[list[str] | None, _feed("ID|NAME", "Only this route. Repeatable.")] = None
    mode: Annotated[
        str | None, _feed("LIST", "Only bus, tram, metro, rail, ferry, cable or other.")
    ] = None
    margin: Annotated[
        float | None, _feed("PERCENT", "Slack in the drives.  [default: down to the fastest run]")
    ] = None
    min_times: Annotated[
        Path | None, _feed("FILE", "Least times: origin, destination, minutes.")
    ] = None
    capacities: Annotated[str | None, _feed("bus=70,...|FILE", "Places, by mode or route.")] = None
    timepoints: Annotated[
        str | None,
        _feed(
            "STOP,...|FILE",
            "Where buses keep time: stop, and perhaps route.  [default: the feed's]",
        ),
    ] = None
    strict: Annotated[bool, _feed(None, "Refuse a flawed row; do not repair it.", "--strict")] = (
        False
    )
    capacity: Annotated[
        str | None, _model("N|unlimited", "Places a vehicle.  [default: the dataset's]")
    ] = None
    capacity_model: Annotated[
        str | None,
        _model("central|random", f"Who gets a place.  [default: {defaults.CAPACITY_MODEL}]"),
    ] = None
    hours: Annotated[
        str | None,
        _model("HH:MM-HH:MM", f"Hours of service.  [default: {'-'.join(defaults.HOURS)}]"),
    ] = None
    block_at: Annotated[
        str | None, _model("HH:MM,...", "When RT-3's blocks start.  [default: busiest hour]")
    ] = None
    wait: Annotated[
        str | None,
        _model(
            "POLICY",
            f"Waiting for late passengers: timed (default: up to {defaults.TIMED_WAIT_MINUTES} min "
            "at a feed's timed transfers), timed:MINUTES, never, always, minutes, or a CSV.",
        ),
    ] = None
    hold: Annotated[
        str | None,
        _model(
            "timepoints|all|none",
            "Where vehicles wait for their time.  [default: timepoints, or as learned delays show]",
        ),
    ] = None
    delays: Annotated[
        str | None,
        _model(
            "MODEL",
            "RT-4's delays: everyday (default, mild), usual (by each route's mode), rail, bus, a "
            "file from calibrate, u1:S, u2:S,K, tree:P,BETA, or a CSV histogram.",
        ),
    ] = None
    on_time: Annotated[
        str | None,
        _model(
            "EARLY,LATE",
            "Minutes that count as on time.  [default: {},{}]".format(*defaults.ON_TIME_MINUTES),
        ),
    ] = None
    foresight: Annotated[
        bool, _model(None, "Passengers plan again once a miss is foreseeable.", "--foresight")
    ] = False
    set: Annotated[
        list[str] | None, _model("NAME=VALUE", "Any other setting, such as block_minutes=20.")
    ] = None
    settings_file: Annotated[
        Path | None, _run("TOML", "Settings; flags win over them.", "--settings")
    ] = None
    seed: Annotated[
        int | None, _run("N", f"Fixes every random choice.  [default: {defaults.SEED}]")
    ] = None
    workers: Annotated[int | None, _run("N", "Cores to use.  [default: all]")] = None
    json: Annotated[bool, _run(None, "Print one JSON object, not a table.", "--json")] = False
    from_file: tuple[tuple[str, Any], ...] = ()

    def with_file(self) -> "Shared":
        """These options with the values of the `--settings` file added."""
        if self.settings_file is None:
            return self
        from ..settings.settings import read_settings

        values = read_settings(self.settings_file)
        demand = values.pop("demand", None)
        demand = self.demand or (Path(demand) if demand else None)
        return replace(self, demand=demand, from_file=tuple(values.items()))

    def given(self) -> dict[str, Any]:
        """The settings that the user gave, by name: `--set` over flags over the file."""
        parsers = {"capacity": typed, "capacity_model": typed, "capacities": _capacities}
        parsers["block_at"] = lambda text: text.split(",")
        given = {
            _SETTING_NAMES.get(flag, flag): parsers[flag](value) if flag in parsers else value
            for flag, value in vars(self).items()
            if flag not in _NOT_SETTINGS and value is not False and value not in (None, [])
        }
        return dict(self.from_file) | given | assignments("--set", self.set or [])

    def settings(self) -> "Settings":
        """The checked settings, with defaults for what was not given."""
        from ..settings.settings import settings_from_json

        return settings_from_json(self.given())

    def rules(self) -> "OperatingRules":
        """The operating rules that the `--settings` file sets."""
        from ..settings.operating_rules import OperatingRules

        return OperatingRules.read(self.settings_file) if self.settings_file else OperatingRules()

    def load(self, input: str, terminal: Terminal) -> "Instance":
        """Read, complete and route the input under these options."""
        from ..loading import load

        return load(input, self.settings(), **self.loading(terminal))

    def loading(self, terminal: Terminal) -> dict[str, Any]:
        """The keyword arguments of library functions that load an input."""
        return {"demand": self.demand, "workers": self.workers, "progress": terminal.progress}

    def inputs(self, *own: str | Path | None) -> tuple[Path, ...]:
        """The paths that the command reads, which no output may overwrite."""
        places = (
            *own,
            self.demand,
            self.wait,
            self.delays,
            self.settings_file,
            self.min_times,
            self.station_codes,
            self.timepoints,
        )
        return tuple(Path(place) for place in places if place and place != "demo")

    def check_files(self, outputs: Iterable[Path | None], *inputs: str | Path | None) -> None:
        """Refuse, before any work, output files that cannot be written or lie in an input."""
        from ..formats.files import check_writable

        for path in filter(None, outputs):
            check_writable(path, folder=False, inputs=self.inputs(*inputs))

    @property
    def run_seed(self) -> int:
        """The seed for fitting and searching, which a settings file does not set."""
        return defaults.SEED if self.seed is None else self.seed


def write_report(result: object, path: Path | None) -> None:
    """Write the HTML report if one was asked for. Only then is plotly imported."""
    if path:
        from ..report import save_report

        save_report(result, path)


def typed(text: str) -> Any:
    """The text as a number if it is one, else in lower case."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text.strip().casefold()


def _capacities(text: str) -> Any:
    """Pairs of a name and its places from `bus=70,...`; any other text names a file."""
    pairs = (map(str.strip, part.rpartition("=")[::2]) for part in text.split(","))
    return [(name, typed(places)) for name, places in pairs] if "=" in text else text


def assignments(flag: str, texts: list[str]) -> dict[str, Any]:
    """Parse a flag's `NAME=VALUE` texts into a dictionary."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} needs NAME=VALUE, not '{text}'")
        values[name.strip().casefold().replace("-", "_")] = typed(value)
    return values
