"""The words and numbers by which records say what became of a trip, a stop or a vehicle."""

import re
from collections.abc import Mapping

import numpy as np

from ...common.arrays import Array
from ..text.labels import folded
from ..text.table import Table
from .calls import ARRIVAL, DEPARTURE, Status, Word
from .forms import Form

# The numbers of GTFS-Realtime. A trip is ADDED, DUPLICATED or NEW, and CANCELED or DELETED.
OF_TRIP: dict[int, Status] = dict.fromkeys((1, 6, 8), Status.ADDED)
OF_TRIP |= dict.fromkeys((3, 7), Status.CANCELLED)
OF_STOP = {1: Status.SKIPPED, 2: Status.NO_DATA}
STOPPED_AT = 1
_OF_RIDE: dict[int, Status] = dict.fromkeys((1, 2), Status.CANCELLED)
_OF_RIDE |= dict.fromkeys((3, 4), Status.SKIPPED) | dict.fromkeys((5, 6, 7, 8), Status.ADDED)
_WORDS = (
    dict.fromkeys(("canceled", "cancelled", "deleted"), Status.CANCELLED)
    | dict.fromkeys(("added", "duplicated", "new", "extra"), Status.ADDED)
    | dict.fromkeys(("nodata", "missing"), Status.NO_DATA)
    | {"skipped": Status.SKIPPED}
)
_NOT_IN_SERVICE = re.compile(
    r"deadhead|pullout|pullin|notinservice|outofservice|nonrevenue|garage|layover|empty"
    r"|enroutetoservice|fromaservicetrip|breakdown|^(false|no)$"
)
_YES = ("1", "true", "t", "yes", "y", "x")
_EVENTS = (
    dict.fromkeys(("arr", "arrival", "arrive", "arrived", "a"), ARRIVAL)
    | dict.fromkeys(("dep", "departure", "depart", "departed", "d"), DEPARTURE)
    # The MBTA's last predictions, and TIDES's words.
    | {"pra": ARRIVAL, "prd": DEPARTURE}
    | {"vehiclearrivedatstop": ARRIVAL, "vehicledepartedstop": DEPARTURE}
)
_PREDICTED_EVENTS = ("pra", "prd")


def _plain(text: str) -> str:
    """A word in lower case without its spaces, or a whole number without its point."""
    return re.sub(r"[\W_]", "", re.sub(r"[.,]0+$", "", folded(text)))


def statuses(table: Table, form: Form, of_whole_trips: bool = False) -> Array:
    """Return each row's `Status`, from all the columns that say something of it."""
    status = np.zeros(len(table), np.int8)

    def add(meaning: str, numbers: Mapping[int, Status]) -> None:
        if column := table.cells.get(meaning):
            words = _WORDS | {str(number): one for number, one in numbers.items()}
            np.maximum(
                status, column.mapped(lambda t: words.get(_plain(t), 0), np.int8), out=status
            )

    add("trip_status", OF_TRIP)
    add("stop_status", OF_STOP)
    add("status", _numbers(table, form, of_whole_trips))
    for meaning, then in (("cancelled", Status.CANCELLED), ("skipped", Status.SKIPPED)):
        if column := table.cells.get(meaning):
            status[column.mapped(lambda t: _plain(t) in _YES, bool) & (status < then)] = then
    if column := table.cells.get("trip_type"):
        is_empty = column.mapped(lambda t: bool(_NOT_IN_SERVICE.search(_plain(t))), bool)
        if form.positions:
            # A vehicle on its layover shows when it leaves.
            is_empty &= column.mapped(lambda t: not re.fullmatch("(ona)?layover", _plain(t)), bool)
        status[is_empty] = Status.EMPTY_RUN
    return status


def _numbers(table: Table, form: Form, of_whole_trips: bool) -> Mapping[int, Status]:
    """What numbers mean in a column that does not say whether it is the trip's or the stop's."""
    title, cells = form.titles.get("status", ""), table.cells
    if "relationship" not in title.casefold():
        return {}
    if "record_use" in cells:
        return _OF_RIDE
    if of_whole_trips or form.positions or "stop_status" in cells:
        return OF_TRIP
    if "trip_status" in cells:
        return OF_STOP
    table.refuse(
        cells["status"].mapped(lambda text: _plain(text) == "1", bool),
        f"{title} 1 may be an added trip or a skipped stop; say --column trip_status={title} or "
        f"--column stop_status={title}",
    )
    return OF_TRIP


def events(table: Table) -> tuple[Array, Array] | None:
    """Return each row's ARRIVAL, DEPARTURE or -1, and a mask of the predicted ones.

    A table without such a column, or with none of these words in it, gives None.
    """
    if not (column := table.cells.get("event")):
        return None
    event = column.mapped(lambda text: _EVENTS.get(_plain(text), -1))
    predicted = column.mapped(lambda text: _plain(text) in _PREDICTED_EVENTS, bool)
    return (event, predicted) if (event >= 0).any() else None


def vehicle_words(table: Table) -> Array:
    """Return the `Word` of each position."""
    column = table.with_blank(["vehicle_status"]).cells["vehicle_status"]
    stopped = str(STOPPED_AT), "stoppedat", "stopped", "atstop"
    return column.mapped(lambda t: Word.AT_STOP if _plain(t) in stopped else Word.UNDER_WAY)
