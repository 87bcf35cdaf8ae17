"""Finding the station that a user means, by id or by name."""

import unicodedata
from collections.abc import Callable

from ..common.messages import suggestion
from ..network.network import Network
from .files import as_written
from .text.labels import folded
from .text.numbers import integer

_PLAIN_LETTERS = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})


class UnknownStation(ValueError):
    """No station has this id or name. The search for a near miss waits until it is shown."""

    def __str__(self) -> str:
        return f"'{self.args[0]}' is an unknown station{suggestion(*self.args)}"


def station_finder(network: Network, unserved: bool = False) -> Callable[[str], int]:
    """Return a function from an id or name to its station; it raises ValueError if unclear.

    An id wins over a name, a name over a short name, and exact spelling over other, such
    as one without accents. With
    `unserved`, a stop that has no service gives -1.
    """
    own = (network.station_ids, network.station_names, network.station_codes)
    ids, names, codes = ([(label, at) for at, label in enumerate(labels)] for labels in own)
    taken = set(network.station_names)
    others = [pair for pair in network.aliases if pair[0] not in taken]
    indexes: list[tuple[Callable[[str], str], dict[str, set[int]]]] = []
    for fold, pairs in (
        (str, ids),
        (str, others),
        (folded, ids),
        (folded, names),
        (folded, others),
        (folded, codes),
        (_without_zeros, [*ids, *others, *codes]),
        *((fold, labels) for fold in (_without_accents, _spelt_out) for labels in (names, others)),
    ):
        indexes.append((fold, {}))
        for label, station in pairs:
            if label:
                indexes[-1][1].setdefault(fold(label), set()).add(station)

    def find(text: str) -> int:
        for key in (as_written(text), plain_id(text)):
            for fold, index in indexes:
                found = index.get(fold(key), set())
                match sorted(found - {-1}):
                    case [station]:
                        return station
                    case [] if found and unserved:
                        return -1
                    case [] if found:
                        raise ValueError(f"'{text}' is a stop without service")
                    case [_, *_] as several:
                        ids = ", ".join(network.station_ids[station] for station in several)
                        raise ValueError(f"'{text}' is the name of stations {ids}; use an id")
        raise UnknownStation(text, network.station_names)

    return find


def _without_accents(label: str) -> str:
    letters = unicodedata.normalize("NFKD", folded(label).translate(_PLAIN_LETTERS))
    return "".join(letter for letter in letters if letter.isalnum()) or label


def _spelt_out(label: str) -> str:
    return _without_accents(folded(label).translate(_UMLAUTS))


def _without_zeros(label: str) -> str:
    """A spreadsheet takes the id 0042 for the number 42."""
    return label.lstrip("0") or "0" if label.isdecimal() else label


def plain_id(text: str) -> str:
    """Return "7" for an id that a spreadsheet turned into 7.0 or 7E+00, and else ""."""
    try:
        return "" if text.isdigit() else str(integer(text))
    except ValueError:
        return ""


def find_line(text: str, lines: tuple[str, ...]) -> int:
    """Return the position in `lines` of the one that `text` names, or raise ValueError.

    A feed's line, such as `Airport [19]`, also goes by its id or its name alone.
    """
    for name in (text, plain_id(text)):
        for found in (
            [line for line in lines if line == name],
            [line for line in lines if line.endswith(f"[{name}]")],
            [line for line in lines if folded(line.rpartition(" [")[0] or line) == folded(name)],
        ):
            if len(found) > 1:
                raise ValueError(f"'{text}' is the name of lines {', '.join(found)}; use an id")
            if found:
                return lines.index(found[0])
    raise ValueError(f"'{text}' is not a line that runs{suggestion(text, lines)}")
