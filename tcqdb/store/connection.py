"""Opening a database file, transactions, and DuckDB's errors in our words."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from tcqdb.base.resources import statement
from tcqdb.errors import TcqError

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation

# Users bring their own client, so files keep the oldest layout that every DuckDB 1.x reads.
_STORAGE = "v1.0.0"


def is_database(path: Path) -> bool:
    """Whether it is a DuckDB file. A pipe is left unread."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(12)[8:] == b"DUCK"
    except OSError as error:
        raise TcqError(f"Cannot read {path}: {error.strerror}.") from None


def open_connection(path: Path | None, read_only: bool) -> Connection:
    with translated(path):
        if path is None:
            con = duckdb.connect()
        else:
            _make_sure_of(path, read_only)
            con = duckdb.connect(os.path.abspath(path), read_only)
        con.execute(statement("connection/session"))
        return con


def _make_sure_of(path: Path, read_only: bool) -> None:
    if is_database(path):
        return
    if path.exists() and (read_only or not path.is_file() or path.stat().st_size):
        raise TcqError(
            f"{path} is not a tcqdb database. If it holds edges, load it into one: "
            f"tcqdb load graph.duckdb {path}"
        )
    if read_only:
        raise TcqError(f"{path} does not exist. `tcqdb load` creates a database.")
    if not path.parent.is_dir():
        raise TcqError(f"Cannot create {path}: the folder {path.parent} does not exist.")
    # Made under another name, so that a crash leaves no half file, and so that this setting does
    # not keep other connections of the process from opening the file.
    fresh = path.absolute().with_name(f".{path.name}.{os.getpid()}.duckdb")
    try:
        duckdb.connect(fresh, config={"storage_compatibility_version": _STORAGE}).close()
        if not is_database(path):
            fresh.replace(path)
    finally:
        with suppress(OSError):
            fresh.unlink()


@contextmanager
def transaction(con: Connection, read_only: bool = False) -> Iterator[None]:
    con.execute("BEGIN TRANSACTION READ ONLY" if read_only else "BEGIN")
    try:
        yield
        con.commit()
    except BaseException:
        with suppress(duckdb.Error):
            con.interrupt()
            con.rollback()
        raise


@contextmanager
def threads_limited(con: Connection, threads: int | None) -> Iterator[None]:
    """Hold DuckDB to as many threads as the engine has."""
    if threads is None:
        yield
        return
    before = run(con, "connection/threads")
    run(con, "connection/set_threads", {"threads": min(threads, before)})
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            run(con, "connection/set_threads", {"threads": before})


def run(con: Connection, name: str, /, slots: dict[str, Any] | None = None, **values: Any) -> Any:
    """Execute a named statement, and give the first value of its first row, if any."""
    rows = fetch(con, name, slots, **values)
    return rows[0][0] if rows else None


def fetch(
    con: Connection, name: str, /, slots: dict[str, Any] | None = None, **values: Any
) -> list[tuple[Any, ...]]:
    return con.execute(statement(name, **(slots or {})), values).fetchall()


def cause(error: BaseException) -> str:
    """DuckDB's message on one line, without its copy of the statement."""
    text = re.split(r"\n+LINE \d+:|\n+Stack Trace", str(error))[0]
    return " ".join(re.sub(r"^[\w ]*Error: ", "", text).split())


@contextmanager
def translated(path: Path | None) -> Iterator[None]:
    """Raise TcqError for what DuckDB raises, and KeyboardInterrupt for Ctrl-C inside it."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except RuntimeError as error:
        if "interrupted" in str(error):
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        raise TcqError(_explained(error, path or "the database")) from error
    except MemoryError:
        raise TcqError(
            "Out of memory. Narrow the edges with --from, --to or --where, or set --max-span."
        ) from None


def _explained(error: duckdb.Error, path: Path | str) -> str:
    text = cause(error)
    if re.search("Could not set lock|used by another process|already open in", text):
        holder = re.search(r"PID \d+", text)
        return (
            f"{path} is in use by another process{f' ({holder[0]})' if holder else ''}. A database "
            "takes one writer or many readers: try again when that one has finished."
        )
    if "different configuration" in text:
        return f"{path} is already open in this process with other settings. Close it there first."
    if re.search("No space left|quota exceeded|File too large", text):
        return f"The disk is full, so {path} stays as it was. Free some space and try again."
    if re.search("read-only mode|launched in read-only", text):
        return f"This would change {path}, which is open for reading only. `sql` takes --write."
    if re.search("Permission denied|Read-only file system", text):
        return (
            f"No permission to write {path} or its folder. Copy it to a writable folder. ({text})"
        )
    if re.search("Could not read (enough|all) bytes|[Cc]orrupt|not a valid DuckDB", text):
        return f"{path} is damaged or cut short. Restore a copy, or load the edges anew. ({text})"
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"Out of memory, so {path} stays as it was. ({text.split(' Possible solutions')[0]})"
    return text
