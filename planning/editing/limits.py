"""The limits that a user sets on a search, or on training plans."""

from dataclasses import dataclass

from ...common.checked import MOST_MINUTES, checked
from ...formats.reading import names
from ...network import defaults


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`max_slowdown` is in percent of the start's perceived travel time.

    No time changes on `keep_lines` or at `keep_stations`, and none by more than
    `max_shift_minutes`. With `single_events`, the period and the upper bounds are given up.
    """

    max_slowdown: float = defaults.MAX_SLOWDOWN_PERCENT
    extra_vehicles: int = defaults.EXTRA_VEHICLES
    keep_lines: tuple[str, ...] = ()
    keep_stations: tuple[str, ...] = ()
    max_shift_minutes: float | None = None
    whole_minutes: bool = defaults.WHOLE_MINUTES
    single_events: bool = False

    def __post_init__(self) -> None:
        plain = {
            "max_slowdown": checked("max_slowdown", self.max_slowdown, 0, 1000),
            "extra_vehicles": checked("extra_vehicles", self.extra_vehicles, 0, 10**6, whole=True),
        }
        if (shift := self.max_shift_minutes) is not None:
            plain["max_shift_minutes"] = checked("max_shift_minutes", shift, 0, MOST_MINUTES)
        plain |= {
            name: names(name, getattr(self, name)) for name in ("keep_lines", "keep_stations")
        }
        vars(self).update(plain)
