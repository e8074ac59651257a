"""Making a database file: whole or not at all, and with nothing of an earlier one of its name."""

import itertools
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from tcqdb.base.duckdb_files import is_database
from tcqdb.errors import TcqError

# Users bring their own client, so files keep the oldest layout that every DuckDB 1.x reads.
_STORAGE = "v1.0.0"
_LOGS = (".wal", ".wal.checkpoint", ".wal.recovery", ".checkpoint.wal", ".recovery.wal")


def create(path: Path) -> None:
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
