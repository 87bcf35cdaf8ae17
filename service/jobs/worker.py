"""A job's process. It gets the job on standard input, and reports in lines of JSON."""

import json
import os
import signal
import sqlite3
import sys
import threading
import time
from pathlib import Path
from typing import Any

from ...common.memory import collect_rarely
from ...common.messages import InputError, Listener
from ..data.store import Folders, locked
from ..limits import Refusal
from ..schemas.jobs import Job

_SECONDS_BETWEEN_LOOKS = 0.2
_UNEXPECTED = "it met a fault in transit-oracle, whose details are in the server's log"


def _end_with_the_server(server: Path) -> None:
    """Kill this process and its workers once the server no longer holds its lock on the file.

    A thread that waits on standard input instead would hang libraries as they load, on Windows.
    """
    while True:
        try:
            locked(server, 0).close()
            break
        except sqlite3.OperationalError as error:
            if "locked" not in str(error):
                break
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main() -> None:
    """Run the job that the server sends, and report progress, notices and the result."""
    collect_rarely()
    if not (line := sys.stdin.readline()).endswith("\n"):
        # The server was killed before it had sent the job, and the next one will send it again.
        return
    order, reports = json.loads(line), os.fdopen(os.dup(1), "w")
    # Whatever a library prints must not get among the reports.
    os.dup2(2, 1)
    threading.Thread(target=_end_with_the_server, args=(Path(order["alive"]),), daemon=True).start()
    if sys.platform != "win32":
        os.nice(10)
    folders, job = Folders(Path(order["root"])), Job(**order["job"])

    def report(**news: Any) -> None:
        print(json.dumps(news), file=reports, flush=True)

    listener = Listener(lambda text: report(notice=folders.plain(text)))
    try:
        from .work import Work

        work = Work(folders, job, order["workers"], lambda *progress: report(progress=progress))
        work.files.mkdir(parents=True, exist_ok=True)
        # The process of a server that was killed may not have ended yet.
        with listener, locked(work.folder / "lock", 60):
            outcome = work.run()
        files = sorted(path.name for path in work.files.glob("[!.]*"))
        report(files=files, **outcome.model_dump())
    except (InputError, OSError, Refusal) as error:
        report(error=folders.plain(str(error)))
    except Exception as error:
        cause = "it ran out of memory" if isinstance(error, MemoryError) else _UNEXPECTED
        report(error=cause)
        raise


if __name__ == "__main__":
    main()
