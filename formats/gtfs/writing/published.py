"""A source's own feed, read once for all the plans that are written into copies of it."""

import threading
from functools import cached_property
from pathlib import Path

from ....common.arrays import Array
from ...text.table import Table
from ..calls import DETAILS, Calls, read_calls
from ..files import FeedFiles
from ..stops import read_stops


class PublishedFeed:
    """The feed at a path, which is opened when it is first needed.

    It keeps what it has parsed, so a thread holds its `lock` while using it.
    """

    def __init__(self, path: Path) -> None:
        self.lock = threading.Lock()
        self._path = path
        self._calls: dict[bytes, Calls] = {}

    @cached_property
    def files(self) -> FeedFiles:
        files = FeedFiles(self._path)
        files.check_whole()
        return files

    def calls(self, stop_times: Table, trip_ids: list[str], wanted: Array) -> Calls:
        """Return the calls of the trips in the mask `wanted`, given the feed's own tables."""
        if (key := wanted.tobytes()) not in self._calls:
            stops = read_stops(self.files)
            self._calls[key] = read_calls(stop_times.with_blank(DETAILS), trip_ids, wanted, stops)
        return self._calls[key]
