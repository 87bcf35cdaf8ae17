"""Sentences on how records were read: what was left out, and how exact the rest is."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from ...common.arrays import Array
from .laying import Evidence
from .positions.calls import SHORTEST_STAY
from .words import CARRIED, FROM_DEPARTURE, FROM_POSITIONS, NONE

# Less than this share of the times is not worth a sentence.
_NOTABLE_SHARE = 0.01


def summary(matched: int, unmatched: Mapping[str, int], dates: list[str]) -> str:
    """How many rows match the timetable of these example `dates`, and why not the others."""
    text = f"{matched:,} of {matched + sum(unmatched.values()):,} rows match the timetable"
    text += f" of {' or '.join(dates)}" * bool(dates)
    return text + left_out(unmatched)


def left_out(unmatched: Mapping[str, int]) -> str:
    """What to add to a sentence on the rows that were used: why the others were not, if any."""
    causes = "; ".join(f"{count:,} for {words}" for words, count in unmatched.items())
    return f". Left out: {causes}" * bool(causes)


def dates_in_words(dates: Array) -> str:
    """One ordinal date, or how many there are from the first to the last."""
    first, last = (date.fromordinal(int(day)) for day in (dates.min(), dates.max()))
    return f"{len(dates):,} dates from {first} to {last}" if len(dates) > 1 else str(first)


def exactness(basis: Evidence) -> dict[str, int] | None:
    """How many `times` come from positions, and how far apart those lie, as plain JSON values."""
    if not len(gaps := np.concatenate([np.zeros(0), *basis.gaps])):
        return None
    usual, most = np.quantile(gaps, (0.5, 0.9), method="higher").astype(int).tolist()
    return {"times": len(gaps), "median_gap_seconds": usual, "gap_seconds_90": most}


def basis_notes(basis: Evidence, exact: Mapping[str, int] | None) -> list[str]:
    """A sentence on each way in which times are less than measured, given the `exactness`."""
    times, notes = int(basis.events.sum() - basis.events[NONE]), []
    if exact:
        notes.append(
            f"{basis.events[FROM_POSITIONS]:,} arrivals and departures are derived from vehicle "
            "positions. Each is only known to lie between two of them, which are at most "
            f"{exact['median_gap_seconds']} s apart for half, and {exact['gap_seconds_90']} s for "
            f"nine in ten. {basis.shaped:.0%} of the trips have a shape to follow. Where the "
            f"timetable has no dwell, a stay of under {SHORTEST_STAY // 60} min counts as running."
        )
    ahead = np.concatenate([np.zeros(0), *basis.ahead])
    if len(ahead) > _NOTABLE_SHARE * times:
        usual, most = np.quantile(ahead, (0.5, 0.9)) / 60
        notes.append(
            f"{len(ahead) / times:.0%} of the times are the last forecast, made at most "
            f"{usual:.1f} min ahead for half of them, and {most:.1f} min for nine in ten."
        )
    if basis.events[CARRIED] > _NOTABLE_SHARE * times:
        notes.append(
            f"{basis.events[CARRIED] / times:.0%} of the times have the delay of the stop before, "
            "which holds until a poll's next word."
        )
    if count := int(basis.events[FROM_DEPARTURE]):
        notes.append(f"{count:,} calls have only a departure, and count as arriving as late.")
    if basis.guessed:
        notes.append(
            f"{basis.guessed:,} rows have no trip or scheduled time that the timetable knows. They "
            "go to their route's nearest trip, which hides delays of over half a headway."
        )
    return notes
