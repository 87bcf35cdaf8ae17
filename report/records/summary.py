"""The main figures of a calibration, and the sentences that go with them."""

from collections.abc import Sequence

from ...calibration.calibrate import Calibration
from ...calibration.performance.headways import (
    BUNCHED_SHARE,
    FEWEST_DEPARTURES,
    FREQUENT_MINUTES,
    WIDE_SHARE,
)
from ...calibration.performance.period import Period
from ...calibration.records.notes import dates_in_words, left_out
from ...simulation.punctuality import Punctuality
from ..tables import ShownTable, punctuality_rows

_NEARLY_ALL = 0.99


def punctualities(periods: Sequence[Period]) -> dict[str, Punctuality]:
    """The real days of each period beside the model's, by the title of their column."""
    first, *later = periods
    if not later:
        return {"These days": first.observed, "The model": first.simulated}
    return {
        "Before": first.observed,
        "The model": first.simulated,
        "Foreseen": later[0].simulated,
        "After": later[0].observed,
    }


def figures_table(periods: Sequence[Period]) -> ShownTable:
    """One kind of day's punctuality."""
    named = punctualities(periods)
    return ShownTable([periods[0].kind.name, *named], punctuality_rows(list(named.values())))


def kind_sentences(periods: Sequence[Period]) -> list[str]:
    """Which dates and hours have records, and whether a later period went as foreseen."""
    first, *later = periods
    share, hours = first.coverage["recorded_share"], first.coverage["recorded_hours"]
    found = [f"The records are of {dates_in_words(first.kind.real.dates)}, for {hours}."]
    if share < _NEARLY_ALL:
        found.append(
            f"{1 - share:.0%} of the drives have none for their line and hour: the model gives "
            "them their schedule and the delays of the others."
        )
    for period in later:
        low, high = period.agreement.band["mean_minutes_late"]
        real = period.observed.mean_minutes_late
        found.append(
            f"For {dates_in_words(period.kind.real.dates)}, the model foresaw a mean lateness of "
            f"{low:.2f} to {high:.2f} min nine times in ten. The real {real:.2f} min lies "
            f"{'within' if low <= real <= high else 'outside'} that."
        )
    return found


def reading_notes(result: Calibration) -> list[str]:
    """How the records of each period were read, and what was left out."""
    found = []
    for name, recorded in zip(("Before: ", "After: "), result._recorded, strict=False):
        rows = recorded.matched + sum(recorded.unmatched.values())
        used = f"{recorded.matched:,} of {rows:,} rows were used{left_out(recorded.unmatched)}."
        notes = [used, *recorded.notes]
        found += [name * bool(result._recorded[1:]) + note for note in notes]
    return found


def method_notes(period: Period) -> list[str]:
    """What the figures mean."""
    early, late = period.on_time
    return [
        f"A call is late if it arrives over {late:g} min late, and early if it leaves over "
        f"{early:g} min early. A route's figures leave out each trip's first stop, where the "
        "timepoint's own go by the departure.",
        "A running time counts from leaving one timepoint to arriving at the next, where both "
        "were recorded. Its band is that of the trip's scheduled start.",
        f"Headways are of routes with at least {FEWEST_DEPARTURES} departures in a row at most "
        f"{FREQUENT_MINUTES} min apart. A gap is bunched below {BUNCHED_SHARE:.0%} of the "
        f"scheduled one, and wide above {WIDE_SHARE:.0%}. The variation is the standard deviation "
        "from the scheduled gap, divided by that gap. No gap spans a trip without a record.",
        "The model's figures, and those foreseen, are simulated. All others are recorded.",
    ]
