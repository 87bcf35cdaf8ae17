"""The types of requests and answers. No field takes a path or an address."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ..network import defaults

Id = Annotated[str, Field(pattern=r"^[0-9a-z-]{1,40}$")]
Text = Annotated[str, Field(max_length=500)]
Texts = Annotated[list[Text], Field(max_length=1000)]
_DELAYS = r"^(usual|rail|bus|(everyday|u1|u2|tree)(:[0-9.,]{1,80})?)$"


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The fields that are not None, as plain values."""
        return self.model_dump(exclude_none=True)


class Settings(Request):
    """The model's settings, with a file's rows in place of its name. All are optional."""

    seed: int | None = None
    groups: int | None = None
    passengers: int | None = None
    capacity: int | Literal["unlimited"] | None = None
    capacity_model: Literal["central", "random"] | None = None
    profile: Literal["peaks", "even"] | list[tuple[int, float]] | None = None
    hours: tuple[Text, Text] | None = None
    block_at: Texts | None = None
    date: Text | None = None
    agencies: Texts | None = None
    routes: Texts | None = None
    modes: Texts | None = None
    walk_metres: float | None = None
    walk_kmh: float | None = None
    margin_percent: float | None = None
    min_times: list[tuple[Text, Text, int]] | None = Field(None, description="In seconds.")
    capacities: dict[Text, int] | None = None
    timepoints: list[Text | tuple[Text, Text]] | None = Field(
        None, description="Stops, or pairs of a route and a stop."
    )
    strict: bool | None = None
    demand_columns: dict[Text, Text] | None = None
    demand_rows: Literal["origins", "destinations"] | None = None
    demand_day: Text | None = None
    station_codes: dict[Text, Text] | None = None
    transfer_penalty_minutes: float | None = None
    change_minutes: float | None = None
    turnaround_minutes: float | None = None
    late_start_minutes: float | None = None
    slow_section_minutes: float | None = None
    block_minutes: float | None = None
    stranded_minutes: float | None = None
    random_days: int | None = None
    delays: Annotated[str, Field(pattern=_DELAYS)] | dict[str, Any] | None = Field(
        None, description="A model's name, or the content of a file that calibrate wrote."
    )
    on_time: tuple[float, float] | None = None
    waiting: (
        float | Annotated[str, Field(pattern=r"^(always|never|timed(:[0-9.]{1,9})?)$")] | None
    ) = None
    foresight: bool | None = None
    hold: Literal["timepoints", "all", "none"] | None = None
    headways: bool | float | dict[Text, Any] | None = Field(
        None, description="Off, in minutes, or as a settings file's [rules]."
    )
    very_late_minutes: float | None = None


class Limits(Request):
    max_slowdown: float | None = Field(
        default=None,
        description="In percent. Without it, the search allows passengers no net loss.",
    )
    lateness_factor: float | None = Field(
        default=None, description="How many planned minutes a late minute counts as."
    )
    extra_vehicles: int | None = None
    keep_lines: Texts | None = None
    keep_stations: Texts | None = None
    max_shift_minutes: float | None = None
    whole_minutes: bool | None = None
    single_trips: bool | None = None
    single_events: bool | None = None
    no_net_loss: bool | None = None
    rules: dict[Text, Any] | None = Field(default=None, description="As a settings file's [rules].")


class Simulate(Request):
    input: Id
    settings: Settings = Settings.model_construct()


class Train(Simulate):
    instances: int = defaults.INSTANCES
    model: Text = defaults.MODEL
    features: Literal["all", "nine"] = defaults.FEATURES
    limits: Limits = Limits()


class Move(Request):
    """A line's trips run so many minutes later: as a whole or, given a `section`, from there on.

    `since` and `until` bound when the trips leave in the input. `words` are for people.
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
    """The times of a search's `packages`, or of all its changes, in place of those before."""

    kind: Literal["take"]
    words: Text = ""
    job: Id
    packages: list[int] | None = Field(None, max_length=100)


Edit = Annotated[Move | Wait | Take, Field(discriminator="kind")]


class Basis(Simulate):
    """How an input is read and judged. `ridership` names attached files; `calibration` a job."""

    ridership: Id | None = None
    calibration: Id | None = None
    rules: dict[Text, Any] = Field(default={}, description="As a settings file's [rules].")
    lateness_factor: float = defaults.LATENESS_FACTOR


class Draft(Basis):
    """An input with edits."""

    name: Text = Field(default="As published", min_length=1)
    edits: list[Edit] = Field(default=[], max_length=1000)

    def key(self) -> str:
        """All that decides its plan and figures, as JSON."""
        return self.model_dump_json(include={*Basis.model_fields, "edits"})

    def jobs(self) -> set[str | None]:
        """The jobs whose files it needs."""
        return {self.calibration, *(edit.job for edit in self.edits if isinstance(edit, Take))}


class Variant(Draft):
    """A stored draft. `simulated` has the keys of `improve`'s `fresh`, until it is next edited."""

    id: str
    simulated: dict[str, Any] | None = None


class Judged(BaseModel):
    """A variant with what was `read` and `assumed`, its `estimated` effect, and the rules."""

    variant: Variant
    read: dict[str, int]
    is_feed: bool
    assumed: list[str]
    rules: list[str]
    estimated: dict[str, Any] | None
    broken: list[dict[str, Any]]


class Attached(BaseModel):
    """Files that were stored with an input."""

    id: str
    names: list[str]


class Calibrate(Simulate):
    records: Id
    columns: dict[Text, Text] | None = None


class Improve(Request):
    """Without an `oracle`, the built-in one guides. A `variant` is where the search begins."""

    input: Id
    oracle: Id | None = None
    variant: Draft | None = None
    limits: Limits = Limits()
    aim: Literal["robustness", "passengers", "punctuality"] = defaults.AIM
    method: Literal["auto", "anneal", "local", "genetic", "algorithm1"] = defaults.SEARCH_METHOD
    steps: int | None = Field(None, ge=0, le=10**6)
    time_limit: float | None = Field(None, ge=0, le=10**9, description="In seconds.")
    weights: dict[Text, float] | None = None
    seed: int = Field(defaults.SEED, ge=0, lt=2**32)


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


class Input(BaseModel):
    """A stored network or plan. `job` is the search that made it, if it was not uploaded."""

    id: str
    name: str
    format: str
    stations: int
    assumed: list[str]
    job: str | None = None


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


class Problem(BaseModel):
    detail: str
    field: str | None = None
