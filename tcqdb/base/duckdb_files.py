"""Every DuckDB connection is made here: with the same settings, and at no cost to a file's lock."""

from __future__ import annotations

import logging
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcqdb.base import descriptors
from tcqdb.base.resources import statement
from tcqdb.errors import TcqError, UsageError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

_WAIT_SECONDS = 10.0
_QUIET_SECONDS = 0.5
_POLL_SECONDS = 0.01
_LOCKED = re.compile("Could not set lock|used by another process|already open in")


class LockedError(TcqError):
    """Another process kept the database for longer than this one would wait."""


def is_database(path: str | os.PathLike[str]) -> bool:
    """Whether it is a DuckDB file. Ask before opening any file that a user names.

    A pipe is left unread, and a file that this process holds is not opened again.
    """
    if not os.path.isfile(path):
        return False
    try:
        start = descriptors.first_bytes(Path(path), 20)
    except OSError as error:
        raise TcqError(f"Cannot read {path}: {error.strerror}.") from None
    return start[8:12] == b"DUCK" and b"\0" in start


def connect_in_memory(**config: Any) -> Connection:
    import duckdb

    return configured(duckdb.connect(config=config))


def configured(con: Connection) -> Connection:
    """With our settings. A cursor needs this too, as it inherits no time zone."""
    # In a notebook without ipywidgets the bar is off, and DuckDB refuses even to turn it off.
    if con.execute(statement("connection/has_progress_bar")).fetchall()[0][0]:
        con.execute(statement("connection/no_progress_bar"))
    return con.execute(statement("connection/session"))


def connect_to_file(path: Path, read_only: bool, wait: float | None = None) -> Connection:
    """Waits `wait` seconds for another process to let go. End it with `disconnect`."""
    import duckdb

    wait = _usual_wait() if wait is None else wait
    started, has_said = time.monotonic(), False
    while True:
        try:
            return configured(_connect(path, read_only))
        except duckdb.Error as error:
            if not _LOCKED.search(str(error)):
                raise
            holder = re.search(r"PID \d+", str(error))
        in_use = f"{path} is in use by another process{f' ({holder[0]})' if holder else ''}."
        if (waited := time.monotonic() - started) >= wait:
            raise LockedError(
                f"{in_use} A database takes one writer or many readers: try again when that one "
                "has finished, or set TCQDB_LOCK_WAIT to the seconds to wait for it."
            )
        if waited >= _QUIET_SECONDS and not has_said:
            limit = f" up to {wait:g} s" if math.isfinite(wait) else ""
            logging.getLogger("tcqdb").warning(f"{in_use} Waiting{limit} for it.")
            has_said = True
        time.sleep(_POLL_SECONDS)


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
    is_written = any(map(descriptors.can_write, descriptors.descriptors_of(file)))
    con = connect_to_file(file, read_only=not is_written)
    try:
        yield con
    finally:
        disconnect(con, file)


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
