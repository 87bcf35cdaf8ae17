"""The trade-off between robustness and travel time: mu = lambda R + (1 - lambda) T."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TradeOff:
    """One plan's robustness coefficient `r` against its relative travel time `t`.

    `t` is the mean travel time over the first plan's, and `mu` is for lambda = 0, 0.1 ... 1.
    `best_for` is the range of lambda in which no plan has a lower mu, if there is one.
    """

    r: float
    t: float
    mu: list[float]
    best_for: tuple[float, float] | None


def trade_offs(r: Sequence[float], travel_time: Sequence[float]) -> list[TradeOff]:
    """Return each plan's trade-off, from its robustness coefficient and mean travel time."""
    plans = [
        (robustness, time / travel_time[0]) for robustness, time in zip(r, travel_time, strict=True)
    ]
    found = []
    for own_r, own_t in plans:
        low, high = 0.0, 1.0
        for other_r, other_t in plans:
            # How far this plan is behind the other, at lambda 0 and at lambda 1.
            at_0, at_1 = own_t - other_t, own_r - other_r
            if at_0 > 0 and at_1 > 0:
                high = -1.0
            elif at_0 > 0:
                low = max(low, at_0 / (at_0 - at_1))
            elif at_1 > 0:
                high = min(high, at_0 / (at_0 - at_1))
        mu = [(step * own_r + (10 - step) * own_t) / 10 for step in range(11)]
        found.append(TradeOff(own_r, own_t, mu, (low, high + 0.0) if low <= high else None))
    return found
