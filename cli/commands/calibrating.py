"""The commands that read records of real days."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...common.messages import InputError
from ..shared import LINES_SHOWN, Input, Report, RunningTimes, Shared, write_report
from ..terminal import Terminal, table

Records = Annotated[
    list[Path],
    Argument(metavar="RECORDS...", help="Tables of calls, or folders of them or of GTFS-Realtime."),
]
Columns = Annotated[
    list[str] | None,
    Option(metavar="MEANING=NAME", help="Your name for a column, as in stop=Halt. Repeatable."),
]
_TRANSFERS_SHOWN = 5


def calibrate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    records: Records,
    out: Annotated[Path, Option(metavar="FILE", help="Where the model goes, for --delays FILE.")],
    column: Columns = None,
) -> None:
    """Learn delays from records of real days."""
    from ...calibration import calibrate
    from ...report.tables import punctuality_rows

    shared.check_files([out], input, *records)
    how = {"workers": shared.workers, "progress": terminal.progress}
    result = calibrate(input, records, shared.settings(), columns=named_columns(column), **how)
    result.delays.save(out)
    facts = result.to_json()
    terminal.show(
        facts,
        f"Learned {facts['sections']:,} sections from {result.matched:,} of {result.rows:,} rows, "
        f"on {result.days} days. Vehicles wait for their time before "
        f"{facts['waiting_share']:.0%} of them.",
        table(
            ("", "These days", "The model"), punctuality_rows([result.observed, result.simulated])
        ),
        f"The model was fitted to these days, so check it on others: replay {input} RECORDS "
        f"--delays {out}",
    )


def replay(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    records: Records,
    timetable: Annotated[
        str | None,
        Option(metavar="INPUT", help="A changed timetable to run the real running times through."),
    ] = None,
    column: Columns = None,
    running_times: RunningTimes = None,
    report: Report = None,
) -> None:
    """Send the passengers through real days, beside the model's."""
    from ...calibration import replay
    from ...report.real_days import band_sentence, days_table, real_lines_table, transfers_table

    shared.check_files([running_times, report], input, timetable, *records)
    how = shared.loading(terminal) | {"timetable": timetable, "columns": named_columns(column)}
    result = replay(input, records, shared.settings(), **how)
    if running_times:
        result.save_running_times(running_times)
    write_report(result, report)
    header, broken = transfers_table(result)
    worst = [table(header, broken[:_TRANSFERS_SHOWN])] * bool(broken)
    tables = table(*days_table(result)), table(*real_lines_table(result, LINES_SHOWN))
    terminal.show(result.to_json(), *tables, band_sentence(result), *worst)


def named_columns(texts: list[str] | None) -> dict[str, str]:
    """Parse `MEANING=NAME` texts."""
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"--column needs MEANING=NAME, not '{text}'")
    pairs = (text.split("=", 1) for text in texts or ())
    return {meaning.strip().casefold(): name.strip() for meaning, name in pairs}
