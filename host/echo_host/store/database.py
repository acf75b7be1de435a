"""Opening the store: its file, its version, its migrations and its transactions."""

import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Self

from echo_shared.errors import StoreError
from echo_shared.remedies import by_place

FILE_NAME = "echo.sqlite"
SERVE_LOCK = "serve.lock"
APPLICATION_ID = int.from_bytes(b"ECHO")
BUSY_TIMEOUT_S = 60
_REMEDIES = {
    sqlite3.SQLITE_FULL: "Free some space on the host's disk.",
    sqlite3.SQLITE_BUSY: "It is busy, as a large study is after a withdrawal. Try again in a few minutes.",
}


@cache
def migrations() -> dict[int, str]:
    """The SQL that leads to each version: every `schema/<version>-<topic>.sql`. Released ones never change."""
    steps: dict[int, str] = {}
    for script in sorted(files(__package__).joinpath("schema").iterdir(), key=lambda file: file.name):
        version = int(script.name.partition("-")[0])
        steps[version] = steps.get(version, "") + script.read_text(encoding="utf-8")
    return dict(sorted(steps.items()))


class Store:
    """One connection to a data folder's database, for one thread at a time. Any number can be open.

    Args:
        folder: The data folder. An older store is migrated, or if it is read-only a private copy of it is.
        create: Make it if it is missing, and let only its owner in.
        as_of_s: For an unpacked backup, when that was made.
    """

    def __init__(self, folder: Path | str, *, create: bool = False, as_of_s: float | None = None) -> None:
        self.folder = Path(folder)
        self.path = self.folder / FILE_NAME
        self.rehearsing = False
        self._after_commit: dict[Callable[[Store], object], None] = {}
        if create:
            self._make_private()
        elif not self.path.is_file():
            raise StoreError(
                f"{folder} has no ECHO data."
                + by_place(" Give the folder that `echo-host serve --data` used.")
            )
        archived = not create and not os.access(self.folder, os.W_OK)
        with self.explaining_errors():
            self.db = sqlite3.connect(
                self._archive_uri() if archived else self.path,
                timeout=BUSY_TIMEOUT_S,
                isolation_level=None,
                check_same_thread=False,
                uri=archived,
            )
            try:
                version = self._version(max(migrations()))
                copied = archived and version < max(migrations())
                if copied:
                    self._use_private_copy()
                self.migrate()
                # An acknowledged record must outlive a power cut, and deleted data must not linger in the file.
                self.db.executescript(
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                    "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;"
                )
                if version == 1:
                    self._begin_history(as_of_s or time.time())
                self.db.execute(f"PRAGMA query_only = {copied}")
            except BaseException:
                self.db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self.close()
        if isinstance(error, sqlite3.Error):
            with self.explaining_errors():
                raise error

    def close(self) -> None:
        self.db.close()

    @contextmanager
    def transaction(self, *, commit: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing. Inside another transaction, it is part of that one.

        Without `commit` it only keeps other writers out, and so works on a full disk too.
        """
        if self.db.in_transaction:
            yield self.db
            return
        self._after_commit.clear()
        with self.explaining_errors(), self.db:
            self.db.execute("BEGIN IMMEDIATE")
            yield self.db
            if not commit:
                self.db.rollback()
                self._after_commit.clear()
        work, self._after_commit = self._after_commit, {}
        for step in work:
            step(self)

    def after_commit(self, step: Callable[["Store"], object]) -> None:
        """Have `step(store)` called once when the present transaction commits, and not if it is undone."""
        self._after_commit[step] = None

    @contextmanager
    def savepoint(self, *, keep: bool = True) -> Iterator[None]:
        """A part of a transaction that an error undoes by itself. Without `keep` it is undone in any case."""
        planned, done = dict(self._after_commit), False
        self.db.execute("SAVEPOINT part")
        try:
            yield
            done = keep
        finally:
            # A full disk ends the whole transaction.
            if self.db.in_transaction:
                if not done:
                    self.db.execute("ROLLBACK TO part")
                    self._after_commit = planned
                self.db.execute("RELEASE part")

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """Make changes to see what they would do. All are undone at the end."""
        with self.transaction(commit=False), self.savepoint(keep=False):
            self.rehearsing = True
            try:
                yield
            finally:
                self.rehearsing = False

    @contextmanager
    def waiting_at_most(self, wait_s: float) -> Iterator[None]:
        """Give up sooner than usual where another connection is in the way."""
        (usual_ms,) = self.db.execute("PRAGMA busy_timeout").fetchone()
        self.db.execute(f"PRAGMA busy_timeout = {min(usual_ms, round(1000 * wait_s))}")
        try:
            yield
        finally:
            self.db.execute(f"PRAGMA busy_timeout = {usual_ms}")

    def is_sound(self) -> bool:
        """Whether SQLite finds no damage. It reads the whole file."""
        with suppress(sqlite3.DatabaseError):
            return bool(self.db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
        return False

    def setting(self, name: str) -> str | None:
        """The value that `set_setting` kept under a name, or None."""
        row = self.db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return str(row[0]) if row else None

    @contextmanager
    def doing(self, name: str) -> Iterator[None]:
        """Do the work that `plan` named. It stays planned if that fails, or if it is planned again meanwhile."""
        planned = self.setting(name)
        yield
        with self.transaction() as db:
            db.execute("DELETE FROM settings WHERE name = ? AND value = ?", (name, planned))

    def plan(self, name: str) -> None:
        """Note work that must be done after the present transaction, even if the host is killed first."""
        self.set_setting(name, secrets.token_hex(8))

    def set_setting(self, name: str, value: str) -> None:
        """Keep a value under a name."""
        with self.transaction() as db:
            db.execute("INSERT OR REPLACE INTO settings (name, value) VALUES (?, ?)", (name, value))

    @property
    def epoch(self) -> str:
        """When it changes, wearables check every cursor again."""
        return self.setting("epoch") or "0"

    def renew_epoch(self) -> None:
        self.set_setting("epoch", secrets.token_hex(8))

    def migrate(self) -> None:
        """Bring the file up to this release's version, in one transaction."""
        steps = migrations()
        if self._version(max(steps)) == max(steps):
            return
        with self.transaction() as db:
            # Another process may have migrated while this one waited for the lock.
            present = self._version(max(steps))
            for version, script in steps.items():
                for statement in _statements(script) if version > present else ():
                    db.execute(statement)
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {max(steps)}")

    def _use_private_copy(self) -> None:
        """SQLite keeps a database without a name in a file that nobody else can open."""
        with closing(self.db) as original:
            self.db = sqlite3.connect("", isolation_level=None, check_same_thread=False)
            original.backup(self.db)

    def _begin_history(self, time_s: float) -> None:
        # This last step of the migration is no SQL script, and works on an open store.
        from echo_host.store.replay import begin_history

        begin_history(self, time_s)

    def _make_private(self) -> None:
        """Owner only, also where the folder or the file was there before. SQLite's logs take the file's mode."""
        self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        # Closing a file drops this process's locks on it, so one that SQLite may have open is left alone.
        if not self.path.exists():
            self.path.touch(mode=0o600)
        for path in (self.folder, *self.folder.glob(f"{FILE_NAME}*")):
            # A log can go at any moment, and some disks have no permissions to set.
            with suppress(FileNotFoundError, PermissionError):
                path.chmod(path.stat().st_mode & 0o700)

    def _archive_uri(self) -> str:
        """SQLite cannot make its log in a read-only folder. Where there is none, the file holds everything."""
        has_log = self.path.with_name(f"{FILE_NAME}-wal").exists()
        return f"{self.path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"

    def _version(self, newest: int) -> int:
        application, version, tables = self.db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and application != APPLICATION_ID:
            raise StoreError(f"{self.path} is another program's database. Use another data folder.")
        if version > newest:
            raise StoreError(
                f"{self.path} has version {version}, and this ECHO reads up to {newest}. "
                "Upgrade ECHO; the file is unchanged."
            )
        return int(version)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn a failure of the database into a `StoreError` with its remedy."""
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.Error as error:
            remedy = "Check free space and permissions; if the file is damaged, " + by_place(
                "use `echo-host restore`.", "restore a backup."
            )
            remedy = _REMEDIES.get(getattr(error, "sqlite_errorcode", 0), remedy)
            raise StoreError(f"Cannot use {self.path}: {error}. {remedy}") from None


def _statements(script: str) -> Iterator[str]:
    # executescript() would commit first, and a migration must be one transaction.
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
