"""The commands that search."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Option

from ...common.messages import InputError
from ...network import defaults
from ..shared import Shared, assignments
from ..terminal import Terminal
from .earlier_results import package_numbers, packages_in, with_packages
from .oracles import (
    InputAfterOracle,
    OracleOrInput,
    Trusted,
    adopted,
    error_table,
    only_input,
    trained,
)
from .search_results import show_result
from .studies import Instances, KeepLine, KeepStation, MaxShift, limits_of

if TYPE_CHECKING:
    from ...loading import Check
    from ...oracle import Oracle
    from ...search import Improvement, ServiceChange
    from ...simulation import Instance

_STEPS = ", ".join(f"{steps} for {method}" for method, steps in defaults.SEARCH_STEPS.items())
Steps = Annotated[
    int | None,
    Option(
        metavar="N", help=f"The most steps.  [default: {_STEPS}; fewer on a feed or a large day]"
    ),
]
OutFolder = Annotated[Path, Option(metavar="DIR", help="Where the plans and the report go.")]


def demo(
    shared: Shared,
    terminal: Terminal,
    out: OutFolder = Path("demo-result"),
    instances: Instances = defaults.DEMO_INSTANCES,
    steps: Steps = None,
) -> None:
    """Do the whole job on the built-in city: train, then improve."""
    from ...report.change.folder import check_improvement_folder
    from ...search import Strategy

    check_improvement_folder(out, ())
    strategy, start = Strategy(steps=steps), shared.load("demo", terminal)
    oracle = trained(shared, terminal, "demo", out / "demo.oracle", instances, start=start)
    _improve_a_day(shared, terminal, oracle, start, out, error_table(oracle), strategy=strategy)


def improve(
    shared: Shared,
    terminal: Terminal,
    out: OutFolder,
    oracle: OracleOrInput,
    input: InputAfterOracle = None,
    aim: Annotated[
        str,
        Option(
            metavar="NAME",
            help="robustness lowers the four scores, passengers the net, and punctuality raises "
            "the on-time share and lowers lateness.",
        ),
    ] = defaults.AIM,
    all_days: Annotated[
        bool, Option("--all-days", help="Improve every kind of day of a feed, and not one date.")
    ] = False,
    effective: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="Change a feed from this date on, under new ids."),
    ] = None,
    day_demand: Annotated[
        list[str] | None,
        Option(metavar="DAY=FILE", help="Ridership for weekday, saturday or sunday. Repeatable."),
    ] = None,
    day_delays: Annotated[
        list[str] | None,
        Option(metavar="DAY=MODEL", help="Delays for weekday, saturday or sunday. Repeatable."),
    ] = None,
    max_slowdown: Annotated[
        float | None,
        Option(
            metavar="PERCENT",
            help="How much perceived travel time may grow.  [default: what the delay saved is "
            f"worth, and at most {defaults.MAX_SLOWDOWN_PERCENT}]",
        ),
    ] = None,
    lateness_factor: Annotated[
        float, Option(metavar="N", help="How many planned minutes a late minute counts as.")
    ] = defaults.LATENESS_FACTOR,
    extra_vehicles: Annotated[
        int, Option(metavar="N", help="Vehicles allowed beyond the start's.")
    ] = defaults.EXTRA_VEHICLES,
    keep_line: KeepLine = None,
    keep_station: KeepStation = None,
    max_shift: MaxShift = None,
    whole_minutes: Annotated[
        bool, Option("--whole-minutes", help="Move events by whole minutes only.")
    ] = defaults.WHOLE_MINUTES,
    single_trips: Annotated[
        bool, Option("--single-trips", help="Let a feed lose its form, for research.")
    ] = False,
    single_events: Annotated[
        bool, Option("--single-events", help="Give up the period and the upper bounds.")
    ] = False,
    method: Annotated[
        str,
        Option(metavar="NAME", help="anneal, local, genetic or algorithm1; auto anneals."),
    ] = defaults.SEARCH_METHOD,
    moves: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Of add-slack, cut-slack, move-slack, shift-line, swap-vehicles.  [default: all]",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="rt1=W,...",
            help="Weights of rt1 to rt4, and of the vehicles' lateness, on_time share "
            "and excess_wait.  [default: the four tests alike]",
        ),
    ] = None,
    steps: Steps = None,
    neighbourhood: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The moves that a step tries; for algorithm1, those of each kind of activity.",
        ),
    ] = None,
    reroute_every: Annotated[
        int | None,
        Option(metavar="N", help="Route the passengers anew, and simulate, every so many steps."),
    ] = None,
    feedback: Annotated[
        bool, Option("--feedback/--no-feedback", help="Refit the oracle with the simulated plans.")
    ] = True,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Take no new step after so many seconds.")
    ] = None,
    earlier: Annotated[
        Path | None,
        Option("--from", metavar="DIR", help="Begin at an earlier result for the same input."),
    ] = None,
    packages: Annotated[
        str | None,
        Option(metavar="1,3,...", help="Take only these of its packages; with --steps 0, no more."),
    ] = None,
    study: Annotated[
        Path | None, Option("--study", metavar="STUDY", help="Add the simulated plans to it.")
    ] = None,
    save_oracle: Annotated[
        Path | None, Option(metavar="ORACLE", help="Save the oracle, refitted with those plans.")
    ] = None,
    trusted: Trusted = False,
) -> None:
    """Search for a more robust timetable, and simulate it."""
    from ...loading.days.effective import effective_date, on_or_after
    from ...oracle import Oracle
    from ...report.change.folder import check_improvement_folder
    from ...search import Strategy

    if packages and not earlier:
        raise InputError("--packages needs --from, with the folder of an earlier result")
    options = {
        "limits": limits_of(
            keep_line,
            keep_station,
            max_shift,
            max_slowdown=max_slowdown,
            extra_vehicles=extra_vehicles,
            whole_minutes=whole_minutes,
            single_events=single_events,
            single_trips=single_trips,
            lateness_factor=lateness_factor,
            rules=shared.rules(),
        ),
        "strategy": Strategy(
            method=method,
            steps=steps,
            moves=moves,
            neighbourhood=neighbourhood,
            reroute_every=reroute_every,
            feedback=feedback,
        ),
        "aim": aim,
        "weights": None if weights is None else assignments("--weights", weights.split(",")),
        "time_limit": time_limit,
        "effective": effective_date(effective),
    }
    by_day = {"day_demand": _by_day("--day-demand", day_demand)}
    by_day["day_delays"] = _by_day("--day-delays", day_delays)
    read = input or oracle, *(name for given in by_day.values() for name in given.values())
    check_improvement_folder(out, shared.inputs(*read))
    shared.check_files([save_oracle], *read)
    numbers = package_numbers(packages)
    if all_days:
        if input or study or save_oracle:
            raise InputError(
                "--all-days goes with no ORACLE, --study or --save-oracle, which are for one date"
            )
        options |= by_day | {"begin": earlier and packages_in(earlier, numbers)}
        return _improve_all_days(shared, terminal, only_input(oracle), out, **options)
    if any(by_day.values()):
        raise InputError("--day-demand and --day-delays need --all-days")
    if input is None:
        place = only_input(oracle)
        settings = on_or_after(place, shared.settings(), options["effective"])
        start = replace(shared, date=settings.date).load(place, terminal)
        loaded = Oracle.built_in(start, workers=shared.workers)
    else:
        loaded = Oracle.load(oracle, trusted=trusted)
        start = adopted(shared, terminal, loaded, input)
    if earlier:
        options["begin"] = with_packages(start, options["limits"], earlier, numbers)
    options |= {"save_oracle": save_oracle, "study": study}
    _improve_a_day(shared, terminal, loaded, start, out, **options)


def _by_day(flag: str, texts: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts or ()]
    for text, _, value in pairs:
        if not value:
            raise InputError(f"{flag} needs the type of day first, as in saturday={text}")
    return {day: value.strip() for day, _, value in pairs}


def _improve_a_day(
    shared: Shared,
    terminal: Terminal,
    oracle: "Oracle",
    start: "Instance",
    out: Path,
    *first: Table,
    save_oracle: Path | None = None,
    **options: Any,
) -> None:
    """Search, write the result to `out`, and print it after the `first` tables."""
    from ...formats.folders import reserved
    from ...search import improve

    how = {"seed": shared.run_seed, "workers": shared.workers, "progress": terminal.progress}
    with reserved(out):
        result = improve(oracle, start, checkpoint=out / "search.unfinished", **how, **options)
        checked = _saved(terminal, result, out)
        if save_oracle:
            result.refitted_oracle().save(save_oracle)
        (out / "search.unfinished").unlink(missing_ok=True)
    show_result(terminal, result, checked, out, *first)


def _saved(terminal: Terminal, result: "Improvement | ServiceChange", out: Path) -> "Check":
    from ...report import save_improvement

    terminal.progress("Writing and checking the result", 0, 1)
    checked = save_improvement(result, out)
    terminal.progress("Writing and checking the result", 1, 1)
    return checked


def _improve_all_days(
    shared: Shared, terminal: Terminal, input: str, out: Path, **options: Any
) -> None:
    """Search on all kinds of day, write the result to `out`, and print it."""
    from ...formats.folders import reserved
    from ...search.days.all_days import checkpoint_in, improve_all_days

    options |= shared.loading(terminal) | {"seed": shared.run_seed, "checkpoints": out}
    with reserved(out):
        result = improve_all_days(input, shared.settings(), **options)
        checked = _saved(terminal, result, out)
        for number in range(len(result.days)):
            checkpoint_in(out, number).unlink(missing_ok=True)
    show_result(terminal, result, checked, out)
