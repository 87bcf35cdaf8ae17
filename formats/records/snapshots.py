"""A file to the GTFS-Realtime messages in it, as protocol buffers or as JSON."""

import json
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from ...common.extras import install_hint
from ...common.messages import InputError
from ..text.encodings import decoded
from ..text.members import Damaged, Member

LARGEST_SNAPSHOT = 500_000_000
_SUFFIXES = {".pb", ".pbf", ".bin", ".proto", ".protobuf", ".gtfsrt"}
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
_OF_A_MESSAGE = re.compile(rb'"(header|entity|entities)"', re.I)
# The header comes first, and begins with a version of a few characters.
_PROTOBUF = re.compile(rb"\n[\x03-\x7f]\n[\x01-\x08]\d", re.S)
_ENUMS = {"ADDED": 1, "CANCELED": 3, "CANCELLED": 3, "DUPLICATED": 6, "DELETED": 7, "NEW": 8}
_ENUMS |= {"SKIPPED": 1, "NODATA": 2, "STOPPEDAT": 1}


def is_snapshot(member: Member, start: bytes) -> bool:
    """Return whether a file with this `start` is, or is named like, a GTFS-Realtime message."""
    if _JSON.match(start):
        return bool(_OF_A_MESSAGE.search(start))
    suffixes = {suffix.casefold() for suffix in member.path.suffixes[-2:]}
    return bool(_PROTOBUF.match(start) or suffixes & _SUFFIXES)


def messages(member: Member, start: bytes) -> Iterator[tuple[Any, int]]:
    """Yield a file's messages, each with its size in bytes. Raise `Damaged` at one that is."""
    if not _JSON.match(start):
        content = member.content(LARGEST_SNAPSHOT)
        yield _from_protobuf(member, content), len(content)
        return
    with member.opened() as file:
        # One message to a line is read line by line, as such a file may hold a month.
        line = file.readline(LARGEST_SNAPSHOT)
        in_lines = line.rstrip().endswith(b"}") and line.count(b"{") == line.count(b"}")
        while in_lines and line:
            if line.strip():
                yield from _from_json(member, line)
            line = file.readline(LARGEST_SNAPSHOT)
    if not in_lines:
        yield from _from_json(member, member.content(LARGEST_SNAPSHOT))


def _damaged(member: Member) -> Damaged:
    return Damaged(f"{member.path}: is no GTFS-Realtime message, or is cut off")


def _from_protobuf(member: Member, content: bytes) -> Any:
    try:
        from google.protobuf.message import DecodeError
        from google.transit import gtfs_realtime_pb2
    except ImportError:
        raise InputError(f"{member.path}: GTFS-Realtime {install_hint('realtime')}") from None
    message = vars(gtfs_realtime_pb2)["FeedMessage"]()
    try:
        message.ParseFromString(content)
    except DecodeError:
        raise _damaged(member) from None
    if not message.HasField("header"):
        raise _damaged(member)
    return message


def _from_json(member: Member, content: bytes) -> Iterator[tuple[Any, int]]:
    try:
        found = json.loads(decoded(content, member.path), object_hook=_Fields.of)
        found = _many(found) if isinstance(found, list) else [_one(found)]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise _damaged(member) from None
    for message in found:
        yield message, len(content) // len(found)


class _Fields:
    """A JSON object that reads like any message of the library's, with a default for each field.

    The library's own parser is many times slower, and knows only two of the spellings in use.
    """

    @staticmethod
    def of(given: dict[str, Any]) -> "_Fields":
        made = _Fields()
        own = vars(made)
        for key, value in given.items():
            if value is not None and (known := _field(key)):
                own[known[0]] = known[1](value)
        return made

    def HasField(self, name: str) -> bool:
        return name in vars(self)


def _one(value: Any) -> _Fields:
    if not isinstance(value, _Fields):
        raise TypeError
    return value


def _many(values: Any) -> list[_Fields]:
    return list(map(_one, values))


def _whole(value: Any) -> int:
    """JSON has 64-bit numbers as text, and JavaScript as their two halves."""
    if isinstance(value, _Fields):
        halves = vars(value)
        return halves.get("high", 0) << 32 | halves.get("low", 0) & 0xFFFFFFFF
    return max(min(int(value), 1 << 62), -(1 << 62))


def _enum(value: Any) -> int:
    if isinstance(value, str) and not value.isdecimal():
        return _ENUMS.get(value.upper().replace("_", ""), 0)
    return _whole(value)


_KINDS: dict[Callable[[Any], Any], tuple[Any, str]] = {
    _one: (_Fields(), "header trip_update vehicle trip position arrival departure"),
    _many: ((), "entity stop_time_update"),
    str: ("", "id trip_id route_id stop_id start_date start_time"),
    _whole: (0, "timestamp time delay uncertainty direction_id low high"),
    _enum: (0, "schedule_relationship current_status stop_sequence current_stop_sequence"),
    float: (0.0, "latitude longitude"),
    bool: (False, "is_deleted"),
}
_FIELDS = {}
for _convert, (_default, _names) in _KINDS.items():
    for _name in _names.split():
        setattr(_Fields, _name, _default)
        _FIELDS[_name.replace("_", "")] = _name, _convert
_FIELDS |= {"entities": _FIELDS["entity"], "stoptimeupdates": _FIELDS["stoptimeupdate"]}


@cache
def _field(key: str) -> tuple[str, Callable[[Any], Any]] | None:
    """A key's field and its parser, in snake, camel or Pascal case."""
    return _FIELDS.get(key.casefold().replace("_", ""))
