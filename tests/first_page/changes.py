"""The words of each change, against the times of the trips that they name."""

import re
from itertools import pairwise

from published import seconds


def steps(old, new):
    """A trip's starts, waits and drives: what, where, when it left, and the seconds of both."""
    calls = [(a, b) for a, b in zip(old.calls, new.calls, strict=True) if b.exact]
    yield (
        "start",
        calls[0][0].stop,
        None,
        calls[0][0].leaves,
        calls[0][0].leaves,
        calls[0][1].leaves,
    )
    for at, (here, there) in enumerate(pairwise(calls)):
        if at:
            yield (
                "wait",
                here[0].stop,
                None,
                here[0].leaves,
                *(one.leaves - one.arrives for one in here),
            )
        yield (
            "drive",
            here[0].stop,
            there[0].stop,
            here[0].leaves,
            *(b.arrives - a.leaves for a, b in zip(here, there, strict=True)),
        )


def assert_each_change_is_true_of_its_trips(written, day):
    """And no changed time of a route that is told on this day goes untold."""
    (old, new), untold = written.trips(day), set()
    for change in (one for one in day["changes"] if one["subject"] != "Vehicles"):
        route, end = re.fullmatch(
            r"Line (\S+), towards (\S+)", change["subject"].replace("Centre", "C")
        ).groups()
        own = [
            (id, *step)
            for id, trip in old.items()
            if (trip.route, trip.calls[-1].stop) == (route, end)
            for step in steps(trip, new[id])
        ]
        untold |= {step for step in own if step[-1] != step[-2]}
        for detail, reason in zip(change["details"], change["reasons"], strict=True):
            when, count, what = re.fullmatch(
                r"(.*) \((\d+) trips?\): (.*)", detail.replace("Centre", "C")
            ).groups()
            verb, minutes, way, here, there = re.fullmatch(
                r"(starts |waits |)(\d+) min (\w+) (?:from|at) (\S+)(?: to (\S+))?", what
            ).groups()
            first, last = (
                (0, 10**6)
                if when == "all day"
                else (seconds(f"{one}:00") for one in (when[:5], when[-5:]))
            )
            kind = verb.strip().removesuffix("s") or "drive"
            named = [
                step
                for step in own
                if step[1:4] == (kind, here, there) and first <= step[4] <= last
            ]
            amount = 60 * int(minutes) * (1 if way in ("more", "later", "longer") else -1)
            assert len(named) == int(count) and {step[-1] - step[-2] for step in named} == {
                amount
            }, detail
            untold -= set(named)
            assert reason
            for least, most in re.findall(r"Scheduled at (\d+)(?: to (\d+))? min", reason):
                scheduled = [step[-2] // 60 for step in named]
                assert (int(least), int(most or least)) == (min(scheduled), max(scheduled))
    assert not untold
