"""The open database: its connection, its transactions, and SQL."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from tcqdb.base import saving, shell
from tcqdb.base.duckdb_files import disconnect
from tcqdb.base.progress import Meter, OnProgress
from tcqdb.base.relations import arrow_with_text
from tcqdb.base.resources import recipe
from tcqdb.base.times import Clock
from tcqdb.errors import TcqError, UsageError
from tcqdb.store import queries, repair, schema, staleness, views
from tcqdb.store.connection import (
    Relation,
    fetch,
    open_connection,
    transaction,
    translated,
)
from tcqdb.store.schema import Graph

if TYPE_CHECKING:
    import polars as pl

Parameters = Sequence[Any] | Mapping[str, Any] | None
Frames = Mapping[str, Any] | None
_NOT_IN_POLARS = re.compile(r"\b(UHUGEINT|BIGNUM|BIT|UNION)\b|INTERVAL\W")


class Session:
    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        read_only: bool = False,
        on_progress: OnProgress | None = None,
        wait: float | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise UsageError(
                f"connect takes the path of a database file, not a {type(path).__name__}. To use "
                'edges from another connection: tcqdb.connect().load(con.sql("FROM my_edges"))'
            )
        self.path = None if path in (None, ":memory:") else Path(path or "").expanduser()
        self._read_only, self._on_progress = read_only, on_progress
        self._known: dict[Any, Any] = {}
        self._known_at: object = None
        self.con = open_connection(self.path, read_only, wait)
        try:
            with translated(self.path):
                self._is_ours = schema.format_version(self.con, str(self.path)) is not None
        except TcqError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with translated(self.path):
            disconnect(self.con, self.path)

    def sql(
        self,
        statement: str,
        params: Parameters = None,
        *,
        write: bool = False,
        frames: Frames = None,
    ) -> pl.DataFrame:
        """Run SQL or a recipe by its name. It may change the database only with `write`."""
        from tcqdb.base.frames import to_frame

        with self.stream(statement, params, write=write, frames=frames) as rows:
            return to_frame(arrow_with_text(rows, _NOT_IN_POLARS))

    @contextmanager
    def stream(
        self,
        statement: str,
        params: Parameters = None,
        *,
        write: bool = False,
        frames: Frames = None,
    ) -> Iterator[Relation]:
        """Like `sql`, but gives a lazy DuckDB relation, for more rows than a frame should hold."""
        con, params, is_recipe = self.con, _plain(params), recipe(statement) is not None
        if self._read_only or is_recipe:
            self._check_ours()
        with (
            translated(self.path),
            self._lent(frames),
            self._writing_by_statements() if write else transaction(con, read_only=True),
        ):
            if is_recipe:
                from tcqdb.store import recipes

                statement, params = recipes.prepare(con, self.graph(), statement, params)
            if write:
                self.check_writable()
                self._upgrade_if_edges_change(statement)
                statement = views.give_way(con, statement)
            elif any(one.type.name == "TRANSACTION" for one in con.extract_statements(statement)):
                raise TcqError(
                    "Ending a transaction could change the database. `sql` takes --write."
                )
            rows = con.sql(statement, params=params or None)
            yield con.sql("SELECT NULL::BOOLEAN AS success LIMIT 0") if rows is None else rows

    def _writing_by_statements(self) -> AbstractContextManager[None]:
        if self.path is None:
            return nullcontext()
        return saving.in_parts(self.path, "Each statement that had ended is saved, and whole.")

    def _lent(self, frames: Frames) -> AbstractContextManager[None]:
        if frames is None:
            return nullcontext()
        from tcqdb.store.arrow import lent

        return lent(self.con, frames)

    @property
    def name(self) -> str:
        return str(self.path or "The database")

    @property
    def clock(self) -> Clock:
        with translated(self.path):
            return self.graph().clock

    def graph(self) -> Graph:
        if graph := schema.read_graph(self.con):
            return graph
        if self.path is not None and not self.is_empty():
            raise TcqError(
                f"{self.path} is a DuckDB file, but not a tcqdb database. To read edges from one "
                "of its tables: "
                + shell.command("load", "graph.duckdb", self.path, "--table", "NAME")
            )
        raise TcqError(f"{self.name} holds no graph yet. `load` stores one.")

    def _check_ours(self) -> None:
        """Outside any transaction, which a missing table would abort."""
        if not self._is_ours:
            with translated(self.path):
                self.graph()
            self._is_ours = True

    def is_empty(self) -> bool:
        return not fetch(self.con, "connection/tables")

    def check_writable(self) -> None:
        """Every write calls this first."""
        if self._read_only:
            raise TcqError(f"{self.name} is open for reading only.")
        self._known = {}

    def known(self) -> dict[Any, Any]:
        """A place for what checks have found. It is emptied when the database may have changed.

        Another connection of this process can write too, but not without a trace in the files.
        """
        files = (
            [Path(f"{os.path.realpath(self.path)}{end}") for end in ("", ".wal")]
            if self.path
            else []
        )
        if (state := list(map(_size_and_time, files))) != self._known_at:
            self._known, self._known_at = {}, state
        return self._known

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[Graph]:
        """A query that is stored in it gets its checksums here, however it was found."""
        if write:
            self.check_writable()
        self._check_ours()
        new_ids = []
        with translated(self.path), transaction(self.con, saves=write):
            before = repair.prepare_write(self.con, self.graph()) if write else self.graph()
            yield before
            if write and (after := self.graph()).last_query_id > before.last_query_id:
                stored = queries.stored_query(self.con, None)
                staleness.record(self.con, after, stored)
                new_ids.append(stored.query_id)
        if write:
            self._known = {}
            staleness.note_fresh(self, new_ids)

    def check_ids(self, graph: Graph) -> None:
        """Before the engine reads edges in a transaction that does not write."""
        if not self.known().get("ids are fit"):
            repair.check_ids(self.con, graph, shell.command("refresh", self.path or "DB"))
            self.known()["ids are fit"] = True

    def meter(self) -> Meter:
        return Meter(self._on_progress)

    def _upgrade_if_edges_change(self, statement: str) -> None:
        """The results in a file of an older format get their checksums before it is too late."""
        changes = r"\b(update|delete|insert|merge|truncate)\b.*\bedges\b"
        if re.search(changes, statement, re.IGNORECASE | re.DOTALL):
            version = schema.format_version(self.con, self.name) or schema.FORMAT_VERSION
            if version < schema.FORMAT_VERSION:
                with suppress(TcqError), self.transaction(write=True):  # it may mend a damage
                    pass


def _size_and_time(file: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        found = file.stat()
        return found.st_size, found.st_mtime_ns
    return None


def session_of(db: Any) -> Session:
    """The one way from a public `Database` to what is behind it, for Spark."""
    return db._session


def _plain(value: Any) -> Any:
    """With Python's scalars for NumPy's, which DuckDB refuses."""
    if isinstance(value, Mapping):
        return {name: _plain(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    is_numpy = type(value).__module__ == "numpy" and value.dtype.kind in "biufU"
    return value.tolist() if is_numpy else value
