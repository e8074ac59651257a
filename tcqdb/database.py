"""The public object."""

from __future__ import annotations

import os

from tcqdb.api.outputs import Outputs
from tcqdb.api.questions import Questions
from tcqdb.base.progress import OnProgress


class Database(Questions, Outputs):
    """One graph and the results stored with it. Use it from one thread at a time."""


def connect(
    path: str | os.PathLike[str] | None = None,
    *,
    read_only: bool = False,
    on_progress: OnProgress | None = None,
) -> Database:
    """Open or create a database file, or with no path one in memory.

    Many processes can read a file at once if all pass `read_only`. `on_progress` is called with
    the name of a phase and the share of it that is done, or None if that is not known; and
    with an empty name when the phase ends.

    >>> import polars as pl
    >>> with connect() as db:
    ...     _ = db.load(pl.DataFrame({"src": [1, 2, 3], "dst": [2, 3, 1], "t": [10, 20, 30]}))
    ...     db.query(k=2).cores().select("ts", "te", "n_vertices").rows()
    [(10, 30, 3)]
    """
    return Database(path, read_only=read_only, on_progress=on_progress)
