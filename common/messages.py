"""The three ways the library speaks to its user: errors, notices and progress."""

import logging
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Progress = Callable[[str, int, int], None]
"""Called with a task's name, the steps done and the steps in all."""

SYNTHETIC = "The demand is synthetic. Pass --demand for real figures."
ESTIMATED = "The journeys are estimated from counts of boardings."

log = logging.getLogger("transit_oracle")
_thread = threading.local()


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or folder in front of errors from code that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def notice(message: str) -> None:
    """Say what was assumed. Logged as a warning, so that it shows without any set-up."""
    log.warning(message)


class Listener(logging.Handler):
    """While it is entered, `hear` gets each notice."""

    def __init__(self, hear: Callable[[str], object]) -> None:
        super().__init__()
        self._hear = hear

    def __enter__(self) -> None:
        log.addHandler(self)

    def __exit__(self, *error: object) -> None:
        log.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())


@contextmanager
def notices() -> Iterator[list[str]]:
    """Collect the notices that this thread gives within the block."""
    found, thread = [], threading.get_ident()
    with Listener(lambda text: threading.get_ident() == thread and found.append(text)):
        yield found


@contextmanager
def unheard() -> Iterator[None]:
    """Drop this thread's notices, where they would only repeat earlier ones."""
    before, _thread.unheard = _is_unheard(), True
    try:
        yield
    finally:
        _thread.unheard = before


def _is_unheard() -> bool:
    return getattr(_thread, "unheard", False)


# One filter for good, as a list of filters must not change while another thread goes through it.
log.addFilter(lambda record: not _is_unheard())


def no_progress(task: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""
    pass


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remark to append to an error about a near miss, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    if not close and len(word) > 3:
        close = sorted((name for name in by_folded if word.casefold() in name), key=len)
    return f" (did you mean '{by_folded[close[0]]}'?)" if close else ""


def suggestion_or_all(word: str, known: Collection[str]) -> str:
    """As `suggestion`, but lists what there is when nothing is near."""
    return suggestion(word, known) or f"; there are: {', '.join(known)}"
