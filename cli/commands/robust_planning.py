"""The commands that plan rotations and recoverable timetables."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...network import defaults
from ..shared import Report, Shared, write_report
from ..terminal import Terminal, table
from .planning import AmpleMinutes, ShortMinuteCost

_MOST_EVENTS_SHOWN = 30


def rotations(
    shared: Shared,
    terminal: Terminal,
    input: Annotated[str, Argument(metavar="INPUT", help="A feed, a table of trips, or any plan.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write rotations.csv, and a plan for each day.")
    ] = None,
    report: Report = None,
    types: Annotated[
        Path | None, Option(metavar="FILE", help="Vehicle types: type, cost, km_cost.")
    ] = None,
    configurations: Annotated[
        str | None,
        Option(metavar="A|A+B|FILE", help="What may run a trip.  [default: one vehicle]"),
    ] = None,
    method: Annotated[
        str, Option(metavar="NAME", help="aggressive, conservative, full, or all side by side.")
    ] = defaults.ROTATION_METHOD,
    time_limit: Annotated[
        float, Option(metavar="S", help="For each program.")
    ] = defaults.ROTATION_TIME_LIMIT,
    max_empty: Annotated[
        float | None, Option(metavar="MINUTES", help="The longest empty run.  [default: any]")
    ] = None,
    coupling_minutes: Annotated[
        float, Option(metavar="N", help="To split a vehicle off, or to couple it on.")
    ] = defaults.COUPLING_MINUTES,
    coupling_cost: Annotated[
        float, Option(metavar="COST", help="For the same.")
    ] = defaults.COUPLING_COST,
    regularity_reward: Annotated[
        float, Option(metavar="COST", help="For each turn that is the same on all its days.")
    ] = defaults.REGULARITY_REWARD,
    short_minute_cost: ShortMinuteCost = defaults.SHORT_MINUTE_COST,
    ample_minutes: AmpleMinutes = defaults.AMPLE_MINUTES,
    delay_cost: Annotated[
        float, Option(metavar="COST", help="Search locally, at this price for an inherited minute.")
    ] = defaults.DELAY_COST,
    trade_off: Annotated[
        bool, Option("--trade-off", help="Show cost against robustness, for both ways.")
    ] = False,
) -> None:
    """Vehicle rotations for a standard week, with coupling."""
    from ...loading import plan_rotations
    from ...planning.rotations.save import check_rotations_folder
    from ...report import rotations as shown

    if out:
        check_rotations_folder(out, shared.inputs(input, types, configurations))
    shared.check_files([report], input, types, configurations)
    result = plan_rotations(
        input,
        shared.settings(),
        types=types,
        configurations=configurations,
        method=method,
        time_limit=time_limit,
        max_empty_minutes=max_empty,
        coupling_minutes=coupling_minutes,
        coupling_cost=coupling_cost,
        regularity_reward=regularity_reward,
        short_minute_cost=short_minute_cost,
        ample_minutes=ample_minutes,
        delay_cost=delay_cost,
        trade_off=trade_off,
        **shared.loading(terminal),
    )
    if out:
        result.save(out)
    write_report(result, report)
    makers = shown.methods_table, shown.delays_table, *[shown.trade_off_table] * trade_off
    tables = (table(*make(result.figures)) for make in makers)
    terminal.show(result.figures, shown.summary(result.figures), *tables, *_wrote(out, report))


def recoverable(
    shared: Shared,
    terminal: Terminal,
    input: Annotated[str, Argument(metavar="INPUT", help="A tree of events, a feed, or any plan.")],
    alpha: Annotated[
        float, Option(metavar="MINUTES", help="The longest delay.")
    ] = defaults.ALPHA_MINUTES,
    delta: Annotated[
        int, Option(metavar="N", help="The most events that it may move.")
    ] = defaults.DELTA_EVENTS,
    method: Annotated[
        str, Option(metavar="exact|linear", help="linear approximates.")
    ] = defaults.RECOVERABLE_METHOD,
    corridor: Annotated[
        tuple[str, str] | None,
        Option(metavar="STATION STATION", help="Its ends.  [default: those of the longest trip]"),
    ] = None,
    sweep: Annotated[
        bool, Option("--sweep", help="Show the price for alpha 1 to 17 and delta 1 to 11.")
    ] = False,
    times: Annotated[Path | None, Option(metavar="CSV", help="Write each event's time.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the day with the corridor's new times.")
    ] = None,
    report: Report = None,
) -> None:
    """A timetable in which any one delay moves only a few events."""
    from ...loading import plan_recoverable

    shared.check_files((times, report), input)
    settings, loading = shared.settings(), shared.loading(terminal)
    result = plan_recoverable(
        input, settings, alpha=alpha, delta=delta, method=method, corridor=corridor, **loading
    )
    if out:
        result.save(out)
    if times:
        result.save_times(times)
    write_report(result, report)
    prices = result.sweep() if sweep else []
    figures = result.to_json() | ({"sweep": [one._asdict() for one in prices]} if sweep else {})
    if shared.json:
        return terminal.show(figures)
    from ...report.recoverable import summary, sweep_table

    rows = [(event, f"{minutes:g}") for event, minutes in result.times.items()]
    listed = table(("Event", "Time (min)"), rows) if len(rows) <= _MOST_EVENTS_SHOWN else None
    swept = ("The price: exact (linear).", table(*sweep_table(prices))) if sweep else ()
    rest = listed or "--times or --json gives each event's time."
    terminal.show(figures, summary(result), rest, *swept, *_wrote(out, times, report))


def _wrote(*paths: Path | None) -> list[str]:
    written = ", ".join(str(path) for path in paths if path)
    return [f"Wrote {written}."] if written else []
