"""The data folder: records in SQLite, and a folder of files for each."""

import re
import shutil
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ...common.messages import InputError
from ..limits import Refusal
from ..schemas.jobs import Job
from ..schemas.networks import Network
from ..schemas.oracles import Input, Oracle
from ..schemas.variants import StoredVariant
from .migration import with_networks

Record = Input | Oracle | Job | Network | StoredVariant
Kind = TypeVar("Kind", bound=Record)
# Version 2 adds variants and a kind of job. In version 3, networks have the variants' assumptions.
_VERSION = 3
_TABLES: dict[type, str] = {
    Input: "inputs",
    Oracle: "oracles",
    Job: "jobs",
    Network: "networks",
    StoredVariant: "variants",
}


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

    def folder(self, kind: type[Kind], id: str) -> Path:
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
    """The records of a data folder, which only one server may have open.

    Whoever holds the `lock` sees no record change.
    """

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self.lock = threading.RLock()
        self._doomed: list[Path] = []
        try:
            root.mkdir(parents=True, exist_ok=True)
            self._only_server = locked(root / "server.lock", 2)
            path = root / "service.sqlite"
            self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self._upgrade()
        except (OSError, sqlite3.Error) as error:
            cause = "another server is using it" if "locked" in str(error) else error
            raise InputError(f"{root}: cannot be the data folder: {cause}") from None

    def _upgrade(self) -> None:
        """Bring a new or earlier database to the present version, wholly or not at all."""
        if (found := self._db.execute("PRAGMA user_version").fetchone()[0]) > _VERSION:
            raise InputError(f"{self.root}: has format version {found}; upgrade transit-oracle")
        with self.transaction():
            for table in _TABLES.values():
                self._db.execute(f"CREATE TABLE IF NOT EXISTS {table} (id TEXT UNIQUE, json TEXT)")
            if found < _VERSION:
                self.put(*with_networks(self._db))
                self._db.execute(f"PRAGMA user_version = {_VERSION}")

    def close(self) -> None:
        """Close the database and release the folder."""
        self._db.close()
        self._only_server.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that the block stores and deletes counts together, or not at all."""
        with self.lock:
            if self._db.in_transaction:
                yield
                return
            self._doomed = []
            with self._db:
                self._db.execute("BEGIN")
                yield
            for folder in self._doomed:
                shutil.rmtree(folder, ignore_errors=True)

    def put(self, *records: Record) -> None:
        """Insert or replace the records in one transaction."""
        with self.transaction():
            for record in records:
                self._db.execute(
                    f"INSERT INTO {_TABLES[type(record)]} VALUES (?, ?) "
                    "ON CONFLICT (id) DO UPDATE SET json = excluded.json",
                    (record.id, record.model_dump_json()),
                )

    def get(self, kind: type[Kind], id: str, field: str = "id") -> Kind:
        """The record with this id, or a 404 that names `field`."""
        for record in self._select(kind, "WHERE id = ?", id):
            return record
        raise Refusal(404, f"there is no {_TABLES[kind].removesuffix('s')} {id}", field)

    def all(self, kind: type[Kind]) -> list[Kind]:
        """All records of a kind, the oldest first."""
        return self._select(kind, "ORDER BY rowid")

    def where(self, kind: type[Kind], field: str, value: str) -> list[Kind]:
        """The records with this value in a field, such as `request.input`, the oldest first."""
        clause = "WHERE json_extract(json, ?) = ? ORDER BY rowid"
        return self._select(kind, clause, f"$.{field}", value)

    def delete(self, kind: type[Kind], id: str) -> None:
        """Delete a record and, once that is certain, its files."""
        with self.transaction():
            self._db.execute(f"DELETE FROM {_TABLES[kind]} WHERE id = ?", (id,))
            self._doomed.append(self.folder(kind, id))

    def _select(self, kind: type[Kind], clause: str, *values: str) -> list[Kind]:
        with self.lock:
            rows = self._db.execute(f"SELECT json FROM {_TABLES[kind]} {clause}", values).fetchall()
        return [kind.model_validate_json(text) for (text,) in rows]
