"""The data folder: records in SQLite, and a folder of files for each."""

import re
import shutil
import sqlite3
import threading
import uuid
from pathlib import Path
from typing import TypeVar

from ..common.messages import InputError
from .limits import Refusal
from .schemas import Input, Job, Oracle, Variant

Record = TypeVar("Record", Input, Oracle, Job, Variant)
# Version 2 adds the table of variants, and a kind of job.
_VERSION = 2
_TABLES = {Input: "inputs", Oracle: "oracles", Job: "jobs", Variant: "variants"}


def new_id() -> str:
    """A random id for a record."""
    return uuid.uuid4().hex[:12]


def locked(path: Path, seconds: float) -> sqlite3.Connection:
    """Lock the file, waiting up to `seconds`. The lock ends with its process, on every system."""
    lock = sqlite3.connect(path, seconds, isolation_level=None, check_same_thread=False)
    lock.execute("BEGIN EXCLUSIVE")
    return lock


class Folders:
    """Where each record's files lie.

    Files count only once their record is written, so a kill leaves nothing half there.
    """

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def folder(self, kind: type[Record], id: str) -> Path:
        """The folder of an input, an oracle or a job."""
        return self.root / _TABLES[kind] / id

    def oracle_file(self, id: str) -> Path:
        """The path of a stored oracle."""
        return self.folder(Oracle, id) / "model.oracle"

    def input_files(self, id: str) -> tuple[str | Path, Path | None]:
        """The path to load an input from, and that of its demand file, if any."""
        folder = self.folder(Input, id)
        return next(folder.glob("plan/*"), "demo"), next(folder.glob("demand/*"), None)

    def attached(self, input: str, id: str) -> list[Path]:
        """The files that were attached to an input under this id."""
        if not (paths := sorted((self.folder(Input, input) / "attached" / id).glob("*"))):
            raise InputError(f"there are no files {id}")
        return paths

    def plain(self, message: str) -> str:
        """The message without the paths of the server's own folders."""
        own = re.escape(str(self.root))
        return re.sub(
            own
            + r"(.(inputs|oracles|jobs).[0-9a-z-]+(.(plan|demand|files|attached.[0-9a-z]+))?)?.",
            "",
            message,
        )

    def discard_job(self, id: str) -> None:
        """Delete a job's files, and the oracle and plans that it had begun to write."""
        for folder in self.root.glob(f"*/{id}*"):
            shutil.rmtree(folder, ignore_errors=True)


class Store(Folders):
    """The records of a data folder, which only one server may have open."""

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self._lock = threading.RLock()
        try:
            root.mkdir(parents=True, exist_ok=True)
            self._only_server = locked(root / "server.lock", 2)
            self._db = sqlite3.connect(root / "service.sqlite", check_same_thread=False)
            if (found := self._db.execute("PRAGMA user_version").fetchone()[0]) > _VERSION:
                raise InputError(f"{root}: has format version {found}; upgrade transit-oracle")
            for table in _TABLES.values():
                self._db.execute(f"CREATE TABLE IF NOT EXISTS {table} (id TEXT UNIQUE, json TEXT)")
            self._db.execute(f"PRAGMA user_version = {_VERSION}")
        except (OSError, sqlite3.Error) as error:
            cause = "another server is using it" if "locked" in str(error) else error
            raise InputError(f"{root}: cannot be the data folder: {cause}") from None

    def close(self) -> None:
        """Close the database and release the folder."""
        self._db.close()
        self._only_server.close()

    def put(self, *records: Input | Oracle | Job | Variant) -> None:
        """Insert or replace the records in one transaction."""
        with self._lock, self._db:
            for record in records:
                self._db.execute(
                    f"INSERT INTO {_TABLES[type(record)]} VALUES (?, ?) "
                    "ON CONFLICT (id) DO UPDATE SET json = excluded.json",
                    (record.id, record.model_dump_json()),
                )

    def get(self, kind: type[Record], id: str, field: str = "id") -> Record:
        """The record with this id, or a 404 that names `field`."""
        for record in self._select(kind, "WHERE id = ?", id):
            return record
        raise Refusal(404, f"there is no {kind.__name__.lower()} {id}", field)

    def all(self, kind: type[Record]) -> list[Record]:
        """All records of a kind, the oldest first."""
        return self._select(kind, "ORDER BY rowid")

    def delete(self, kind: type[Record], id: str) -> None:
        """Delete a record and its files."""
        with self._lock, self._db:
            self._db.execute(f"DELETE FROM {_TABLES[kind]} WHERE id = ?", (id,))
        shutil.rmtree(self.folder(kind, id), ignore_errors=True)

    def _select(self, kind: type[Record], clause: str, *values: str) -> list[Record]:
        with self._lock:
            rows = self._db.execute(f"SELECT json FROM {_TABLES[kind]} {clause}", values).fetchall()
        return [kind.model_validate_json(text) for (text,) in rows]
