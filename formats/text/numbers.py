"""Numbers as people type them. A ValueError gives the cause."""

import math
import re

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# A point or comma parts thousands for certain if it stands twice, or before the other mark.
_THOUSANDS = re.compile(
    r"[1-9]\d{0,2}( |[.,](?=\d{3}[.,]))\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII
)


def number(text: str, least: float = 0, most: float = 1e15) -> float:
    """Parse a number from `least` to `most`, with a decimal point or comma."""
    if grouped := _THOUSANDS.fullmatch(re.sub("[\u00a0\u202f]", " ", text)):
        return number(grouped[0].replace(grouped[1], "").replace(",", "."), least, most)
    if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(f"'{text}' is not a number")
    if "," in text and MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(
            f"'{text}' is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    if value < least:
        raise ValueError(f"{text} is below {least:g}")
    if value > most:
        raise ValueError(f"{text} is past the limit of {most:,.0f}")
    return value


def integer(text: str, least: int = 0, most: int = 10**15) -> int:
    """Parse a whole number from `least` to `most`."""
    if MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(f"'{text}' is ambiguous: write a whole number without a separator")
    if (value := number(text, least, most)) != int(value):
        raise ValueError(f"'{text}' is not a whole number")
    return int(value)
