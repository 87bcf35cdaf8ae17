"""shapes.txt: the line that a trip follows."""

import numpy as np

from ...common.arrays import Array, offsets
from ...common.messages import unheard
from .files import FeedFiles
from .service import TRIPS

_SHAPES = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]


def trip_shapes(files: FeedFiles, rows: Array) -> list[Array | None]:
    """Return the latitudes and longitudes (n, 2) of the shape of each of these rows of trips.txt.

    A trip without a shape of two points gets None. Trips with one shape share its array.
    """
    with unheard():
        table = files.optional_table("shapes.txt", _SHAPES)
        if table is None:
            return [None] * len(rows)
        wanted = files.table("trips.txt", TRIPS, ["shape_id"]).cells["shape_id"].take(rows)
    ids, values = (
        table.cells["shape_id"],
        np.column_stack([table.cells[name].floats() for name in _SHAPES[1:]]),
    )
    usable = np.flatnonzero(np.isfinite(values).all(axis=1))
    *_, sequence = values.T
    order = usable[np.lexsort((sequence[usable], ids.codes[usable]))]
    first = offsets(np.bincount(ids.codes[order], minlength=len(ids.texts)))
    degrees = values[order, :2]
    shapes = {
        id: degrees[begin:end]
        for id, begin, end in zip(ids.texts, first, first[1:], strict=False)
        if id and end - begin >= 2
    }
    return [shapes.get(id) for id in wanted]
