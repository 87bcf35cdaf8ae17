"""An edit in words, and the trips that it moves."""

from typing import Any

import numpy as np

from ...common.clock import clock
from ...network.network import Network
from ...planning.editing.directions import line_name
from ...search.results.telling.wording import counted
from ..plans.editing import Edited
from ..schemas.edits import Edit, Retime, Wait

_LONGEST_WORDS = 500


def with_words(edit: Edit, network: Network) -> Edit:
    """The edit with words that say what it does, unless it has some. It must apply."""
    names = dict(zip(network.station_ids, network.station_names, strict=True))
    words = edit.words
    if not words and isinstance(edit, Retime):
        words = f"{_trips_in_words(edit, names)}: {_change_in_words(edit, names)}"
    elif not words and isinstance(edit, Wait):
        how = f"waits up to {edit.minutes:g} min" if edit.minutes else "does not wait"
        waiting, awaited = line_name(edit.to_line), line_name(edit.from_line)
        words = f"At {names.get(edit.station, edit.station)}, {waiting} {how} for {awaited}"
    return edit.model_copy(update={"words": words[:_LONGEST_WORDS]})


def _trips_in_words(edit: Retime, names: dict[str, str]) -> str:
    way = f"{line_name(edit.line)}, {edit.heading or 'all directions'}"
    if edit.since and edit.since == edit.until:
        return f"{way}, the {edit.since}" + (f" from {names[edit.origin]}" if edit.origin else "")
    since = f" from {edit.since}" * bool(edit.since)
    until = f" until {edit.until}" * bool(edit.until)
    return way + f", starts{since}{until}" * bool(since or until)


def _change_in_words(edit: Retime, names: dict[str, str]) -> str:
    size = f"{round(abs(edit.minutes), 2):g} min"
    if not edit.stretch:
        return f"{size} {'earlier' if edit.minutes < 0 else 'later'}"
    first, second = (names[id] for id in edit.stretch)
    where = f"from {first} to {second}" if edit.heading else f"between {first} and {second}"
    more = "" if edit.in_all else " less" if edit.minutes < 0 else " more"
    return f"{size}{more} {where}"


def moved_trips(before: Edited, after: Edited) -> list[dict[str, Any]]:
    """For each direction with trips that differ, their number in `words`, and their `starts`."""
    day, names = before.what_if.start.plan.day, before.plan.network.station_names
    moved = np.logical_or.reduceat(before.plan.day.time != after.plan.day.time, day.first_event)
    found = []
    for direction in before.what_if.directions:
        first = day.first_event[direction.trips[moved[direction.trips]]]
        starts = [
            clock(int(day.time[event]))
            + f" from {names[day.station[event]]}" * bool(day.station[event] != direction.origin)
            for event in first[day.time[first].argsort(kind="stable")]
        ]
        if starts:
            words = f"{counted(len(starts), 'trip')} {direction.heading}"
            found.append({"words": words, "starts": starts})
    return found
