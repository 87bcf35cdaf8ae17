"""The commands that search."""

import re
from dataclasses import replace
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated, Any

from rich.table import Table
from typer import Exit, Option

from ...common.messages import InputError, naming
from ...network import defaults
from ..shared import Shared, assignments
from ..terminal import Terminal, table
from .oracles import (
    InputAfterOracle,
    OracleOrInput,
    Trusted,
    adopted,
    error_table,
    only_input,
    trained,
)
from .studies import Instances, KeepLine, KeepStation, MaxShift, limits_of

if TYPE_CHECKING:
    from ...oracle import Oracle
    from ...planning import Limits
    from ...simulation import Instance

_STEPS = ", ".join(f"{steps} for {method}" for method, steps in defaults.SEARCH_STEPS.items())
Steps = Annotated[
    int | None,
    Option(
        metavar="N", help=f"The most steps.  [default: {_STEPS}; fewer on a feed or a large day]"
    ),
]
OutFolder = Annotated[Path, Option(metavar="DIR", help="Where the plans and the report go.")]
_CHANGES_SHOWN = 3


def demo(
    shared: Shared,
    terminal: Terminal,
    out: OutFolder = Path("demo-result"),
    instances: Instances = defaults.DEMO_INSTANCES,
    steps: Steps = None,
) -> None:
    """Do the whole job on the built-in city: train, then improve."""
    from ...report.save import check_improvement_folder
    from ...search import Strategy

    check_improvement_folder(out, ())
    strategy, start = Strategy(steps=steps), shared.load("demo", terminal)
    oracle = trained(shared, terminal, "demo", out / "demo.oracle", instances, start=start)
    _improve(shared, terminal, oracle, start, out, error_table(oracle), strategy=strategy)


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
    from ...oracle import Oracle
    from ...report.save import check_improvement_folder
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
        "study": study,
    }
    check_improvement_folder(out, shared.inputs(input or oracle))
    shared.check_files([save_oracle], input or oracle)
    if input is None:
        start = shared.load(only_input(oracle), terminal)
        loaded = Oracle.built_in(start, workers=shared.workers)
    else:
        loaded = Oracle.load(oracle, trusted=trusted)
        start = adopted(shared, terminal, loaded, input)
    if earlier:
        options["begin"] = _taken(start, options["limits"], earlier, packages)
    _improve(shared, terminal, loaded, start, out, save_oracle=save_oracle, **options)


def _taken(start: "Instance", limits: "Limits", earlier: Path, packages: str | None) -> "Instance":
    """The start with an earlier result's packages, or with all its changes."""
    from ...planning.editing.constraints import Constraints
    from ...planning.rules.infer import day_rules
    from ...report.save import PROPOSAL
    from ...search.results.packages import Proposal

    if packages is not None and not re.fullmatch(r" *\d{1,3}( *, *\d{1,3})* *", packages):
        raise InputError(f"--packages takes numbers such as 1,3, not '{packages}'")
    proposal, free = (
        Proposal.load(earlier / PROPOSAL),
        replace(limits, keep_lines=(), keep_stations=()),
    )
    rules = day_rules(start, limits._operating_rules(), limits.extra_vehicles)
    constraints = Constraints(start, free, rules)
    with naming(earlier):
        return proposal.taken(constraints, map(int, packages.split(",")) if packages else None)


def _improve(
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
    from ...report import save_improvement
    from ...report.improvement import (
        balance_rows,
        before_after_rows,
        gain_in_words,
        gain_sentence,
        packages_table,
    )
    from ...report.tables import mildness
    from ...search import improve

    checkpoint = out / "search.unfinished"
    result = improve(
        oracle,
        start,
        seed=shared.run_seed,
        checkpoint=checkpoint,
        workers=shared.workers,
        progress=terminal.progress,
        **options,
    )
    checked = save_improvement(result, out)
    if save_oracle:
        result.refitted_oracle().save(save_oracle)
    checkpoint.unlink(missing_ok=True)
    changes = [
        f"{change.subject}, {shorten(change.details[0], 200)}"
        f"{' (and more)' * bool(change.details[1:])}.\n  It {gain_in_words(change)}."
        for change in result.changes[:_CHANGES_SHOWN]
    ]
    figures = (
        table(("Simulated", "Start", "Improved", "Change"), before_after_rows(result.fresh)),
        table(
            ("The balance of a day", "Change", "Standard error"),
            balance_rows(result.fresh, result.standard_errors),
        ),
        "These are on departure times, sizes and random delays that had no part in the search.",
    )
    verdict = f"Checked as written: {len(checked.broken) or 'no'} breaches of the operating rules."
    terminal.show(
        result.to_json() | {"broken": checked.to_json()["broken"]},
        *first,
        gain_sentence(result),
        *figures[: 3 if changes else 1],
        *changes,
        *([table(*packages_table(result.packages))] if result.packages[1:] else []),
        *filter(None, [result.held_back, mildness(start.settings, result.fresh.start.punctuality)]),
        verdict,
        f"The plans are in {out}; open {out / 'report.html'} for all changes and other choices.",
    )
    if checked.broken:
        raise Exit(1)
