"""Every DuckDB connection is made here: with the same settings, and at no cost to a file's lock."""

from __future__ import annotations

import logging
import math
import os
import re
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcqdb.base import descriptors
from tcqdb.base.resources import literal, statement
from tcqdb.errors import TcqError, UsageError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

SPILL_NAME = "tcqdb-spill"
_START_OF_A_DATABASE = bytes(8) + b"DUCK"
_WAIT_SECONDS = 10.0
_QUIET_SECONDS = 0.5
_POLL_SECONDS = 0.01
_LOCKED = re.compile("Could not set lock|used by another process|already open in")


class LockedError(TcqError):
    """Another process kept the database for longer than this one would wait."""


class _Turn:
    """The wait for another process to let go of a file."""

    def __init__(self, path: Path, seconds: float | None) -> None:
        self._path, self._seconds = path, _usual_wait() if seconds is None else seconds
        self._started, self._has_said = time.monotonic(), False

    def wait(self, holder: str = "") -> None:
        """For a moment, after which the caller tries again. Raises LockedError when time is up."""
        in_use = f"{self._path} is in use by another process{f' ({holder})' if holder else ''}."
        if (waited := time.monotonic() - self._started) >= self._seconds:
            raise LockedError(
                f"{in_use} A database takes one writer or many readers: try again when that one "
                "has finished, or set TCQDB_LOCK_WAIT to the seconds to wait for it."
            )
        if waited >= _QUIET_SECONDS and not self._has_said:
            limit = f" up to {self._seconds:g} s" if math.isfinite(self._seconds) else ""
            logging.getLogger("tcqdb").warning(f"{in_use} Waiting{limit} for it.")
            self._has_said = True
        time.sleep(_POLL_SECONDS)


def is_database(path: str | os.PathLike[str], wait: float | None = None) -> bool:
    """Whether it is a DuckDB file. Ask before opening any file that a user names."""
    if not os.path.isfile(path):  # a pipe is left unread
        return False
    try:
        start = start_of(Path(path), 20, wait)
    except OSError as error:
        raise TcqError(f"Cannot read {path}: {error.strerror}.") from None
    return start[8:12] == b"DUCK" and b"\0" in start


def start_of(path: Path, size: int, wait: float | None = None) -> bytes:
    """The first bytes of a file, which tell its kind. It may be a database that is in use."""
    turn, has_tried = _Turn(path, wait), False
    while True:
        try:
            return descriptors.first_bytes(path, size)
        except OSError:
            is_held = descriptors.is_held(path)
            if has_tried and not is_held:  # the first time, its holder may just have let go
                raise
            has_tried = not is_held
        if is_held and _is_written_here(path):
            return _START_OF_A_DATABASE.ljust(size, b"\0")[:size]
        if is_held:
            turn.wait()


def connect_in_memory(**config: Any) -> Connection:
    import duckdb

    return configured(duckdb.connect(config={"temp_directory": _spill_folder(), **config}))


def configured(con: Connection) -> Connection:
    """With our settings. A cursor needs this too, as it inherits no time zone."""
    # In a notebook without ipywidgets the bar is off, and DuckDB refuses even to turn it off.
    if con.execute(statement("connection/has_progress_bar")).fetchall()[0][0]:
        con.execute(statement("connection/no_progress_bar"))
    return con.execute(statement("connection/session"))


def connect_to_file(path: Path, read_only: bool, wait: float | None = None) -> Connection:
    """Waits `wait` seconds for another process to let go. End it with `disconnect`."""
    import duckdb

    turn, has_tried = _Turn(path, wait), False
    while True:
        try:
            con = configured(_connect(path, read_only))
        except duckdb.Error as error:
            # Windows words its errors in the user's language, so it is asked again.
            is_refused = "Cannot open file" in str(error)
            if _LOCKED.search(str(error)) or (
                is_refused and descriptors.is_held(path, not read_only)
            ):
                holder = re.search(r"PID \d+", str(error))
                turn.wait(holder[0] if holder else "")
                has_tried = False
            elif is_refused and not has_tried:  # its holder may just have let go
                has_tried = True
            else:
                raise
        else:
            if read_only:
                _spill_elsewhere(con)
            return con


