"""Stored inputs and oracles, and the questions that an oracle answers."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from .common import Id, Request, Text


class Input(BaseModel):
    """A stored network or plan. `job` is the search that made it, if it was not uploaded."""

    id: str
    name: str
    format: str
    stations: int
    assumed: list[str]
    job: str | None = None


class Attached(BaseModel):
    """Files that were stored with an input."""

    id: str
    names: list[str]


class Oracle(BaseModel):
    """A stored oracle. `vectors` has the length of each feature vector."""

    id: str
    name: str
    model: str
    instances: int
    error: dict[str, float]
    worst: dict[str, float]
    vectors: dict[str, int]
    settings: dict[str, Any]


class Change(Request):
    """The line leaves the station so many minutes later; `towards` picks a direction."""

    line: Text
    station: Text
    minutes: float = Field(ge=-60, le=60)
    towards: Text | None = None


class Plan(Request):
    input: Id
    changes: list[Change] = Field([], max_length=100)


class Question(Request):
    """Either a stored `plan`, or a plan's `features`."""

    plan: Plan | None = None
    features: dict[str, list[float]] | None = None


class Questions(Request):
    """Either stored `plans`, or several plans' `features`."""

    plans: list[Plan] | None = None
    features: list[dict[str, list[float]]] | None = None


class Estimate(BaseModel):
    """Estimated `values` and `intervals` in passenger-minutes, and `scores` in points.

    `perceived_minutes` and `vehicles` are exact, and given for stored plans only.
    """

    estimated: Literal[True] = True
    values: dict[str, float]
    scores: dict[str, float]
    intervals: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]]
    in_distribution: bool
    perceived_minutes: float | None = None
    vehicles: int | None = None
