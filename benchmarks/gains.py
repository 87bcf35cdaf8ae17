"""Train and improve with the defaults: errors, simulated gains, time and memory."""

import sys
import tempfile
from pathlib import Path

from common import dataset, print_table
from processes import run_command


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or ("demo", "lowersaxony", "goevb"):
            source = name if name == "demo" else dataset(name)
            oracle, out = Path(scratch, f"{name}.oracle"), Path(scratch, name)
            trained, training, memory = run_command("train", source, "--out", oracle)
            result, searching, more = run_command("improve", oracle, source, "--out", out)
            fresh = result["fresh"]
            rows.append(
                (
                    name,
                    " / ".join(f"{error:.1f}" for error in trained["error"].values()),
                    f"{fresh['gain_percent']:.1f}%",
                    f"{fresh['slowdown_percent']:.1f}%",
                    f"{fresh['start']['vehicles']} to {fresh['improved']['vehicles']}",
                    f"{training:.0f} s",
                    f"{searching:.0f} s",
                    f"{max(memory, more):.1f} GB",
                )
            )
    header = ("Network", "Error: unseen / random / mean", "Gain", "Slowdown", "Vehicles")
    print_table((*header, "Train", "Improve", "Memory"), rows)


if __name__ == "__main__":
    main()
