"""The list of commands, and the entry point. Commands import their work only when they run."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from ..common.memory import collect_rarely
from .command import GroupedHelp, command
from .commands import (
    calibrating,
    checking,
    oracles,
    planning,
    plans,
    robust_planning,
    searches,
    serving,
    simulations,
    studies,
)

app = typer.Typer(
    help="Learn how a timetable holds up for its passengers under delays, and make it hold up "
    "better.\n\nINPUT is a GTFS feed, a LinTim folder at any planning stage, a Netzgrafik, a "
    "TimPassLib folder, a PESPlib file, or 'demo' for the built-in city.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _function in (
    searches.demo,
    plans.info,
    simulations.simulate,
    simulations.compare,
    simulations.sweep,
    plans.features,
    plans.convert,
    studies.generate,
    oracles.train,
    studies.evaluate,
    oracles.predict,
    searches.improve,
    checking.check,
    calibrating.calibrate,
    calibrating.replay,
):
    app.command(cls=GroupedHelp)(command(_function))
app.command(cls=GroupedHelp)(command(serving.serve, only=["workers"]))
plan = typer.Typer(help="Plan lines, timetables, vehicles or rotations.", no_args_is_help=True)
for _function in (
    planning.lines,
    planning.timetable,
    planning.vehicles,
    robust_planning.rotations,
    robust_planning.recoverable,
):
    plan.command(cls=GroupedHelp)(command(_function))
app.add_typer(plan, name="plan")


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("transit-oracle", version("transit-oracle"))
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command that `sys.argv` names."""
    # Our own threads fill the cores; those of the linear algebra library would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A last collection among the libraries' own objects would take a third of a second.
    atexit.register(gc.freeze)
    collect_rarely()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    app(prog_name="transit-oracle")
