"""Ctrl-C as exactly one `KeyboardInterrupt`, wherever the program happens to be."""

import _thread
import atexit
import math
import os
import signal
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

STOPPED = 130
_SECONDS_TO_CLEAN_UP = 3
_SECONDS_TO_RETRY = 0.05


class _Stop(KeyboardInterrupt):
    """A `KeyboardInterrupt` that allows a weak reference, to notice when a library drops it."""


class _State(IntEnum):
    """How far a Ctrl-C has got. It only moves forward."""

    RUNNING = 0
    RAISED = 1  # The exception is on its way up, and a library may still drop it.
    FINISHED = 2  # The command caught it and finished, as a timetable search does.
    ABORTED = 3  # It ended the command.


class _Interrupt:
    """The handler of SIGINT, and the hooks that keep libraries from losing or doubling it."""

    def __init__(self) -> None:
        self.state = _State.RUNNING
        self._quiet_until = -math.inf
        self.former_hook = sys.unraisablehook

    def press(self, *_: object) -> None:
        """Raise on Ctrl-C, unless it comes so soon after another that it would cut the clean-up."""
        if time.monotonic() > self._quiet_until:
            self.advance(_State.RAISED)
            raise self._watched(_Stop())

    def advance(self, state: _State) -> None:
        """Move on to the state, and ignore further presses while the program cleans up."""
        self.state = max(self.state, state)
        self._quiet_until = time.monotonic() + _SECONDS_TO_CLEAN_UP

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        """An import hook that puts our handler back once Polars has been imported.

        Polars installs a handler of its own, which raises a second time and panics.
        """
        spec: Any = PathFinder.find_spec(name, path) if name == "polars" else None
        if spec:
            execute = spec.loader.exec_module

            def execute_and_restore(module: Any) -> None:
                execute(module)
                with suppress(ValueError):  # Only the main thread may set a handler.
                    signal.signal(signal.SIGINT, self.press)

            spec.loader.exec_module = execute_and_restore
        return spec

    def unraisable(self, error: Any) -> None:
        """Report errors in finalisers as usual, but not those that Ctrl-C caused."""
        if self.state is _State.RUNNING:
            self.former_hook(error)

    def leave(self) -> None:
        """After Ctrl-C, exit at once if threads are still running.

        HiGHS cannot be stopped, and aborts the process if it returns while Python shuts down.
        """
        if self.state is _State.ABORTED and threading.active_count() > 1:
            with suppress(OSError, ValueError):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(STOPPED)

    def _watched(self, stop: _Stop) -> _Stop:
        weakref.finalize(stop, self._retry)
        return stop

    def _retry(self) -> None:
        """Interrupt again if the exception was dropped before it ended the command.

        Finalisers, numba's callbacks and the imports of Cython modules all drop exceptions.
        """
        if self.state is _State.RAISED:
            self._quiet_until = -math.inf
            retry = threading.Timer(_SECONDS_TO_RETRY, _press_again)
            retry.daemon = True
            retry.start()


def _press_again() -> None:
    """Interrupt the main thread. Only a real signal wakes it if it is waiting."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


@contextmanager
def one_interrupt() -> Iterator[None]:
    """Turn Ctrl-C within the block into one `KeyboardInterrupt`.

    After Ctrl-C the program is ending, so the handler then stays in place.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupt = _Interrupt()
    # Registered before the libraries' own clean-ups, so that it runs after them.
    atexit.register(interrupt.leave)
    sys.unraisablehook = interrupt.unraisable
    signal.signal(signal.SIGINT, interrupt.press)
    sys.meta_path.insert(0, interrupt)
    try:
        yield
    except (KeyboardInterrupt, Exception):
        # Compiled libraries turn an interrupt into errors of their own.
        if interrupt.state is not _State.RUNNING:
            interrupt.advance(_State.ABORTED)
            raise KeyboardInterrupt from None
        raise
    finally:
        if interrupt.state is not _State.RUNNING:
            interrupt.advance(_State.FINISHED)
        else:
            sys.meta_path.remove(interrupt)
            atexit.unregister(interrupt.leave)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = interrupt.former_hook
