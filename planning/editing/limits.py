"""The limits that a user sets on a search, or on training plans."""

from dataclasses import dataclass, field
from typing import Any

from ...common.checked import MOST_MINUTES, checked
from ...formats.reading import names
from ...network import defaults
from ...settings.operating_rules import OperatingRules


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a search may change, and what that may cost.

    By default it allows `no_net_loss`, with a late minute counting `lateness_factor` times, and at
    most 10% more perceived travel time. A given `max_slowdown`, in percent, takes the place of
    both. No time changes on `keep_lines` or at `keep_stations`, and none by more than
    `max_shift_minutes`. The operating `rules` hold, but with `single_trips` not those on the
    timetable's form. With `single_events`, the period and the upper bounds are given up too.
    """

    max_slowdown: float | None = None
    extra_vehicles: int = defaults.EXTRA_VEHICLES
    keep_lines: tuple[str, ...] = ()
    keep_stations: tuple[str, ...] = ()
    max_shift_minutes: float | None = None
    whole_minutes: bool = defaults.WHOLE_MINUTES
    single_events: bool = False
    single_trips: bool = False
    no_net_loss: bool | None = None
    lateness_factor: float = defaults.LATENESS_FACTOR
    rules: OperatingRules = field(default_factory=OperatingRules)

    def __post_init__(self) -> None:
        given = self.max_slowdown is not None
        percent = self.max_slowdown if given else defaults.MAX_SLOWDOWN_PERCENT
        plain: dict[str, Any] = {
            "max_slowdown": checked("max_slowdown", percent, 0, 1000),
            "no_net_loss": not given if self.no_net_loss is None else bool(self.no_net_loss),
            "lateness_factor": checked("lateness_factor", self.lateness_factor, 0, 100),
            "extra_vehicles": checked("extra_vehicles", self.extra_vehicles, 0, 10**6, whole=True),
        }
        if (shift := self.max_shift_minutes) is not None:
            plain["max_shift_minutes"] = checked("max_shift_minutes", shift, 0, MOST_MINUTES)
        plain |= {
            name: names(name, getattr(self, name)) for name in ("keep_lines", "keep_stations")
        }
        if not isinstance(self.rules, OperatingRules):
            plain["rules"] = OperatingRules.from_json(self.rules)
        vars(self).update(plain)

    def _operating_rules(self) -> OperatingRules:
        """The `rules`, with what the other limits say about them."""
        rules, shift = self.rules, self.max_shift_minutes
        rules = rules._for_single_trips() if self.single_trips or self.single_events else rules
        return rules if shift is None else rules._with_largest_shift(shift)
