"""The model's settings and a search's limits, as requests give them."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .common import Request, Text, Texts

_DELAYS = r"^(usual|rail|bus|(everyday|u1|u2|tree)(:[0-9.,]{1,80})?)$"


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
