"""Rows saved in SQLite as they come, so that a repeated run reuses them and an interrupted one resumes."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gamera.errors import InputError
from gamera.runner.judge import Row
from gamera.runner.records import from_plain, to_plain

FILE_NAME = "results.sqlite"
STORE_FORMAT = 1
_SECONDS_BETWEEN_COMMITS = 0.25


class Store:
    """Holds the folder's lock while open. The lock is SQLite's own, so it ends with the process, however that ends."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._unsaved: list[tuple[str, str, str]] = []
        self._saved_at = time.monotonic()
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(self._path, timeout=0.2)
        try:
            with self._explained():
                self._prepare()
        except BaseException:
            self._connection.close()
            raise

    def _prepare(self) -> None:
        execute = self._connection.execute
        execute("PRAGMA locking_mode = EXCLUSIVE")
        execute("BEGIN EXCLUSIVE")
        version = execute("PRAGMA user_version").fetchone()[0]
        if version > STORE_FORMAT:
            cause = f"a newer gamera wrote this store (format {version}; this one reads {STORE_FORMAT})"
            raise InputError(cause, path=self._path, remedy="Upgrade gamera, or choose another --out.")
        execute("CREATE TABLE IF NOT EXISTS rows (inputs TEXT, mutant TEXT, row TEXT, PRIMARY KEY (inputs, mutant))")
        execute(f"PRAGMA user_version = {STORE_FORMAT}")
        self._connection.commit()
        if (report := execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(report.splitlines()[-1])

    def rows(self, inputs: str) -> dict[str, Row]:
        with self._explained():
            found = self._connection.execute("SELECT mutant, row FROM rows WHERE inputs = ?", (inputs,))
            return {mutant: from_plain(Row, json.loads(row)).compact() for mutant, row in found}

    def add(self, inputs: str, mutant: str, row: Row) -> None:
        self._unsaved.append((inputs, mutant, json.dumps(to_plain(row))))
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_COMMITS:
            self.save()

    def save(self) -> None:
        unsaved, self._unsaved = self._unsaved, []
        with self._explained(), self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO rows VALUES (?, ?, ?)", unsaved)
        self._saved_at = time.monotonic()

    def close(self) -> None:
        with closing(self._connection):
            self.save()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot use this as the output folder: {error.strerror}"
            raise InputError(cause, path=self._path.parent, remedy="Choose another with --out.") from None
        except (sqlite3.Error, ValueError, TypeError) as error:
            raise error if isinstance(error, InputError) else self._explain(error) from None

    def _explain(self, error: Exception) -> InputError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            remedy = "Wait for it to end, or choose another --out."
            return InputError("another gamera run is using this folder", path=self._path.parent, remedy=remedy)
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            remedy = "What was saved before is kept: free some space and run again to resume."
            return InputError(f"cannot save results: {error}", path=self._path, remedy=remedy)
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            return InputError(f"cannot save results: {error}", path=self._path, remedy="Choose another --out.")
        remedy = "It was left as it is. Move it away to start afresh, or choose another --out."
        return InputError(f"the result store is damaged: {error}", path=self._path, remedy=remedy)
