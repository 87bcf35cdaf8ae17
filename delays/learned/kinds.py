"""Which of a file's kinds of day holds for a date."""

from ...common.clock import parse_date
from .tables import Learned

POOLED = -1
"""In place of a kind's number: none has records of such a day."""


def kind_for(kinds: list[Learned], date: str, day_type: str) -> int:
    """The number of the kind of that type with the nearest date, by choice on the same weekday."""
    wanted = parse_date(date)

    def distance(number: int) -> tuple[bool, int]:
        gaps = [abs((parse_date(one) - wanted).days) for one in kinds[number].dates]
        return min(((gap % 7 > 0, gap) for gap in gaps), default=(True, 0))

    fitting = [at for at, one in enumerate(kinds) if day_type in one.day_types or not one.day_types]
    return min(fitting, key=distance, default=POOLED)
