"""Stores checksummed rows in one SQLite file, and syncs it on every write."""

import os
import shlex
import sqlite3
import threading
import time
import weakref
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from lazyrecip._cache.rows import (
    APPLICATION_ID,
    COLUMNS,
    FILE_NAME,
    FORMAT,
    PAGE_SIZE,
    SCHEMA,
    Row,
    slot,
    verified,
)
from lazyrecip._support.errors import CacheError

_BUSY_SECONDS = 120
_SECONDS_PER_WAIT = 0.25
_ROWS_PER_READ = 20_000  # a reader blocks writers, so it reads in short turns
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_NO_SPACE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_CREATING = threading.Lock()  # closing any descriptor of a file frees the process's SQLite locks


class DamageError(CacheError):
    """Raised when the cache file exists, but is not as it was written."""


class _Connection(sqlite3.Connection):
    """Waits for another process's lock in short turns, as Ctrl-C cannot interrupt SQLite."""

    def execute(self, query: str, parameters: Any = (), /) -> sqlite3.Cursor:
        deadline = time.monotonic() + _BUSY_SECONDS
        while True:
            try:
                return super().execute(query, parameters)
            except sqlite3.OperationalError as error:
                is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                if not is_busy or time.monotonic() > deadline:
                    raise


class Database:
    """Reads and writes the rows of one cache file. It creates nothing before the first write."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME
        self._connection: sqlite3.Connection | None = None
        self._process = os.getpid()
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Database, (self.folder,)

    def get(self, space: str, name: str) -> Row | None:
        """Return the row at an address, or None."""
        found = self._select(
            f"SELECT {COLUMNS} FROM items WHERE slot = ? AND space = ? AND name = ?",
            (slot(space, name), space, name),
        )
        return self._verified(found[-1]) if found else None

    def get_many(self, space: str, names: Sequence[str]) -> list[Row | None]:
        """Return the row or None for each of some hundred names in one space."""
        found = self._select(
            f"SELECT {COLUMNS} FROM items WHERE slot IN ({', '.join('?' * len(names))})"
            " AND space = ?",
            (*(slot(space, name) for name in names), space),
        )
        rows = {row.name: row for row in map(self._verified, found)}
        return list(map(rows.get, names))

    def latest(self) -> int:
        """Return the id of the newest row. Ids only grow."""
        found = self._select("SELECT max(id) FROM items")
        return int(found[0][0] or 0) if found else 0

    def rows(self, space: str | None = None, after: int = 0) -> Iterator[Row]:
        """Yield the rows of one space or of all, the oldest first, with ids above `after`."""
        while True:
            found = self._select(
                f"SELECT id, {COLUMNS} FROM items WHERE id > :after"
                " AND (:space IS NULL OR space = :space) ORDER BY id LIMIT :limit",
                {"after": after, "space": space, "limit": _ROWS_PER_READ},
            )
            for columns in found:
                yield self._verified(columns[1:])
            if len(found) < _ROWS_PER_READ:
                return
            if found[-1][0] <= after:
                raise self.damage("its rows are out of order")
            after = found[-1][0]

    def put(self, rows: Iterable[Row]) -> None:
        """Write rows in one transaction, replacing those at the same addresses."""
        with self._transaction() as connection:
            for row in rows:
                self._delete_row(connection, row.space, row.name)
                connection.execute(
                    f"INSERT INTO items ({COLUMNS}, slot) VALUES (?, ?, ?, ?, ?, ?)",
                    (*row, row.checksum(), slot(row.space, row.name)),
                )

    def delete(self, spaces: Iterable[str] = (), addresses: Iterable[tuple[str, str]] = ()) -> None:
        """Delete whole spaces and single rows in one transaction."""
        with self._transaction() as connection:
            for space in spaces:
                connection.execute("DELETE FROM items WHERE space = ?", (space,))
            for space, name in addresses:
                self._delete_row(connection, space, name)

    def erase(self, spaces: Collection[str], addresses: Collection[tuple[str, str]]) -> None:
        """Delete, and give the space back, even if the disk is too full for a journal."""
        for step in (partial(self.delete, spaces, addresses), partial(self._select, "VACUUM")):
            try:
                step()
            except CacheError as error:
                if getattr(error.__cause__, "sqlite_errorcode", 0) & 0xFF not in _NO_SPACE:
                    raise
                self._select("PRAGMA journal_mode = MEMORY")
                self._select("PRAGMA temp_store = MEMORY")
                step()
        self.close()

    def check_structure(self) -> None:
        """Raise if SQLite finds a fault in its own pages or in the index."""
        for (verdict,) in self._select("PRAGMA integrity_check(1)"):
            if verdict != b"ok":
                raise self.damage(verdict.decode(errors="replace").splitlines()[-1])

    def close(self) -> None:
        """Close the connection. The next use opens it again."""
        with self._lock:
            if self._connection is not None:
                self._finalizer()
            self._connection = None

    def damage(self, cause: str) -> DamageError:
        """Return the error for a damaged cache, which says how to rescue it."""
        return DamageError(
            f"The cache in {self.folder} is damaged ({cause}). Copy its intact rows with: "
            f"lazyrecip cache verify {shlex.quote(str(self.folder))} --rescue NEW_FOLDER"
        )

    @contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        """Turn what SQLite or the system raises into a `CacheError`."""
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _DAMAGE or isinstance(error, UnicodeDecodeError):
                raise self.damage(str(error)) from error
            raise CacheError(
                f"Cannot {action} the cache in {self.folder}: {error}. Make sure that it is a "
                "folder you may write to, on a disk with free space, and run again. "
                "What it holds is kept."
            ) from error

    def _verified(self, columns: tuple[Any, ...]) -> Row:
        row = verified(*columns)
        if row is None:
            raise self.damage("a row does not match its checksum")
        return row

    @staticmethod
    def _delete_row(connection: sqlite3.Connection, space: str, name: str) -> None:
        connection.execute(
            "DELETE FROM items WHERE slot = ? AND space = ? AND name = ?",
            (slot(space, name), space, name),
        )

    def _select(self, query: str, parameters: Any = ()) -> list[Any]:
        with self._lock, self.reporting("read"):
            connection = self._connect(create=False)
            return connection.execute(query, parameters).fetchall() if connection else []

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self.reporting("write to"):
            connection = self._connect(create=True)
            assert connection is not None
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")

    def _connect(self, create: bool) -> sqlite3.Connection | None:
        # A connection must not cross a fork.
        if self._connection is not None and self._process == os.getpid():
            return self._connection
        with _CREATING:
            if create:
                self._create()
            elif not self.path.exists():
                return None
        connection = sqlite3.connect(
            self.path,
            timeout=_SECONDS_PER_WAIT,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
        )
        try:
            if self._prepare(connection, create):
                self._connection, self._process = connection, os.getpid()
                self._finalizer = weakref.finalize(self, connection.close)
                return connection
        except BaseException:
            connection.close()
            raise
        connection.close()
        return None

    def _create(self) -> None:
        """Create the file here, since SQLite would ignore the umask and shut out the group."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL, 0o666))

    def _prepare(self, connection: sqlite3.Connection, create: bool) -> bool:
        """Check the format before anything is changed. False if the file is still blank."""
        connection.text_factory = bytes
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA cell_size_check = ON")
        with connection:
            connection.execute("BEGIN")
            blank = self._is_blank(connection)
        if blank and not create:
            return False
        connection.execute(f"PRAGMA page_size = {PAGE_SIZE}")
        # A rollback journal, because WAL needs shared memory, which network filesystems lack.
        # It persists, since a file of steady size is quicker to sync.
        connection.execute("PRAGMA journal_mode = PERSIST")
        connection.execute(f"PRAGMA journal_size_limit = {32 * PAGE_SIZE}")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")  # macOS's plain sync stops at the drive's cache
        connection.execute("PRAGMA secure_delete = ON")  # or a rescue would revive deleted rows
        if blank:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                if self._is_blank(connection):  # another process may have been first
                    for statement in SCHEMA:
                        connection.execute(statement)
                    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                    connection.execute(f"PRAGMA user_version = {FORMAT}")
                connection.execute("COMMIT")
        return True

    def _is_blank(self, connection: sqlite3.Connection) -> bool:
        """Tell whether nothing was written yet. Raise unless it is blank or of this format."""
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise CacheError(
                f"The cache in {self.folder} has format {version}, which is newer than this "
                f"lazyrecip's format {FORMAT}. It was left untouched: upgrade lazyrecip to use it."
            )
        found = connection.execute("SELECT sql FROM sqlite_master WHERE name != 'sqlite_sequence'")
        schema = {statement for (statement,) in found.fetchall()}
        if not schema and version == 0:
            return True
        # An exact match also rules out triggers and views, the only code a database can carry.
        if version != FORMAT or schema != {statement.encode() for statement in SCHEMA}:
            raise self.damage("its tables are not lazyrecip's")
        return False
