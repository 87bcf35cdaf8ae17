"""How time and memory grow with the groups and with the drives, on goevb and one core."""

import tracemalloc
from dataclasses import replace
from functools import partial

import transit_oracle as to
from processes import run_command
from transit_oracle.loading.load import complete

from common import ALL_TESTS, dataset, print_table, route_and_simulate, side_by_side


def main() -> None:
    settings = to.Settings(capacity="unlimited")
    base = to.load(dataset("goevb"), settings)
    timetable = base.plan.timetable
    source = replace(
        base.source, lines=base.plan.lines, timetable=timetable, periodic=timetable.network
    )
    # The same timetable for 160 hours has ten times the drives, at the same density.
    sizes = [{}, {"groups": 20_000}, {"hours": ("06:00", "166:00")}]
    sizes.append(sizes[1] | sizes[2])
    instances = [complete(source, replace(settings, **size)) for size in sizes]
    runs = {
        str(n): partial(route_and_simulate, one, ALL_TESTS, 1) for n, one in enumerate(instances)
    }
    seconds, memory = list(side_by_side(runs, rounds=5).values()), []
    for run in runs.values():
        tracemalloc.start()
        run()
        memory.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print_table(
        ("Groups", "Drives", "Seconds", "Ratio", "MB allocated", "Ratio"),
        (
            (
                f"{len(one.groups):,}",
                f"{one.plan.day.drive_count:,}",
                f"{s:.2f}",
                f"{s / seconds[0]:.1f}",
                f"{mb:.0f}",
                f"{mb / memory[0]:.1f}",
            )
            for one, s, mb in zip(instances, seconds, memory, strict=True)
        ),
    )
    _, took, peak = run_command(
        "simulate", dataset("goevb"), "--capacity", "unlimited", "--groups", 200_000
    )
    print(f"The whole command with 200,000 groups, on all cores: {took:.0f} s, {peak:.2f} GB")


if __name__ == "__main__":
    main()
