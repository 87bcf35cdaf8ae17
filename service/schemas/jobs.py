"""Jobs, and the requests that start them."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from ...network import defaults
from .common import Id, Request, Text
from .settings import Limits, Settings
from .variants import Draft

Aim = Literal["robustness", "passengers", "punctuality"]


class Simulate(Request):
    input: Id
    settings: Settings = Settings.model_construct()


class Train(Simulate):
    instances: int = defaults.INSTANCES
    model: Text = defaults.MODEL
    features: Literal["all", "nine"] = defaults.FEATURES
    limits: Limits = Limits()


class NewCalibration(Request):
    """Attached files, and your names for any of their `columns` that are not recognised."""

    records: Id
    columns: dict[Text, Text] | None = None


class Calibrate(NewCalibration, Simulate):
    """Records of an input's real days."""


class Packages(Request):
    """Some of a search's packages by their numbers, from 1."""

    packages: list[int] = Field(min_length=1, max_length=100)


class PartOfSearch(Packages):
    job: Id


class Improve(Request):
    """Without an `oracle`, the built-in one guides. A `variant` is where the search begins.

    From a variant, it may cover `all_days` of a feed, and begin at a `part_of` an earlier search.
    """

    input: Id
    oracle: Id | None = None
    variant: Draft | None = None
    all_days: bool = False
    part_of: PartOfSearch | None = None
    limits: Limits = Limits()
    aim: Aim = defaults.AIM
    method: Literal["auto", "anneal", "local", "genetic", "algorithm1"] = defaults.SEARCH_METHOD
    steps: int | None = Field(None, ge=0, le=10**6)
    time_limit: float | None = Field(None, ge=0, le=10**9, description="In seconds.")
    weights: dict[Text, float] | None = None
    seed: int = Field(defaults.SEED, ge=0, lt=2**32)


class NewSearch(Request):
    """A search from a stored variant, under its network's assumptions and with its locks."""

    aim: Aim = defaults.AIM
    all_days: bool = False
    max_slowdown: float | None = Field(default=None, description="In percent, as in Limits.")
    steps: int | None = Field(default=None, ge=0, le=10**6)


class Job(BaseModel):
    """`result` has the keys of the command's `--json`; `task`, `done` and `total` are progress."""

    id: str
    kind: Literal["simulate", "train", "improve", "calibrate"]
    request: dict[str, Any]
    state: Literal["waiting", "running", "done", "failed", "cancelled"] = "waiting"
    task: str = ""
    done: int = 0
    total: int = 0
    assumed: list[str] = []
    error: str | None = None
    result: dict[str, Any] | None = None
    files: list[str] = []

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running")
