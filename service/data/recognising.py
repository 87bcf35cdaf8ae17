"""Telling by its content what a dropped file is."""

from codecs import BOM_UTF8
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Literal

from ...common.messages import InputError, unheard
from ...formats.gtfs.files import opened_zip
from ...formats.reading import Reading
from ...formats.records.snapshots import is_snapshot
from ...formats.records.tables import NoRecords, open_table
from ...formats.text.decoding import starts_like_a_zip
from ...formats.text.members import Member, members
from ...formats.timpasslib import EVENTS

Kind = Literal["timetable", "records", "station_codes", "ridership"]
_OF_TIMETABLES = {"stop_times.txt", "Stop.giv", EVENTS.name}
# An archive's first files tell what it is, and a month of polls is not gone through for that.
_MEMBERS_TRIED = 30


def kind_of(path: Path) -> Kind:
    """What a file holds. Ridership has the most forms, so it is whatever is none of the others."""
    with unheard(), suppress(InputError):
        if starts_like_a_zip(path):
            with opened_zip(path) as archive:
                if _OF_TIMETABLES & {PurePosixPath(name).name for name in archive.namelist()}:
                    return "timetable"
        for member in islice(members(path), _MEMBERS_TRIED):
            if member.path == path and _is_netzgrafik(member):
                return "timetable"
            if _has_records(member):
                return "records"
        Reading(station_codes=path)
        return "station_codes"
    return "ridership"


def _is_netzgrafik(member: Member) -> bool:
    is_json = member.start().removeprefix(BOM_UTF8).lstrip().startswith(b"{")
    return is_json and not is_snapshot(member, member.start())


def _has_records(member: Member) -> bool:
    if is_snapshot(member, member.start()):
        return True
    try:
        open_table(member, {}, Counter())
    except NoRecords:
        return False
    except InputError as error:
        # It has the columns of records, but which is which must still be said.
        return "--column" in str(error)
    return True
