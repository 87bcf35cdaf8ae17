"""How much of its form each route, and each whole date, may lose."""

import numpy as np

from ...common.arrays import Array, grouped, nothing, offsets, owners
from ...network.day_rules import Rule
from .form import GAPS, SETS, FormIndex
from .scope import Scope
from .stretches import totals

EVEN_GAPS_PERCENT, SETS_PERCENT = 5, 25
DATE_GAPS_PERCENT = 4
"""Of all a date's gaps. In shares rounded to whole points, it never shows as more than five."""
# Moving a period of the day has two boundaries, and each spoils two gaps on every section.
_GAPS_A_SECTION = 4
_SETS_A_DIRECTION = 2
_SETS_A_DATE = 2
_ANY_NUMBER = 10**9
RULES = Rule.EVEN_GAPS, Rule.RUNNING_TIME_SETS
"""The rule of each column of the counts."""


class RouteDays:
    """Each route's trips on each kind of date, if one of them is in the mask `moving`.

    `index` counts their form on the schedule's events. By route day: `route`, the `trips`, and the
    `pairs` of gaps. By kind of date: an example in `dates`, and, of all its routes, the counts at
    the start and the pairs: `start_by_date` and `pairs_by_date`.
    """

    def __init__(self, scope: Scope, moving: Array) -> None:
        self._scope = scope
        schedule = scope.schedule
        moving = moving & np.any([scope.holds(one, schedule.first_event) for one in RULES], axis=0)
        days = [day for day in schedule.service_days if moving[schedule.running(day)].any()]
        self.dates = [day.date for day in days]
        found: dict[bytes, tuple[Array, list[int]]] = {}
        for number, day in enumerate(days):
            trips = schedule.running(day)
            first, order = grouped(schedule.route[trips], len(schedule.modes))
            for own in filter(len, np.split(trips[order], first[1:-1])):
                found.setdefault(own.tobytes(), (own, []))[1].append(number)
        # By kind of date: the start, the base of percentages, and allowances that the user set.
        self._sums = np.zeros((4, len(days), 2), np.int64)
        self._indexed([one for one in found.values() if not moving[one[0]].any()])
        counted = [one for one in found.values() if moving[one[0]].any()]
        index = self._indexed(counted)
        self.start_by_date, bases, usual_bases, given = self._sums
        self.pairs_by_date = bases[:, GAPS]
        usual = usual_bases * (DATE_GAPS_PERCENT, SETS_PERCENT) // 100
        usual[:, SETS] += _SETS_A_DATE * (usual_bases[:, SETS] > 0)
        self.index = index._replace(allowed_by_date=usual + given)
        self.trips = [trips for trips, _ in counted]
        self.route = schedule.route[np.array([trips[0] for trips in self.trips], np.int64)]
        self.pairs = totals(_pairs(index), index.first_section)

    def _indexed(self, route_days: list[tuple[Array, list[int]]]) -> FormIndex:
        """The index of these trips, each list with its kinds of date. They are added to those."""
        scope, schedule = self._scope, self._scope.schedule
        trips, dates = [one[0] for one in route_days], [one[1] for one in route_days]
        index = FormIndex.of(schedule, trips)
        at = schedule.first_event[np.array([own[0] for own in trips], np.int64)]
        pairs = _pairs(index)
        base = np.column_stack((totals(pairs, index.first_section), index.start[:, SETS]))
        sections = totals(pairs > 0, index.first_section)
        directions = np.array([min(len(set(schedule.direction[own])), 2) for own in trips])
        few = np.column_stack((_GAPS_A_SECTION * sections, _SETS_A_DIRECTION * directions))
        usual = EVEN_GAPS_PERCENT, SETS_PERCENT
        percent = np.column_stack(
            [scope.values(RULES[one], at, usual[one]) for one in (GAPS, SETS)]
        )
        is_usual = np.column_stack([scope.values(rule, at, -1) < 0 for rule in RULES])
        allowed = np.maximum(np.floor(np.nan_to_num(percent) * base / 100), few * is_usual)
        allowed = np.where(np.isnan(percent), _ANY_NUMBER, allowed).astype(np.int64)
        first_date, date = offsets(list(map(len, dates))), np.concatenate([nothing(), *dates])
        parts = index.start, base, base * is_usual, allowed * ~is_usual
        for total, part in zip(self._sums, parts, strict=True):
            np.add.at(total, date, part[owners(first_date)])
        return index._replace(allowed=allowed, first_date=first_date, date=date)


def _pairs(index: FormIndex) -> Array:
    """By section, how many of its gaps have one before them."""
    return (np.diff(index.first_leave) - 2).clip(0)
