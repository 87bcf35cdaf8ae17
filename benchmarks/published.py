"""`improve FEED`, from the bare feed to a checked one, with the built-in oracle and both cores.

    python benchmarks/published.py [CASE ...] [REVISION]

With a git revision such as 49c0d50, its command is timed too, on BART, Boston and hart. The results
stay, so it resumes.
"""

import json
import resource
import sys

from revisions import python
from seeds import TODAY, improved

from calibration import FIT, SUNDAY
from common import DATA, RESULTS, print_table

FEEDS = DATA.resolve() / "gtfs"
BART = FEEDS / "bart.zip", "--demand", FEEDS / "bart_od.csv"
LEARNED = (RESULTS / "boston.delays").resolve()
FROM = "--all-days", "--effective"
CASES = {
    "bart": (*BART, "--delays", "everyday"),
    "bart-passengers": (*BART, "--delays", "everyday", "--aim", "passengers"),
    "bart-usual": (*BART, "--delays", "usual"),
    "boston": (SUNDAY.resolve(), "--delays", LEARNED),
    "boston-punctuality": (SUNDAY.resolve(), "--delays", LEARNED, "--aim", "punctuality"),
    "hart": (FEEDS / "hart.zip", "--delays", "bus"),
    **{
        name: (FEEDS / f"{name}.zip", "--delays", "usual")
        for name in ("caltrain", "cairns", "emery", "cdmx")
    },
    "hart-all-days": (FEEDS / "hart.zip", "--delays", "bus", *FROM, "2021-02-01"),
    "cairns-all-days": (FEEDS / "cairns.zip", "--delays", "usual", *FROM, "2014-09-01"),
}
# The other cases need flags or delays that 49c0d50 does not have.
COMPARED = "bart", "boston", "hart"


def measured(name: str, revisions: list[str]) -> tuple[str, ...]:
    """The memory is the most of any run so far."""
    if LEARNED in CASES[name] and not LEARNED.exists():
        records = (path.resolve() for path in (SUNDAY, *FIT))
        python(LEARNED.parent, "-m", "transit_oracle", "calibrate", *records, "--out", LEARNED)
    folder, seconds = improved(TODAY, name, *CASES[name])
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    result = json.loads((folder / "result.json").read_text())
    fresh, balance = result["fresh"], result["balance"]
    before, after = fresh["start"], fresh["improved"]
    falls = (1 - after["values"][test] / value for test, value in before["values"].items())
    weighted = before["planned_minutes"] + balance["lateness_factor"] * before["late_minutes"]
    net, error = balance["net_minutes"], result["standard_errors"]["net_minutes"]
    return (
        name,
        f"{fresh['gain_percent']:.1f}%",
        ", ".join(f"{100 * fall:.0f}" for fall in falls),
        " to ".join(f"{one['punctuality']['on_time_share']:.1%}" for one in (before, after)),
        *(f"{balance[f'{kind}_minutes']:+,.0f}" for kind in ("planned", "late")),
        f"{net:+,.0f} ± {error:,.0f} ({net / weighted:+.1%})",
        f"{balance['travel_minutes']:+,.0f}",
        f"{before['peak_vehicles']} to {after['peak_vehicles']}",
        ", ".join(f"{balance[f'{kind}_hours']:+.1f}" for kind in ("service", "layover")),
        str(len(result["broken"])),
        f"{seconds:.0f} s, {memory:.1f} GB",
        *(
            f"{improved(revision, name, *CASES[name])[1]:.0f} s" if name in COMPARED else ""
            for revision in revisions
        ),
    )


def main() -> None:
    RESULTS.mkdir(exist_ok=True)
    revisions = [word for word in sys.argv[1:] if word not in CASES]
    names = [word for word in sys.argv[1:] if word in CASES] or CASES
    header = "Gain", "By test (%)", "On time", "Planned", "Late", "Net", "Travelled"
    header += "Peak vehicles", "Hours in service, of layover"
    rows = (measured(name, revisions) for name in names)
    print_table(("Feed", *header, "Breaches", "Took", *revisions), rows)


if __name__ == "__main__":
    main()
