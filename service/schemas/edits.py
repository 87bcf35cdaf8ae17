"""The kinds of edit that make a variant. Each has its `words` for people."""

from typing import Annotated, Literal

from pydantic import Field

from .common import Id, Request, Text


class Retime(Request):
    """A line's trips start so many minutes later or, given a `stretch`, take that much longer.

    A stretch is the ids of two timepoints in a row. With `in_all`, it then takes just the minutes.
    `since` and `until` bound each trip's own published start, which may have to be at `origin`.
    """

    kind: Literal["retime"]
    words: Text = ""
    line: Text
    minutes: float = Field(ge=-1440, le=1440)
    heading: Text | None = None
    since: Text | None = None
    until: Text | None = None
    origin: Text | None = None
    stretch: tuple[Text, Text] | None = None
    in_all: bool = False


class Move(Request):
    """A line's trips run so many minutes later: as a whole or, given a `section`, from there on.

    `since` and `until` bound when the trips leave their direction's first stop in the input, or
    would if they ran from there.
    """

    kind: Literal["move"]
    words: Text = ""
    line: Text
    minutes: float = Field(ge=-60, le=60)
    heading: Text | None = None
    since: Text | None = None
    until: Text | None = None
    section: tuple[Text, Text] | None = None


class Wait(Request):
    """At the station, `to_line` waits up to so many minutes for passengers from `from_line`."""

    kind: Literal["wait"]
    words: Text = ""
    station: Text
    from_line: Text
    to_line: Text
    minutes: float = Field(ge=0, le=60)


class Take(Request):
    """The times of a search's `packages`, or of all its changes, in place of those before.

    If it `adds`, the times before stay, and move as far as the packages moved them in the search.
    """

    kind: Literal["take"]
    words: Text = ""
    job: Id
    packages: list[int] | None = Field(None, max_length=100)
    adds: bool = False


Edit = Annotated[Retime | Move | Wait | Take, Field(discriminator="kind")]
MOST_EDITS = 1000
