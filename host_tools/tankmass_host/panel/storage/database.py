"""Opening the file, its transactions and its backup."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

import platformdirs

from tankmass_host.errors import RefusalError
from tankmass_host.output_files import check_place

VERSION = 1
APPLICATION_ID = int.from_bytes(b"TMPN")
_BUSY_TIMEOUT_S = 30


def default_path() -> Path:
    return platformdirs.user_data_path("tankmass", appauthor=False) / "panel.sqlite"


class Database:
    """Any thread may use it. Readers see one moment, and never wait for the writer."""

    def __init__(self, path: Path, *, create: bool = True) -> None:
        self.path = path
        self._idle: list[sqlite3.Connection] = []
        self._write_lock = threading.Lock()
        if path.is_dir():
            raise RefusalError(f"{path} is a folder: name the database's file")
        if not create and not (path.exists() and path.stat().st_size):
            cause = f"{path} is empty" if path.exists() else f"there is no database at {path}"
            raise RefusalError(f"{cause}: give the panel's own file as --database")
        if path.is_file() and path.stat().st_size == 1:  # SQLite takes it for empty
            raise RefusalError(f"{path} is not a database: name another file")
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(mode=0o600)  # it holds the passwords' hashes
        try:
            self._prepare(create)
        except sqlite3.DatabaseError as error:
            self.close()
            raise RefusalError(
                f"can't use {path} as the panel's database ({error}): "
                "name another file, or put a backup in its place"
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._borrowed() as connection, connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All of it is on the disk when the block ends, or none of it."""
        with self._write_lock, self._borrowed() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def rows(self, query: str, *parameters: object) -> list[sqlite3.Row]:
        with self._borrowed() as connection:
            return connection.execute(query, parameters).fetchall()

    def back_up(self, target: Path) -> None:
        """A checked copy of one moment, which may be taken while the panel runs."""
        check_place(target)
        if target.exists():
            raise RefusalError(f"{target} exists already: name another file")
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            partial.touch(mode=0o600)
            with self._borrowed() as source, closing(sqlite3.connect(partial)) as copy:
                source.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                (verdict,) = copy.execute("PRAGMA quick_check").fetchone()
            if verdict != "ok":
                raise RefusalError(f"{self.path} is damaged ({verdict}): keep the earlier backups")
            partial.replace(target)
        except (OSError, sqlite3.Error) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise RefusalError(f"can't back up to {target}: {reason}") from error
        finally:
            if partial.exists():
                partial.unlink()

    @contextmanager
    def _borrowed(self) -> Iterator[sqlite3.Connection]:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = sqlite3.connect(
                self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
            )
            connection.row_factory = sqlite3.Row
            connection.executescript("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")
        try:
            yield connection
        finally:
            self._idle.append(connection)

    def _prepare(self, to_work_in: bool) -> None:
        with self._borrowed() as connection:
            owner, version, tables = connection.execute(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
            if tables and owner != APPLICATION_ID:
                raise sqlite3.DatabaseError("it is another program's")
            if version > VERSION:
                raise RefusalError(
                    f"{self.path} is a panel's database of version {version}, and this tankmass "
                    f"reads up to version {VERSION}: install a newer tankmass"
                )
            if to_work_in:  # it rewrites the header, and a backup that is looked at mustn't change
                connection.execute("PRAGMA journal_mode = WAL")
            if not tables:
                schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
                connection.executescript(
                    f"BEGIN IMMEDIATE; {schema} PRAGMA application_id = {APPLICATION_ID}; "
                    f"PRAGMA user_version = {VERSION}; COMMIT"
                )
