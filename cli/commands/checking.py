"""The command that holds a changed timetable against the operating rules."""

from typing import Annotated

from typer import Argument, Exit, Option

from ...common.messages import notice
from ..shared import Shared
from ..terminal import Terminal, table

_ROWS_A_RULE = 6


def check(
    shared: Shared,
    terminal: Terminal,
    before: Annotated[str, Argument(metavar="BEFORE", help="The feed or dataset as it was.")],
    after: Annotated[
        str, Argument(metavar="AFTER", help="The changed one, or a folder that improve wrote.")
    ],
    max_shift: Annotated[
        float | None, Option(metavar="MINUTES", help="How far any time may have moved.")
    ] = None,
    single_trips: Annotated[
        bool, Option("--single-trips", help="Let a feed lose its form, for research.")
    ] = False,
    single_events: Annotated[
        bool, Option("--single-events", help="Give up the period and the upper bounds.")
    ] = False,
    extra_vehicles: Annotated[
        int, Option(metavar="N", help="Let blocks be relinked, with so many more on each date.")
    ] = 0,
) -> None:
    """Name each operating rule that a changed timetable breaks; exit status 1 if any."""
    from ...loading.check import check
    from ...planning.editing.limits import Limits

    limits = Limits(
        rules=shared.rules(),
        max_shift_minutes=max_shift,
        single_trips=single_trips,
        single_events=single_events,
    )
    result = check(
        before,
        after,
        shared.settings(),
        limits._operating_rules(),
        single_events=single_events,
        extra_vehicles=extra_vehicles,
        **shared.loading(terminal),
    )
    for sentence in result.inferred:
        notice(sentence)
    facts = result.to_json()
    if not result.broken:
        terminal.show(facts, "No rule is broken.")
        return
    rows = [
        (rule.replace("_", " "), one.trip, one.stop, one.time, one.date or "", one.message)
        for rule in facts["counts"]
        for one in [one for one in result.broken if one.rule == rule][:_ROWS_A_RULE]
    ]
    counts = ", ".join(f"{rule.replace('_', ' ')} {n:,}" for rule, n in facts["counts"].items())
    more = " --json lists them all." * (len(rows) < len(result.broken))
    terminal.show(
        facts,
        table(("Rule", "Trip", "Stop", "Time", "Date", "Breach"), rows, text_columns=6),
        f"Breaches: {counts}.{more}",
    )
    raise Exit(1)
