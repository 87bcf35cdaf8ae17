"""`improve FEED --delays usual`, from the bare feed to a checked one, with the built-in oracle."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

from common import DATA, print_table

FEEDS = DATA.resolve() / "gtfs"
RIDERSHIP = "--demand", str(FEEDS / "bart_od.csv")
CASES = {
    "bart": ("bart", *RIDERSHIP),
    "bart-never-waiting": ("bart", *RIDERSHIP, "--wait", "never"),
    "hart": ("hart",),
    "hart-7-16": ("hart", "--route", "7", "--route", "16"),
    **{name: (name,) for name in ("caltrain", "cairns", "emery", "cdmx")},
}


def measured(name: str, flags: list[str]) -> tuple[str, ...]:
    """The result stays in `benchmark-results/`. The memory is the most of any run so far."""
    feed, *own = CASES[name]
    out, started = Path("benchmark-results") / name, time.perf_counter()
    command = [sys.executable, "-m", "transit_oracle", "improve", str(FEEDS / f"{feed}.zip")]
    command += ["--delays", "usual", *own, *flags, "--out", str(out), "--json"]
    done = subprocess.run(command, capture_output=True)
    if not done.stdout:
        raise SystemExit(done.stderr.decode())
    seconds, result = time.perf_counter() - started, json.loads(done.stdout)
    fresh, balance = result["fresh"], result["balance"]
    before, after = (fresh[plan]["values"] for plan in ("start", "improved"))
    return (
        name,
        f"{fresh['gain_percent']:.1f}%",
        ", ".join(f"{100 * (1 - after[test] / before[test]):.0f}" for test in before),
        *(f"{balance[f'{kind}_minutes']:+,.0f}" for kind in ("planned", "late", "net")),
        f"{balance['vehicles']:+}, {balance['vehicle_hours']:+.1f}",
        str(len(result["broken"])),
        f"{seconds:.0f} s, {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6:.1f} GB",
    )


def main() -> None:
    flags = [word for word in sys.argv[1:] if word not in CASES]
    names = [word for word in sys.argv[1:] if word in CASES] or CASES
    header = "Gain", "By test (%)", "Planned", "Late", "Net", "Vehicles, hours", "Breaches", "Took"
    print_table(("Feed", *header), (measured(name, flags) for name in names))


if __name__ == "__main__":
    main()
