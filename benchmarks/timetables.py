"""Every timetabling method on the public instances, from nothing, as percent above the best known.

Arguments: the seconds for each run (default 10), then any methods or instances to keep to.
"""

import runpy
import sys
import tempfile
from pathlib import Path

import transit_oracle as to
from transit_oracle.planning.timetabling.solve import METHODS

from common import DATA, print_table

check_timetable = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "checker.py"))[
    "check_timetable"
]
_ACTIVITIES = {
    "lintim": "timetabling/Activities-periodic.giv",
    "timpasslib": "Activities.csv",
    "pesplib": "",
}

# The figure that each source publishes, and its best value.
INSTANCES = {
    "lintim/toy_pesp": ("weighted_duration", 19_154),
    "lintim/grid_match": ("weighted_duration", 63_691),
    "timpasslib/toy_2": ("perceived_minutes", 19_114),
    "timpasslib/grid": ("perceived_minutes", 48_827),
    "timpasslib/regional": ("perceived_minutes", 1_827_124),
    "timpasslib/Erding_NDP_S020": ("perceived_minutes", 12_228_304),
    "timpasslib/Schweiz_Fernverkehr": ("perceived_minutes", 61_855_004),
    "pesplib/R1L1.txt": ("weighted_slack", 29_824_049),
    "pesplib/BL1.txt": ("weighted_slack", 6_134_104),
    "pesplib/R4L4.txt": ("weighted_slack", 35_799_285),
}


def above_best(instance: str, method: str, seconds: float) -> str:
    figure, best = INSTANCES[instance]
    try:
        planned = to.plan_timetable(DATA / instance, method=method, time_limit=seconds)
    except to.InputError as error:
        if "found no timetable" not in str(error):
            raise
        return "none"
    with tempfile.TemporaryDirectory() as folder:
        planned.save(folder)
        check_timetable(Path(folder), DATA / instance / _ACTIVITIES[instance.split("/")[0]])
    found = planned.figures
    return f"{100 * (found[figure] / best - 1):+.1f}" + (" (proven)" if found["optimal"] else "")


def main() -> None:
    seconds, chosen = float(sys.argv[1]) if sys.argv[1:] else 10, sys.argv[2:]
    names = {instance.split("/")[1].removesuffix(".txt"): instance for instance in INSTANCES}
    methods = [method for method in METHODS if method in chosen] or list(METHODS)
    for method in ("anneal", "propagate-up"):
        above_best("lintim/toy_pesp", method, 0.1)  # compiles the kernels
    print_table(
        ("Instance", "Best known", *methods),
        (
            (
                name,
                f"{INSTANCES[names[name]][1]:,}",
                *(above_best(names[name], m, seconds) for m in methods),
            )
            for name in [name for name in names if name in chosen] or names
        ),
    )


if __name__ == "__main__":
    main()
