"""The commands that describe a plan."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ...network import defaults
from ..shared import Input, Shared
from ..terminal import Terminal, table

Features = Annotated[
    str, Option(metavar="all|nine|LIST", help="'nine' is the paper's set; or list vectors by name.")
]


def info(shared: Shared, terminal: Terminal, input: Input) -> None:
    """Say what was read and what was assumed."""
    from ...formats.inputs import read_input
    from ...loading.load import complete
    from ...loading.summary import periodic_summary, summary

    settings = shared.settings()
    source, demand = read_input(input, settings, shared.demand)
    if source.periodic and not source.network.station_count:
        facts = periodic_summary(source.periodic)
    else:
        facts = summary(complete(source, settings, demand, shared.workers, terminal.progress))
    rows = [
        (
            name.replace("_minutes", " (min)").replace("_", " ").capitalize(),
            "none" if value is None else value,
        )
        for name, value in facts.items()
        if name != "given"
    ]
    given = f"Given in the input: {', '.join(facts['given'])}."
    terminal.show(facts | {"assumed": terminal.notices}, table(("", ""), rows), given)


def convert(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    to: Annotated[str, Option(metavar="lintim|gtfs", help="The format to write.")],
    out: Annotated[Path, Option(metavar="PATH", help="A folder or, for GTFS, a zip.")],
) -> None:
    """Write the plan in another format."""
    from ...loading import save_plan

    instance = shared.load(input, terminal)
    save_plan(instance, out, to.casefold())
    trips = instance.plan.day.trip_count
    terminal.show({"out": str(out), "trips": trips}, f"Wrote {trips:,} trips to {out}.")


def features(
    shared: Shared, terminal: Terminal, input: Input, features: Features = defaults.FEATURES
) -> None:
    """Show the vectors that an oracle predicts from."""
    from ...features.extract import extract_features, feature_names

    feature_names(features)
    vectors = extract_features(shared.load(input, terminal), features)
    rows = [
        (name, len(vector), *(f"{x:,.2f}" for x in (vector.min(), vector.mean(), vector.max())))
        for name, vector in vectors.items()
    ]
    terminal.show(
        {name: vector.tolist() for name, vector in vectors.items()},
        table(("Feature", "Entries", "Least", "Mean", "Most"), rows),
        "--json gives every entry.",
    )
