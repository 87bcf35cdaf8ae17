"""Strategies that ask for a least slack on activities before timetabling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, means, owners, sums
from ...common.checked import checked
from ...common.messages import InputError, suggestion_or_all
from ...network.paths import connected
from ...network.periodic import Activity, PeriodicNetwork

KINDS = {"drive": Activity.DRIVE, "dwell": Activity.DWELL, "transfer": Activity.TRANSFER}
_FORMS = {
    "none": "",
    "even": "SHARE",
    "exponential": "SHARE",
    "busiest-dwells": "SHARE",
    "increasing": "MINUTES",
    "rich": "MINUTES,SHARE",
    "strict": "S",
    "light": "S,DELTA",
}


@dataclass(frozen=True)
class Slack:
    """A slack strategy: its name, its parameters, and the kinds of activity that it is on."""

    strategy: str = "none"
    numbers: tuple[float, ...] = ()
    on: tuple[str, ...] = ("drive", "dwell")

    @staticmethod
    def parse(text: str, on: str = "drive,dwell") -> "Slack":
        """Parse a strategy such as `even:0.1`, and the comma-separated kinds of activity."""
        strategy, _, arguments = text.strip().casefold().partition(":")
        if strategy not in _FORMS:
            hint = suggestion_or_all(strategy, _FORMS)
            raise InputError(f"'{strategy}' is not a slack strategy{hint}")
        names = [name for name in _FORMS[strategy].split(",") if name]
        try:
            given = list(zip(names, map(float, filter(None, arguments.split(","))), strict=True))
        except ValueError:
            raise InputError(
                f"slack '{text}' must be written {strategy}:{_FORMS[strategy]}"
            ) from None
        numbers = (
            checked(f"{strategy}'s {n}", v, 0, 10**6 if n == "MINUTES" else 1) for n, v in given
        )
        kinds = tuple(kind.strip().casefold() for kind in on.split(","))
        if not set(kinds) <= set(KINDS):
            raise InputError(f"slack goes on some of {', '.join(KINDS)}, not on '{on}'")
        return Slack(strategy, tuple(numbers), kinds)

    def __str__(self) -> str:
        text = f"{self.strategy}:{','.join(f'{number:.3g}' for number in self.numbers)}"
        return text.rstrip(":") + (f" on {'+'.join(self.on)}" if self.on != Slack.on else "")


def wished_slack(
    net: PeriodicNetwork, unit: int, slack: Slack, passengers: Array, random: np.random.Generator
) -> Array:
    """Return the slack that a strategy asks of each activity, in seconds.

    It is rounded at random to whole time units, and is the same for synchronised runs.
    """
    alike = _first_alike(net)
    passengers = means(alike, passengers, len(alike))[alike]
    chosen = np.isin(net.kind, [KINDS[kind] for kind in slack.on])
    drives, amount = net.kind == Activity.DRIVE, (*slack.numbers, 0)[0]
    strategies: dict[str, Callable[[], Array]] = {
        "even": lambda: chosen * amount * net.lower,
        "exponential": lambda: (
            chosen
            * random.exponential(amount * net.lower[net.kind <= Activity.DWELL].mean(), len(alike))
        ),
        "busiest-dwells": lambda: _busiest_dwells(net, passengers, amount),
        "increasing": lambda: chosen * (passengers > 0) * 60 * amount,
        "rich": lambda: _give_the_rich(chosen * passengers, 60 * amount, slack.numbers[1]),
        "strict": lambda: drives * protection(net, unit, amount),
    }
    if slack.strategy not in strategies:
        return np.zeros(len(alike), np.int64)
    wished, runs = strategies[slack.strategy]() / unit, net.runs
    rounded = np.floor(wished + random.random(len(wished)))
    # Rounding the running sum keeps a run's total, even if no single wish comes to a unit.
    inner = runs.activities >= 0
    total = np.cumsum(wished[runs.activities] * inner)
    total += (random.uniform(0.01, 0.99, len(runs.first) - 1) - total[runs.first[:-1]])[
        owners(runs.first)
    ]
    rounded[runs.activities[inner]] = np.diff(np.floor(total), prepend=0)[inner]
    return rounded.astype(np.int64)[alike] * unit


def within_bounds(net: PeriodicNetwork, unit: int, wished: Array) -> Array:
    """Return the `wished` seconds of slack, cut to what each activity's bounds allow."""
    return np.minimum(wished, np.minimum(net.upper - net.lower, net.period - unit) // unit * unit)


def protection(net: PeriodicNetwork, unit: int, s: float) -> Array:
    """Return the seconds of slack that absorb a delay of `s` times each lower bound (U1)."""
    return np.ceil(s * net.lower / unit - 1e-9).astype(np.int64) * unit


def _busiest_dwells(net: PeriodicNetwork, passengers: Array, share: float) -> Array:
    """The busiest fifth of the stations shares all the slack, by its passengers."""
    drives, dwells = net.kind == Activity.DRIVE, net.kind == Activity.DWELL
    use = sums(net.station[net.head[drives]], passengers[drives] + 1e-9, 0)
    use[use < np.quantile(use, 0.8)] = 0
    weight = np.zeros(len(net.kind))
    weight[dwells] = use[net.station[net.tail[dwells]]]
    return weight * share * net.lower[drives | dwells].sum() / max(weight.sum(), 1e-30)


def _give_the_rich(passengers: Array, total: float, share: float) -> Array:
    """The busiest share of the activities in use gets the total, in proportion to passengers."""
    if not passengers.any():
        return passengers
    rich = passengers * (passengers >= np.quantile(passengers[passengers > 0], 1 - share))
    return total * rich / rich.sum()


def _first_alike(net: PeriodicNetwork) -> Array:
    """For each activity, the first that has the same place in a synchronised run."""
    sync = net.kind == Activity.SYNC
    drives = net.kind == Activity.DRIVE
    other_end = np.arange(net.event_count)
    other_end[net.tail[drives]], other_end[net.head[drives]] = net.head[drives], net.tail[drives]
    tail, head = net.tail[sync], net.head[sync]
    ends = np.append(tail, other_end[tail]), np.append(head, other_end[head])
    place = connected(net.event_count, *ends)
    keys = (place[net.tail] * net.event_count + place[net.head]) * len(Activity) + net.kind
    _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
    return first[alike]
