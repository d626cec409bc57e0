"""Finished work on disk, so that a job that is stopped or killed takes up where it was."""

import json
import sqlite3
from pathlib import Path
from typing import Any

from precess.inputs.errors import InputError

FILE_NAME = "journal.sqlite"
VERSION = 1

Outcome = dict[str, Any]  # a task that could not finish has only the key "error"


class Journal:
    """Outcomes by key. Each is committed as it arrives, and one job at a time holds the file."""

    def __init__(self, folder: Path) -> None:
        path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(path, timeout=0, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{folder}: cannot be written ({error}); give another --out") from None
        try:
            self._prepare(path)
        except BaseException:
            self.close()
            raise

    def _prepare(self, path: Path) -> None:
        execute = self._database.execute
        try:
            execute("PRAGMA locking_mode = EXCLUSIVE")
            (version,) = execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise InputError(
                    f"{path}: format {version} is newer than this precess reads; "
                    "upgrade precess, or give another --out"
                )
            execute("PRAGMA journal_mode = WAL")
            execute("PRAGMA synchronous = NORMAL")
            execute(f"PRAGMA user_version = {VERSION}")
            execute("CREATE TABLE IF NOT EXISTS outcomes (key PRIMARY KEY, finished, outcome)")
            execute("DELETE FROM outcomes WHERE NOT finished")  # its cause may be mended by now
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                remedy = "another job is using it; wait for that one, or give another --out"
            else:
                remedy = f"{error}; move the file away, or give another --out"
            raise InputError(f"{path}: {remedy}") from None

    def get(self, key: str) -> Outcome | None:
        query = "SELECT outcome FROM outcomes WHERE key = ?"
        row = self._database.execute(query, (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def put(self, key: str, outcome: Outcome) -> None:
        row = (key, "error" not in outcome, json.dumps(outcome))
        self._database.execute("INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?)", row)

    def close(self) -> None:
        self._database.close()
