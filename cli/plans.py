"""The commands that look at one plan."""

from typing import Annotated

from typer import Option

from .shared import Input, Shared
from .terminal import Terminal, table

Features = Annotated[
    str, Option(metavar="all|nine", help="'nine' is the paper's set, without the exposure.")
]


def info(shared: Shared, terminal: Terminal, input: Input) -> None:
    """Say what was read and what was assumed."""
    from ..planning.summary import summary

    facts = summary(shared.load(input, terminal))
    rows = [
        (name.replace("_minutes", " (min)").capitalize(), "none" if value is None else value)
        for name, value in facts.items()
        if name != "given"
    ]
    given = f"Given in the input: {', '.join(['network', *facts['given']])}."
    terminal.show(facts | {"assumed": terminal.notices}, table(("", ""), rows), given)


def simulate(
    shared: Shared,
    terminal: Terminal,
    input: Input,
    tests: Annotated[str, Option(metavar="LIST", help="The tests to run.")] = "rt1,rt2,rt3,rt4",
) -> None:
    """Run the four robustness tests."""
    from ..simulation.robustness_tests import TITLES
    from ..simulation.simulate import simulate, test_names

    names = test_names(tests)
    instance = shared.load(input, terminal)
    result = simulate(instance, names, workers=shared.workers, progress=terminal.progress)
    rows = [
        (
            TITLES[name],
            outcome.scenarios,
            f"{outcome.value:,.0f}" + (f" ± {e:,.0f}" if (e := outcome.standard_error) else ""),
            outcome.missed_transfers,
            outcome.stranded,
        )
        for name, outcome in result.tests.items()
    ]
    terminal.show(
        result.to_json(),
        f"{instance.passengers:,} passengers, {instance.unserved:,} of them unserved; "
        f"{instance.loads.max():,} on the fullest drive.\n"
        f"Planned perceived travel time: {instance.perceived_minutes:,.0f} passenger-minutes.",
        table(("Test", "Scenarios", "Delay (passenger-min)", "Missed transfers", "Stranded"), rows),
        f"Lower is more robust. Simulated in {result.seconds:.2f} s.",
    )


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
