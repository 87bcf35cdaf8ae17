"""A simulation as a view with its weak points on a map."""

from ..simulation.robustness_tests import title
from ..simulation.simulate import Simulation
from ..simulation.weak_points import weak_points
from .charts.network_map import network_map, positions
from .page import View, about
from .tables import ShownTable, lines_table, mildness, punctuality_rows, tests_table

_SHOWN = 10
_KINDS = {
    "section": "Slow section",
    "station": "Blocked station",
    "transfer": "Missed transfer",
    "turnaround": "Tight turnaround",
}


def simulation_view(result: Simulation) -> View:
    """The report of a simulation: the tests' values, and a map of weak points for each."""
    instance, panels = result.instance, {}
    network = instance.plan.network
    xy = positions(network)
    for test, played in reversed(result._played.items()):
        points = [pair for pair in weak_points(test, instance, *played, _SHOWN) if pair[1]]
        points = sorted(points, key=lambda pair: -pair[0].minutes)[:_SHOWN]
        rows = [
            (
                point.name.partition(", line ")[0],
                _KINDS[point.by] + "".join(point.name.partition(", line ")[1:]),
                f"{point.minutes:,.0f}",
                f"{point.minutes / result.values[test]:.0%}",
            )
            for point, _ in points
        ]
        panels[title(test)] = network_map(network, xy, points), rows
    content = {"instance": instance, "day": result.tests.get("rt4"), "tests": tests_table(result)}
    rows = punctuality_rows([result.punctuality] if result.punctuality else [])
    content |= {
        "punctuality": ShownTable(["On random days", "Simulated"], rows),
        "lines": result.punctuality and lines_table({"": result.punctuality}),
        "mildness": mildness(instance.settings, result.punctuality),
    }
    return View("simulation.html", about(instance) | content | {"panels": panels})
