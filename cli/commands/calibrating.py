"""The commands that read records of real days."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...common.messages import InputError
from ..shared import LINES_SHOWN, Input, Report, RunningTimes, Shared, write_report
from ..terminal import Terminal, table

Records = Annotated[
    list[Path],
    Argument(
        metavar="RECORDS...", help="Calls, positions or GTFS-Realtime: files, folders, archives."
    ),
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
    report: Report = None,
    workbook: Annotated[
        Path | None, Option(metavar="XLSX", help="Write the analysis of the records for Excel.")
    ] = None,
    after: Annotated[
        list[Path] | None,
        Option(metavar="RECORDS", help="Records of a later period, to compare with. Repeatable."),
    ] = None,
    after_timetable: Annotated[
        str | None, Option(metavar="INPUT", help="The timetable of that period, if it changed.")
    ] = None,
) -> None:
    """Learn delays from records of real days, and analyse those days."""
    from ...calibration import calibrate
    from ...report.records.summary import figures_table, kind_sentences

    shared.check_files([out, report, workbook], input, after_timetable, *records, *after or ())
    how = {"workers": shared.workers, "progress": terminal.progress}
    how |= {"columns": named_columns(column), "after": after, "after_timetable": after_timetable}
    result = calibrate(input, records, shared.settings(), **how)
    result.delays.save(out)
    write_report(result, report)
    if workbook:
        from ...report import save_analysis

        save_analysis(result, workbook)
    by_kind = [
        part
        for periods in result._periods
        for part in (table(*figures_table(periods)), " ".join(kind_sentences(periods)))
    ]
    facts = result.to_json()
    terminal.show(
        facts,
        f"Learned {facts['sections']:,} sections from {result.matched:,} of {result.rows:,} rows, "
        f"on {result.days} day{'s' * (result.days > 1)}. Vehicles wait for their time before "
        f"{facts['waiting_share']:.0%} of them.",
        *by_kind,
        f"The model was fitted to these days, so check it on others: replay {input} RECORDS "
        f"--delays {out}",
        *result.warnings,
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
