"""A network: an input, with the assumptions under which all its variants are compared."""

import json
from typing import Any

from pydantic import BaseModel, Field

from ...common.arrays import digest
from ...network import defaults
from .common import Id, Name, Request, Text
from .settings import Settings


class Assumptions(Request):
    """How an input is read and judged.

    `ridership` and `station_codes` name attached files, and `calibration` a job. A feed changes
    only from the date `effective` on, and may need so many `extra_vehicles`.
    """

    settings: Settings = Settings.model_construct()
    ridership: Id | None = None
    station_codes: Id | None = None
    calibration: Id | None = None
    rules: dict[Text, Any] = Field(default={}, description="As a settings file's [rules].")
    lateness_factor: float = defaults.LATENESS_FACTOR
    extra_vehicles: int | None = None
    effective: Text | None = None


class Basis(Assumptions):
    """An input with assumptions."""

    input: Id

    def assumptions(self) -> Assumptions:
        return Assumptions(**{name: getattr(self, name) for name in Assumptions.model_fields})

    def basis_key(self) -> str:
        """A hash of the input and the assumptions. A field that is not set is no part of it."""
        given = self.model_dump(mode="json", include=set(Basis.model_fields), exclude_none=True)
        return digest(json.dumps(given, sort_keys=True))


class Network(BaseModel):
    """`revision` counts the changes to its assumptions.

    `baseline` is the variant that is the input as published. `learning` is the last job that was to
    learn its delays, and `news` what came of that, until it is dismissed. One that `is_implicit`
    was made for variants that brought their own assumptions, and goes with the last of them.
    """

    id: str
    name: str
    input: str
    assumptions: Assumptions
    baseline: str
    revision: int = 0
    learning: str | None = None
    news: str | None = None
    is_implicit: bool = False

    def basis(self) -> Basis:
        return Basis(input=self.input, **dict(self.assumptions))

    def assuming(self, **changes: Any) -> "Network":
        """The next revision, with these fields of the assumptions changed."""
        assumptions = self.assumptions.model_copy(update=changes)
        return self.model_copy(update={"assumptions": assumptions, "revision": self.revision + 1})


class NewNetwork(Request):
    input: Id
    name: Name | None = None
    assumptions: Assumptions = Assumptions()


class NetworkChange(Request):
    """What is left out stays. New `assumptions` need the `revision` that they are to follow."""

    name: Name | None = None
    assumptions: Assumptions | None = None
    revision: int | None = None
    dismiss_news: bool = False


class Added(BaseModel):
    """What each file was taken for, in `words`. If one is a `timetable`, this is its place
    among them, from 0, and none was added."""

    words: list[str]
    timetable: int | None = None
