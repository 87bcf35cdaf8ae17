"""From the command to its result, and simulating alone, beside a git revision such as f905056."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from revisions import python, unpacked

from common import DATA, dataset, print_table, side_by_side

COMMAND = "-m", "transit_oracle", "simulate", str(DATA.resolve() / "gtfs" / "caltrain.zip")
BART = str(DATA.resolve() / "gtfs" / "bart.zip"), str(DATA.resolve() / "gtfs" / "bart_od.csv")
INPUTS = {"goevb": (str(dataset("goevb")),), "BART": BART}
# The best seconds of routing and the four tests, on one core.
TIMING = """
import sys, transit_oracle as to
from transit_oracle.simulation.instance import route
one = to.load(sys.argv[1], demand=sys.argv[2] if sys.argv[2:] else None)
routed = (route(one.source, one.plan, one.groups, one.settings, 1) for _ in range(10))
print(min(to.simulate(again, workers=1).seconds for again in routed))
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {
            revision: unpacked(revision, Path(scratch) / str(number))
            for number, revision in enumerate((sys.argv[1], "HEAD"))
        }
        runs = {revision: partial(python, at, *COMMAND) for revision, at in folders.items()}
        seconds = {
            "Caltrain's first command, which compiles": side_by_side(runs, 1).values(),
            "A later one": side_by_side(runs, 10).values(),
        }
        for name, files in INPUTS.items():
            turns = [
                [float(python(folder, "-c", TIMING, *files)) for folder in folders.values()]
                for _ in range(3)
            ]
            seconds[f"Simulating {name}"] = map(min, zip(*turns, strict=True))
    rows = (
        (name, f"{before:.3g} s", f"{now:.3g} s", f"{now / before:.2f}")
        for name, (before, now) in seconds.items()
    )
    print_table(("Run", *runs, "Ratio"), rows)


if __name__ == "__main__":
    main()
