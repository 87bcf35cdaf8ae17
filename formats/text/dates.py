"""A column of dates, as spreadsheets and databases write them."""

import re
from datetime import date

import numpy as np

from ...common.arrays import Array
from ...common.clock import parse_date
from .table import Table

_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_AFTER = re.compile(r"[T ]+\d\d?:.*|\.0$")
# With fewer digits, a spreadsheet has rounded the day away.
_WITH_EXPONENT = re.compile(r"\d\.\d{7}E\+0?7", re.ASCII | re.IGNORECASE)
SERIAL_ZERO = date(1899, 12, 30).toordinal()


def is_date(text: str) -> bool:
    """Return whether a text is written like a date."""
    return bool(re.fullmatch(r"(19|20)\d{6}|\d{1,4}([-/.])\d\d?\2\d{1,4}([T ].*)?", text))


def dates(table: Table, column: str) -> Array:
    """Return a column as ordinal dates, and 0 where it is blank.

    With the year last, the day comes first if points part them or if any date shows that it does.
    """
    cells = table.cells[column]
    texts = (_TIME_AFTER.sub("", cells.texts[code]) for code in np.unique(cells.codes).tolist())
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    day_first = any(match[2] == "." or int(match[1]) > 12 for match in found)
    settled = day_first or any(int(match[3]) > 12 for match in found)

    def parse(whole: str) -> int:
        if not (text := _TIME_AFTER.sub("", whole)):
            return 0
        if _WITH_EXPONENT.fullmatch(text):
            text = f"{float(text):.0f}"
        if len(text) == 5 and text.isdecimal():
            return SERIAL_ZERO + int(text)
        month = [n for n, name in enumerate(_MONTHS, 1) if name in text.casefold()]
        numbers = [int(part) for part in re.findall(r"\d+", text)]
        if match := _YEAR_LAST.fullmatch(text):
            if not settled and numbers[0] != numbers[1]:
                raise ValueError(f"'{match[0]}' could be day or month first; write YYYY-MM-DD")
            month = [numbers.pop(day_first)]
        if len(month) == 1 and len(numbers) == 2:
            day, year = numbers[::-1] if numbers[0] > 31 else numbers
            text = f"{year + 2000 * (year < 100):04}-{month[0]:02}-{day:02}"
        elif len(numbers) == 3:
            text = "{:04}-{:02}-{:02}".format(*numbers)
        try:
            return parse_date(text).toordinal()
        except ValueError:
            raise ValueError(f"'{whole}' is not a date; write YYYY-MM-DD") from None

    return table.array(column, parse, np.int32)
