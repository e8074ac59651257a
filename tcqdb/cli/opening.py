"""Opens what a command names: a database, or edges that are loaded into memory."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import tcqdb
from tcqdb.base import shell
from tcqdb.cli.flags.declaring import Keywords
from tcqdb.cli.flags.shared import VERTICES
from tcqdb.cli.progress_bar import ProgressBar
from tcqdb.errors import TcqError, UsageError
from tcqdb.option_names import flag

if TYPE_CHECKING:
    from tcqdb import Database, VertexReport

_DATABASE_ENDINGS = (".duckdb", ".db", ".ddb")


def connect(path: str | None, write: bool) -> Database:
    on_progress = ProgressBar() if sys.stderr.isatty() else None
    return tcqdb.connect(path, read_only=not write, on_progress=on_progress)


def open_database(path: str, write: bool = False) -> Database:
    """One that must exist. Without `write`, other readers can have it open too."""
    if not Path(path).expanduser().exists():
        raise TcqError(f"{path} does not exist. `tcqdb load` creates a database.")
    return connect(path, write)


def open_results(path: str, instead: str, write: bool = False) -> Database:
    """A database for its stored results. `instead` is what works on edges, with {} for them."""
    from tcqdb.catalog import locate

    is_there = Path(path).expanduser().exists()
    if not names_a_database(path) and (is_there or locate(path)):
        name = shell.quote(path)
        raise TcqError(
            f"{path} is not a tcqdb database, so it holds no stored result. Try `tcqdb "
            f"{instead.format(name)}`, or keep its edges with `tcqdb load graph.duckdb {name}`."
        )
    return open_database(path, write)


def names_a_database(graph: str) -> bool:
    """Whether it is a DuckDB file, or is named like one and is not SQLite's."""
    from tcqdb.base.duckdb_files import is_database, start_of

    path = Path(graph).expanduser()
    if path.suffix.lower() not in _DATABASE_ENDINGS:
        return is_database(path)
    return not (path.is_file() and start_of(path, 6) == b"SQLite")


@contextmanager
def open_graph(graph: str, reading: Keywords, write: bool = False) -> Iterator[Database]:
    """A database, or edges loaded into memory."""
    if "table" not in reading and names_a_database(graph):
        if "vertices" in reading:
            command = shell.command("load", graph, "--vertices", reading["vertices"])
            raise UsageError(f"{graph} is a database, which keeps its vertices. Run: {command}")
        if reading:
            given = flag(next(iter(reading)))
            raise UsageError(f"{given} is for reading an edge file, but {graph} is a database.")
        with open_database(graph, write) as db:
            yield db
        return
    from tcqdb.present.terminal.summaries import print_reading, print_vertices

    with connect(None, write=True) as db:
        print_reading(db.load(graph, **for_edges(reading)))
        if "vertices" in reading:
            print_vertices(load_vertices(db, reading), stderr=True)
        yield db


def for_edges(reading: Keywords) -> Keywords:
    """The reading flags without those for a table of vertices."""
    of_vertices = [one.name for one in VERTICES]
    return {name: value for name, value in reading.items() if name not in of_vertices}


def load_vertices(db: Database, reading: Keywords, **how: object) -> VertexReport:
    """Store the table that --vertices names."""
    options: Keywords = {name: reading.get(name) for name in ("vertex_id", "vertex_name")} | how
    return db.load_vertices(reading["vertices"], **options)


def graph_words(graph: str, reading: Keywords) -> list[str]:
    """The graph with its reading flags, for a command that reads it again."""
    words = [graph]
    for name, value in reading.items():
        for one in value if isinstance(value, list) else [value]:
            if isinstance(one, bool):
                words.append(flag(name if one else f"no_{name}"))
            else:
                words += [flag(name), str(one)]
    return words
