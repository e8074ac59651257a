"""Opens what a command names, with a progress bar while it works."""

from __future__ import annotations

import shlex
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import tcqdb
from tcqdb.cli.flags.declaring import Keywords
from tcqdb.errors import TcqError, UsageError
from tcqdb.present import terminal

if TYPE_CHECKING:
    from rich.progress import Progress

    from tcqdb.database import Database
    from tcqdb.store.session import Session

_QUIET_SECONDS, _SECONDS_TO_ESTIMATE = 0.4, 2


def time_left(elapsed: float, remaining: float | None) -> str:
    """Of this phase, at its recent pace, and no more exactly than that can tell."""
    if remaining is None or elapsed < _SECONDS_TO_ESTIMATE or remaining < 1:
        return ""
    amount, unit = (remaining, "s") if remaining < 90 else (remaining / 60, "min")
    return f"about {round(amount if amount < 20 else 5 * round(amount / 5))} {unit} left"


class ProgressBar:
    """Appears on a terminal once work has taken a moment, and goes when that work is done."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._timer: threading.Timer | None = None
        self._progress: Progress | None = None
        self._now: tuple[str, float | None] = ("", None)

    def __call__(self, phase: str, share: float | None) -> None:
        with self._lock:
            self._now = phase, share
            if not phase:
                self._hide()
            elif self._progress is not None:
                self._draw(self._progress)
            elif self._timer is None:
                self._timer = threading.Timer(_QUIET_SECONDS, self._appear)
                self._timer.daemon = True
                self._timer.start()

    def _appear(self) -> None:
        from rich import progress

        with self._lock:
            if self._timer is threading.current_thread():
                self._progress = progress.Progress(
                    *progress.Progress.get_default_columns()[:3],
                    progress.TimeElapsedColumn(),
                    progress.TextColumn("{task.fields[left]}"),
                    console=terminal.console(stderr=True),
                    transient=True,
                    redirect_stdout=False,
                )
                self._draw(self._progress)
                self._progress.start()

    def _draw(self, progress: Progress) -> None:
        phase, share = self._now
        if [task.description for task in progress.tasks] != [phase]:
            for task_id in progress.task_ids:
                progress.remove_task(task_id)
            progress.add_task(phase, total=None, left="")
        if share is not None:
            task = progress.tasks[0]
            left = time_left(task.elapsed or 0, task.time_remaining)
            progress.update(task.id, total=1, completed=share, left=left)

    def _hide(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self._progress is not None:
            self._progress.stop()
        self._timer = self._progress = None


def connect(path: str | None, write: bool) -> Database:
    on_progress = ProgressBar() if sys.stderr.isatty() else None
    return tcqdb.connect(path, read_only=not write, on_progress=on_progress)


def behind(db: Database) -> Session:
    """For the reports, which need more than the public methods give."""
    from tcqdb.store.session import session_of

    return session_of(db)


def as_typed(graph: str, reading: Keywords) -> str:
    """The graph with its reading flags, for a command that reads it again."""
    from tcqdb.query import flag

    words = [graph]
    for name, value in reading.items():
        for one in value if isinstance(value, list) else [value]:
            words += (
                [flag(name if one else f"no_{name}")]
                if isinstance(one, bool)
                else [flag(name), str(one)]
            )
    return shlex.join(words)


def open_database(path: str, write: bool = False) -> Database:
    """One that must exist. Without `write`, other readers can have it open too."""
    if not Path(path).expanduser().exists():
        raise TcqError(f"{path} does not exist. `tcqdb load` creates a database.")
    return connect(path, write)


@contextmanager
def open_graph(graph: str, reading: Keywords, write: bool = False) -> Iterator[Database]:
    """A database, or edges loaded into memory."""
    from tcqdb.base.descriptors import first_bytes
    from tcqdb.store.connection import is_database

    path = Path(graph).expanduser()
    is_named_so = path.suffix in (".duckdb", ".db", ".ddb")
    is_sqlite = is_named_so and path.is_file() and first_bytes(path, 6) == b"SQLite"
    if "table" not in reading and (is_database(path) or (is_named_so and not is_sqlite)):
        if reading:
            flag = "--" + next(iter(reading)).replace("_", "-")
            raise UsageError(f"{flag} is for reading an edge file, but {graph} is a database.")
        with open_database(graph, write) as db:
            yield db
        return
    from tcqdb.present.reports import print_assumptions

    with connect(None, write=True) as db:
        report = db.load(graph, **reading)
        loops = terminal.counted(report.n_self_loops, "self-loop")
        read = f"Read {terminal.counted(report.n_edges, 'edge')} ({loops}) from {report.source}."
        terminal.notice(terminal.one_line(read), "dim")
        print_assumptions(report, stderr=True)
        yield db
