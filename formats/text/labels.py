"""Labels as people type them: their form for matching, and which of them name a total."""

import re
import unicodedata

_TOTAL = re.compile(
    r"\(?(all( stations)?|entries|exits|gesamt)\)?"
    r"|(.*\W)?((sub|grand ?)?totals?|sum(me)?|ergebnis)(\W.*)?"
)


def folded(label: str) -> str:
    """Return a label with letter case, spacing and Unicode form normalised, for matching."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().replace("\u2019", "'").split())


def is_total(text: str) -> bool:
    """Return whether a label is that of a total or a subtotal."""
    return bool(_TOTAL.fullmatch(folded(text)))
