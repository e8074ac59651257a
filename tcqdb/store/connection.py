"""Opening a database file, transactions, and DuckDB's errors in our words."""

import itertools
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import duckdb

from tcqdb.base import saving, shell
from tcqdb.base.duckdb_files import SPILL_NAME, connect_in_memory, connect_to_file, is_database
from tcqdb.base.resources import statement
from tcqdb.errors import TcqError

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation
_COME_WITH = {
    **dict.fromkeys(
        ("episodes", "episode_vertices", "episode_edges", "crews"),
        "the first `tcqdb scan`, `episodes` or `fans`",
    ),
    "leads": "the first `tcqdb scan`",
    "marks": "the first `tcqdb mark`",
    "vertices": "`tcqdb load DB --vertices FILE`",
}
# Users bring their own client, so files keep the oldest layout that every DuckDB 1.x reads.
_STORAGE = "v1.0.0"
_LOGS = (".wal", ".wal.checkpoint", ".wal.recovery", ".checkpoint.wal", ".recovery.wal")


def open_connection(path: Path | None, read_only: bool, wait: float | None = None) -> Connection:
    """Waits `wait` seconds, by default a few, for another process to let go of the file."""
    with translated(path):
        if path is None:
            return connect_in_memory()
        _make_sure_of(path, read_only, wait)
        return connect_to_file(path, read_only, wait)


def _make_sure_of(path: Path, read_only: bool, wait: float | None) -> None:
    if is_database(path, wait):
        return
    is_other = path.exists() and (read_only or not path.is_file() or path.stat().st_size)
    if is_other and not is_database(path, wait):  # which another process may just have made
        raise TcqError(
            f"{path} is not a tcqdb database. If it holds edges, load it into one: "
            + shell.command("load", "graph.duckdb", path)
        )
    if not read_only:
        _create(path)
    elif not is_other:
        raise TcqError(f"{path} does not exist. `tcqdb load` creates a database.")


@contextmanager
def transaction(con: Connection, read_only: bool = False, saves: bool = True) -> Iterator[None]:
    """Without `saves`, the caller changes nothing that the file keeps."""
    file = run(con, "connection/file") if saves and not read_only else None
    con.execute("BEGIN TRANSACTION READ ONLY" if read_only else "BEGIN")
    try:
        yield
        with saving.last_step(file) if file else nullcontext():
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
    text = " ".join(re.sub(r"^[\w ]*Error: ", "", text).split())
    if re.search(r"convert string .\d{4}-\d\d-\d\d.* to (DOUBLE|INT\d+|BIGINT)", text):
        return f"{text}. To compare Unix time in seconds with a date, use to_timestamp(t)."
    return text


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
    if "different configuration" in text:
        return f"{path} is already open in this process with other settings. Close it there first."
    if lost := re.search("with name (core_vertices|core_edges) does not exist", text):
        return f"The view {lost[1]} is gone. `tcqdb refresh` makes it anew."
    if lost := re.search(f"with name ({'|'.join(_COME_WITH)}) does not exist", text):
        return f"There is no table {lost[1]} yet. It comes with {_COME_WITH[lost[1]]}."
    if 'schema "results" does not exist' in text:
        return (
            "There is no schema results yet. It comes with the first stored query, or in a file "
            "of an older release with `tcqdb refresh`."
        )
    if SPILL_NAME in text or "max_temp_directory_size" in text:
        return (
            "The work does not fit in memory, and there is no room for the rest on disk. Free some "
            "space. Work on a file of edges uses the temporary folder, which TMPDIR can move. "
            f"({text.split(' This limit')[0]})"
        )
    if re.search("No space left|quota exceeded|File too large|not enough space", text):
        return f"The disk is full, so {path} stays as it was. Free some space and try again."
    if re.search("read-only mode|launched in read-only", text):
        return f"This would change {path}, which is open for reading only. `sql` takes --write."
    if re.search("Permission denied|Read-only file system|Access (is )?denied", text):
        return (
            f"No permission to write {path} or its folder. Copy it to a writable folder. ({text})"
        )
    if re.search("Could not read (enough|all) bytes|[Cc]orrupt|not a valid DuckDB", text):
        return f"{path} is damaged or cut short. Restore a copy, or load the edges anew. ({text})"
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"Out of memory, so {path} stays as it was. ({text.split(' Possible solutions')[0]})"
    return text


def _create(path: Path) -> None:
    """Unless another process is quicker."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise TcqError(f"Cannot create {path}: the folder {path.parent} does not exist.")
    # Made under another name, so that a crash leaves no half file, and so that this setting does
    # not keep other connections of the process from opening the file.
    fresh = target.with_name(f".{target.name}.{os.getpid()}.duckdb")
    try:
        duckdb.connect(fresh, config={"storage_compatibility_version": _STORAGE}).close()
        with _alone_in(target.parent):
            if not is_database(target):
                _set_logs_aside(target)
                _put_in_place(fresh, target)
    except OSError as error:
        raise TcqError(f"Cannot create {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            fresh.unlink()


def _put_in_place(fresh: Path, target: Path) -> None:
    """Windows locks no folder, but there a renaming leaves another process's new file alone."""
    if target.exists() and not target.stat().st_size:
        target.unlink()
    with suppress(FileExistsError):
        fresh.rename(target)


def _set_logs_aside(path: Path) -> None:
    """DuckDB would replay them into the new file. They are kept, as the old may only have moved."""
    for log in (Path(f"{path}{ending}") for ending in _LOGS):
        if log.exists():
            names = (Path(f"{log}.orphan{n or ''}") for n in itertools.count())
            aside = log.rename(next(name for name in names if not name.exists()))
            logging.getLogger("tcqdb").warning(
                f"{log.name} was left by an earlier database of this name, and is now "
                f"{aside.name}. If that database was moved, put it beside it as its {log.suffix}; "
                "otherwise delete it."
            )


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Of two processes that make one database, the second must not replace the first's."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # not every file system locks folders
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
