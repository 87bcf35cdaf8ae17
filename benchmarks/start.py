"""From the command to its result on a small feed, beside a git revision such as f905056."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import DATA, print_table, side_by_side

COMMAND = "-m", "transit_oracle", "simulate", str(DATA.resolve() / "gtfs" / "caltrain.zip")


def unpacked(revision: str, folder: Path) -> Path:
    """A folder to import the revision from, with nothing compiled yet."""
    (package := folder / "transit_oracle").mkdir(parents=True)
    files = subprocess.check_output(["git", "archive", revision], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", package], input=files, check=True)
    return folder


def simulate(folder: Path) -> None:
    usual = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    subprocess.run(
        [sys.executable, *COMMAND], cwd=folder, env=usual, capture_output=True, check=True
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        runs = {
            revision: partial(simulate, unpacked(revision, Path(scratch) / str(number)))
            for number, revision in enumerate((sys.argv[1], "HEAD"))
        }
        rows = []
        for name, rounds in (("The first, which compiles", 1), ("A later one", 10)):
            before, now = side_by_side(runs, rounds).values()
            rows.append((name, f"{before:.1f} s", f"{now:.1f} s", f"{now / before:.2f}"))
    print_table(("Run", *runs, "Ratio"), rows)


if __name__ == "__main__":
    main()
