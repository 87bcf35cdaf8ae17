"""A tree of events, from a table."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ...common.arrays import Array
from ...common.messages import InputError
from ...network.tree import MOST_EVENTS, Tree
from ..stations import plain_id
from ..text.named import read_named
from ..text.table import Table


def read_tree(path: Path) -> Tree:
    """Read a table of events and their parents as a tree, in breadth-first order."""
    table = read_named(path, ["event", "parent", "duration", "passengers"])
    if len(table) > MOST_EVENTS:
        raise InputError(f"{path}: is past the limit of {MOST_EVENTS:,} events")
    events = table.distinct("event")
    number = {event: row for row, event in enumerate(events)} | {"": -1}

    def find(text: str) -> int:
        # A column of numbers with a blank in it is often saved as 1.0, 2.0.
        if (row := number.get(text, number.get(plain_id(text) or text))) is None:
            raise ValueError(f"'{text}' is not an event")
        return row

    parent = table.array("parent", find)
    order = _from_the_root(table, events, parent)
    columns = np.zeros((2, len(table)))
    for values, name in zip(columns, ("duration", "passengers"), strict=True):
        given = (parent >= 0) | (table.array(name, bool) > 0)
        values[given] = table.where(given).numbers(name, 0, 1e9)
    table.refuse((parent < 0) & (columns[0] > 0), "the root is at time 0, so it takes no duration")
    position = np.append(order.argsort(), -1)
    return Tree(tuple(events[row] for row in order), position[parent[order]], *columns[:, order])


def _from_the_root(table: Table, events: list[str], parent: Array) -> Array:
    roots, children = np.flatnonzero(parent < 0), np.flatnonzero(parent >= 0)
    if len(roots) > 1:
        first, second = (events[root] for root in roots[:2])
        table.fail(roots[1], f"'{second}' has no parent, but '{first}' is the root already")
    links = csr_array((np.ones(len(children)), (parent[children], children)), (len(parent),) * 2)
    order = breadth_first_order(links, roots[0])[0] if len(roots) else roots
    for row in np.setdiff1d(range(len(parent)), order).tolist():
        walked: dict[int, int] = {}
        while row not in walked:
            walked[row], row = len(walked), int(parent[row])
        cycle = [events[one] for one in [*walked, row][walked[row] :]]
        shown = " after ".join(cycle[:10]) + " ..." * (len(cycle) > 10)
        table.fail(row, f"the events form a cycle, not a tree: {shown}")
    return order
