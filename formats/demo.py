"""The built-in city: 80 stations on a grid with some streets missing, and gravity demand."""

import numpy as np

from ..network.demand import ODMatrix
from ..network.network import Network, Rules
from ..network.plan import Source

_STREETS = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Linden", "Maple", "Oak", "Pine", "Willow")
_PLACES = ("Harbour", "Mill", "Gate", "Market", "Square", "Bridge", "Park", "Heights")
_PASSENGERS = 4000


def demo_city() -> Source:
    """Return the demo's network, rules and OD matrix, which are the same on every call."""
    # The legacy generator's stream never changes, so stored oracles keep matching this city.
    random = np.random.RandomState(2022)
    width, height = len(_STREETS), len(_PLACES)
    count = width * height
    row, column = np.divmod(np.arange(count), width)
    xy = np.column_stack((column, row)) + random.uniform(-0.2, 0.2, (count, 2))
    along = [(s, s + 1) for s in range(count) if column[s] < width - 1]
    across = [(s, s + width) for s in range(count - width) if column[s] % 3 == 0 or s % 7 == 3]
    ends = np.array(along + across)
    length = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1).round(3)
    lower = np.rint(length * 2.5).astype(np.int64) * 60
    ids = tuple(str(station + 1) for station in range(count))
    network = Network(
        station_ids=ids,
        station_codes=ids,
        station_names=tuple(f"{street} {place}" for place in _PLACES for street in _STREETS),
        station_xy=(xy * 1000).round(),
        section_ids=tuple(str(section + 1) for section in range(len(ends))),
        section_ends=ends,
        section_length=length,
        section_lower=lower,
        section_upper=lower + 180,
        directed=False,
    )
    from_centre = np.linalg.norm(xy - xy.mean(axis=0), axis=1)
    people = random.lognormal(0, 0.5, count) * (1 + 4 * np.exp(-from_centre / 1.5))
    origin, destination = np.nonzero(~np.eye(count, dtype=bool))
    distance = np.linalg.norm(xy[origin] - xy[destination], axis=1)
    pull = people[origin] * people[destination] / (1 + distance)
    matrix = ODMatrix.of(origin, destination, (pull * _PASSENGERS / pull.sum()).round(4))
    rules = Rules(min_dwell=0, max_dwell=180, min_turnaround=120, capacity=70)
    return Source("demo", network, rules, np.full(count, rules.change_time), matrix=matrix)
