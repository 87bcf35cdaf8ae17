"""The commands that describe a plan."""

from typing import Annotated

from typer import Option

from .shared import Input, Shared
from .terminal import Terminal, table

Features = Annotated[
    str, Option(metavar="all|nine", help="'nine' is the paper's set, without the exposure.")
]


def info(shared: Shared, terminal: Terminal, input: Input) -> None:
    """Say what was read and what was assumed."""
    from ..formats.inputs import read_source
    from ..planning.complete import complete
    from ..planning.planner import given_demand
    from ..planning.summary import periodic_summary, summary

    source, settings = read_source(input), shared.settings()
    if source.periodic and not source.network.station_count:
        facts = periodic_summary(source.periodic)
    else:
        demand = given_demand(shared.demand, source)
        facts = summary(complete(source, settings, demand, shared.workers, terminal.progress))
    rows = [
        (name.replace("_minutes", " (min)").capitalize(), "none" if value is None else value)
        for name, value in facts.items()
        if name != "given"
    ]
    given = f"Given in the input: {', '.join(facts['given'])}."
    terminal.show(facts | {"assumed": terminal.notices}, table(("", ""), rows), given)


def features(shared: Shared, terminal: Terminal, input: Input, features: Features = "all") -> None:
    """Show the vectors that an oracle predicts from."""
    from ..features.extract import extract_features, feature_names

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
