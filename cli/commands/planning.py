"""The commands that plan one stage."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...network import defaults
from ..shared import Input, Shared
from ..terminal import Terminal, table

Out = Annotated[Path, Option(metavar="DIR", help="The LinTim folder to write.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="S", help="Search for so many seconds.  [default: a fixed amount of work]"),
]
ShortMinuteCost = Annotated[
    float, Option(metavar="COST", help="For each minute that a turnaround's slack is not ample.")
]
AmpleMinutes = Annotated[int, Option(metavar="N", help="The slack that is ample.")]
_LABELS = {
    "weighted_duration": "Weighted duration (passenger-min)",
    "weighted_slack": "Weighted slack (passenger-min)",
    "perceived_minutes": "Perceived travel time (passenger-min)",
    "optimal": "Proven optimal",
    "bound": "No plan is below",
}


def lines(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    out: Out,
    new_pool: Annotated[
        bool, Option("--new-pool", help="Generate a pool even if one is given.")
    ] = False,
    time_limit: TimeLimit = None,
) -> None:
    """The cheapest lines that carry the passengers."""
    from ...loading import plan_lines

    stage = partial(plan_lines, new_pool=new_pool, time_limit=time_limit, demand=shared.demand)
    _plan(shared, terminal, stage, input, out)


def timetable(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    out: Out,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="auto, exact, match, propagate-up, propagate-down, propagate-random, genetic or "
            "anneal; 'given' evaluates the input's own.",
        ),
    ] = defaults.TIMETABLE_METHOD,
    time_limit: TimeLimit = None,
    routing: Annotated[
        str | None,
        Option(metavar="given|period|day", help="How passengers travel.  [default: by the input]"),
    ] = None,
    slack: Annotated[
        str,
        Option(
            metavar="STRATEGY",
            help="even:SHARE, exponential:SHARE, busiest-dwells:SHARE, increasing:MINUTES, "
            "rich:MINUTES,SHARE, strict:S or light:S,DELTA.",
        ),
    ] = defaults.SLACK,
    slack_on: Annotated[
        str, Option(metavar="LIST", help="Some of drive, dwell, transfer.")
    ] = defaults.SLACK_ON,
    fix_vehicles: Annotated[
        bool, Option("--fix-vehicles", help="Fix the vehicles' turnarounds before timetabling.")
    ] = False,
    warm_start: Annotated[
        bool, Option("--warm-start", help="Go on from the input's timetable.")
    ] = False,
) -> None:
    """A periodic timetable for the least travel time."""
    from ...loading import plan_timetable

    stage = partial(
        plan_timetable,
        method=method,
        time_limit=time_limit,
        routing=routing,
        slack=slack,
        slack_on=slack_on,
        fix_vehicles=fix_vehicles,
        warm_start=warm_start,
        **shared.loading(terminal),
    )
    _plan(shared, terminal, stage, input, out)


def vehicles(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    out: Out,
    depot: Annotated[
        list[str] | None,
        Option(metavar="STATION", help="Where vehicles start and end; may be repeated."),
    ] = None,
    vehicle_cost: Annotated[
        float, Option(metavar="COST", help="For each vehicle.")
    ] = defaults.VEHICLE_COST,
    empty_km_cost: Annotated[
        float, Option(metavar="COST", help="For each km run empty.")
    ] = defaults.EMPTY_KM_COST,
    short_minute_cost: ShortMinuteCost = defaults.SHORT_MINUTE_COST,
    ample_minutes: AmpleMinutes = defaults.AMPLE_MINUTES,
) -> None:
    """The cheapest vehicle schedule."""
    from ...loading import plan_vehicles

    stage = partial(
        plan_vehicles,
        depots=depot or (),
        vehicle_cost=vehicle_cost,
        empty_km_cost=empty_km_cost,
        short_minute_cost=short_minute_cost,
        ample_minutes=ample_minutes,
        **shared.loading(terminal),
    )
    _plan(shared, terminal, stage, input, out)


def _plan(shared: Shared, terminal: Terminal, stage: partial[Any], input: str, out: Path) -> None:
    """Plan the stage for the input, save it in `out`, and print its figures."""
    from ...formats.outputs import check_plan_folder

    def shown(value: object) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:,.2f}".removesuffix(".00") if isinstance(value, float) else value

    check_plan_folder(out, shared.inputs(input))
    planned = stage(input, shared.settings())
    planned.save(out)
    rows = [
        (_LABELS.get(name, name.replace("_", " ").capitalize()), shown(value))
        for name, value in planned.figures.items()
        if value is not None
    ]
    terminal.show(planned.figures, table(("", ""), rows), f"Wrote {out}.")
