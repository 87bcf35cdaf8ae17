"""Trading cost for less delay, by swapping the onward trips of vehicles."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.messages import Progress
from ...common.pair_keys import pair_key
from .delays import Delays
from .links import Links

_PARTNERS = 8
_TASK = "Swapping onward trips"


def swapped(
    links: Links, delays: Delays, delay_cost: float, time_limit: float, progress: Progress
) -> Links:
    """Return the plan after swaps that lower its objective plus the cost of delay.

    Each minute of inherited delay costs `delay_cost`. No swap adds a vehicle. It ends when no swap
    helps, or after `time_limit` seconds.
    """
    deadline, minutes = time.monotonic() + time_limit, delays.searched(links)
    best, improved = links.objective + delay_cost * minutes.sum(), True
    while improved:
        improved = False
        worst = np.argsort(-minutes[links.head], kind="stable")[: (minutes[links.head] > 0).sum()]
        for done, link in enumerate(worst.tolist()):
            progress(_TASK, done, len(worst))
            if time.monotonic() > deadline:
                improved = False
                break
            for head in _swaps(links, link):
                other = replace(links, head=head)
                if (other.vehicles > links.vehicles).any() or other.objective >= best:
                    continue
                found = delays.searched(other)
                if (value := other.objective + delay_cost * found.sum()) < best - 1e-6 * delay_cost:
                    links, minutes, best, improved = other, found, value, True
                    break
    progress(_TASK, 1, 1)
    return links.check()


def _swaps(links: Links, link: int) -> Iterator[Array]:
    """Yield `head` arrays that swap this link with a nearby one: on all days, then on one."""
    problem, train = links.problem, links.problem.week.train
    tail, head, none = links.tail[link], links.head[link], 0 * links.tail
    there = problem.turns(links.tail, none + head, none)
    back = problem.turns(none + tail, links.head, none)
    reach = problem.reachable
    fits = reach[problem.destination[links.tail], problem.origin[head]]
    fits &= reach[problem.destination[tail], problem.origin[links.head]]
    fits &= there.weeks + back.weeks <= links.turns.weeks + links.turns.weeks[link]
    fits &= (links.type == links.type[link]) & (links.tail != tail) & (links.head != head)
    partners = np.flatnonzero(fits)
    further = (there.km + back.km - links.turns.km)[partners]
    gaps = np.abs(problem.week.arrival[links.tail[partners]] - problem.week.arrival[tail])
    turn = pair_key(train[links.tail], train[links.head])
    for partner in partners[np.lexsort((gaps, further.round(3)))[:_PARTNERS]]:
        apart = problem.week.departure[links.tail[partner]] - problem.week.departure[tail]
        days = [
            (one, other)
            for one in links.distinct[turn[links.distinct] == turn[link]]
            for other in links.distinct[turn[links.distinct] == turn[partner]]
            if np.diff(problem.week.departure[links.tail[[one, other]]]) == apart
        ]
        if len(days) > 1:
            yield _exchanged(links, days)
        yield _exchanged(links, [(link, partner)])


def _exchanged(links: Links, pairs: list[tuple[int, int]]) -> Array:
    """Return `head` with pairs of links swapped. Like coupled sets are swapped whole."""
    head = links.head.copy()
    for pair in pairs:
        one, other = (
            np.flatnonzero((links.tail == links.tail[link]) & (links.head == links.head[link]))
            for link in pair
        )
        if not np.array_equal(links.type[one], links.type[other]):
            one, other = np.split(np.array(pair), 2)
        if links.type[one[0]] == links.type[other[0]]:
            head[one], head[other] = head[other], head[one]
    return head
