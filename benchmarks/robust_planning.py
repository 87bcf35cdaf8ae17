"""A week of Caltrain in each way of solving it, and a tree of the paper's largest size."""

import random
import tempfile
from pathlib import Path

import transit_oracle as to
from transit_oracle.report.rotations import delays_table, methods_table, summary, trade_off_table

from common import DATA, print_table, side_by_side

TYPES = "type,cost,km_cost\nshort,60000,2\nlong,100000,3\n"
CONFIGURATIONS = """days,from,until,configurations
Mon-Fri,06:30,08:30,long+short|short+short+short
Mon-Fri,16:00,18:00,long+short|short+short+short
Mon-Fri,05:00,20:00,long|short+short|long+short
,,,short|long|short+short|long+short
"""
EVENTS = 4358


def rotations(folder: Path) -> None:
    files = {"types": folder / "types.csv", "configurations": folder / "configurations.csv"}
    for path, text in zip(files.values(), (TYPES, CONFIGURATIONS), strict=True):
        path.write_text(text)
    feed = DATA / "gtfs" / "caltrain.zip"
    figures = to.plan_rotations(feed, **files, method="all", trade_off=True).figures
    print(summary(figures), end="\n\n")
    for table in (methods_table, delays_table, trade_off_table):
        print_table(*table(figures))


def recoverable(path: Path) -> None:
    """Trains of 15 events, each of which starts from an event of an earlier one."""
    draw, rows = random.Random(0).randint, ["event,parent,duration,passengers", "0,,0,0"]
    for event in range(1, EVENTS):
        parent = draw(0, event - 1) if event % 15 == 1 else event - 1
        rows.append(f"{event},{parent},{draw(1, 15)},{draw(0, 200)}")
    path.write_text("\n".join(rows))
    runs = {
        method: lambda method=method: to.plan_recoverable(path, alpha=5, delta=11, method=method)
        for method in ("exact", "linear")
    }
    seconds = side_by_side(runs, 5)
    cells = (
        (name, f"{1000 * seconds[name]:.0f}", f"{run().price:.4f}") for name, run in runs.items()
    )
    print_table(("Method", "Reading and solving (ms)", "Price"), cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        recoverable(Path(name) / "tree.csv")
        rotations(Path(name))