def disconnect(con: Connection, path: Path | None) -> None:
    """DuckDB opens a file anew that is also attached elsewhere for reading, and so unlocks it."""
    before = descriptors.descriptors_of(path) if path else []
    try:
        con.close()
    finally:
        if path and len(before) > 1 and len(descriptors.descriptors_of(path)) < len(before):
            descriptors.lock_again(path)


@contextmanager
def connect_to_read(path: str | os.PathLike[str]) -> Iterator[Connection]:
    """Read-only, unless this process has the file open for writing: DuckDB shares it only so."""
    file = Path(path)
    con = connect_to_file(file, read_only=not _is_written_here(file))
    try:
        yield con
    finally:
        disconnect(con, file)


def _is_written_here(path: Path) -> bool:
    """Whether this process has it open for writing. On Windows, only DuckDB can tell."""
    import duckdb

    if not descriptors.is_held(path):
        return any(map(descriptors.can_write, descriptors.descriptors_of(path)))
    try:
        duckdb.connect(os.path.realpath(path), read_only=True).close()
    except duckdb.Error as error:
        return bool(re.search("different configuration|Unique file handle conflict", str(error)))
    return False


def _spill_folder() -> str:
    """For what one connection cannot hold in memory. DuckDB makes it if needed, and removes it.

    It lies in a folder that no other user can read, as DuckDB's own would let them.
    """
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows gives each a folder anyway
    try:
        private = Path(tempfile.gettempdir(), f"{SPILL_NAME}-{user or 0}")
        private.mkdir(0o700, exist_ok=True)
        found = private.lstat()
        if user is not None and (found.st_uid != user or found.st_mode & 0o077):
            private = Path(_own_folder().name)
    except OSError:
        return ""  # with no folder to write to, work must fit in memory
    return str(private / secrets.token_hex(8))


@cache
def _own_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"{SPILL_NAME}-")


def _spill_elsewhere(con: Connection) -> None:
    """Readers would all share one folder beside the file, where they may not even write."""
    import duckdb

    [(folder,)] = con.execute(statement("connection/spill_folder")).fetchall()
    if folder.endswith(".tmp"):
        with suppress(duckdb.Error):  # an earlier connection of this process is using it
            con.execute(statement("connection/set_spill_folder", folder=literal(_spill_folder())))


def _connect(path: Path, read_only: bool) -> Connection:
    """DuckDB shares a file within a process by its name, so use the name that it is open by."""
    import duckdb

    held = descriptors.descriptors_of(path)
    name = next(filter(None, map(descriptors.name_of, held)), os.path.realpath(path))
    try:
        con = duckdb.connect(name, read_only)
    except duckdb.Error as error:
        if "Unique file handle conflict" in str(error):  # which it finds after a look at the file
            descriptors.lock_again(path)
            raise TcqError(
                f"{path} is attached to another DuckDB connection of this process. DETACH it there."
            ) from None
        raise
    now = descriptors.descriptors_of(path)
    is_second = len(now) > len(held) and any(map(descriptors.can_write, held))
    if is_second or (not now and os.name == "posix"):
        disconnect(con, path)
        raise TcqError(
            f"{path} was moved, removed or replaced while this process had it open. Close the "
            "earlier connection first."
        )
    return con


def _usual_wait() -> float:
    text = os.environ.get("TCQDB_LOCK_WAIT") or str(_WAIT_SECONDS)
    if not re.fullmatch(r"\d+\.?\d*|inf", text):
        raise UsageError(f"TCQDB_LOCK_WAIT must be a number of seconds, not {text!r}.")
    return float(text)
