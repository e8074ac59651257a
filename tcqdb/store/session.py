"""The open database: its connection, its transactions, and SQL."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from tcqdb.base.progress import Meter, OnProgress
from tcqdb.base.resources import recipe
from tcqdb.base.times import Clock
from tcqdb.errors import TcqError
from tcqdb.query import Query
from tcqdb.store import schema
from tcqdb.store.connection import (
    Relation,
    fetch,
    open_connection,
    run,
    threads_limited,
    transaction,
    translated,
)
from tcqdb.store.schema import Graph
from tcqdb.store.selection import blaming_where

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.pipeline.runner import Run

Parameters = Sequence[Any] | Mapping[str, Any] | None
_NOT_IN_POLARS = re.compile(r"\b(UHUGEINT|BIGNUM|BIT|UNION)\b|INTERVAL\W")


class Session:
    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        read_only: bool = False,
        on_progress: OnProgress | None = None,
    ) -> None:
        self.path = None if path in (None, ":memory:") else Path(path or "").expanduser()
        self._read_only, self._on_progress = read_only, on_progress
        self._con = open_connection(self.path, read_only)
        try:
            with translated(self.path):
                self._is_ours = schema.format_version(self._con, str(self.path)) is not None
        except TcqError:
            self._con.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<tcqdb database {self.path or 'in memory'}>"

    def close(self) -> None:
        with translated(self.path):
            self._con.close()

    def sql(
        self, statement: str, params: Parameters = None, *, write: bool = False
    ) -> pl.DataFrame:
        """Run SQL or a recipe by its name. It may change the database only with `write`."""
        from tcqdb.base.frames import to_frame

        with self.stream(statement, params, write=write) as rows:
            columns = [
                f"#{i}::VARCHAR" if _NOT_IN_POLARS.search(str(kind)) else f"#{i}"
                for i, kind in enumerate(rows.types, 1)
            ]
            is_cast = any(column.endswith("VARCHAR") for column in columns)
            table = (rows.select(", ".join(columns)) if is_cast else rows).to_arrow_table()
            return to_frame(table.rename_columns(rows.columns))

    @contextmanager
    def stream(
        self, statement: str, params: Parameters = None, *, write: bool = False
    ) -> Iterator[Relation]:
        """Like `sql`, but gives a lazy DuckDB relation, for more rows than a frame should hold."""
        con, statement = self._con, recipe(statement) or statement
        if self._read_only:
            self._check_ours()
        with translated(self.path), nullcontext() if write else transaction(con, read_only=True):
            if write:
                self._check_writable()
                self._forget_counts_if_edges_change(statement)
            rows = con.sql(statement, params=_plain(params) if params else None)
            yield con.sql("SELECT NULL::BOOLEAN AS success LIMIT 0") if rows is None else rows

    @property
    def _name(self) -> str:
        return str(self.path or "The database")

    @property
    def _clock(self) -> Clock:
        with translated(self.path):
            return self._graph().clock

    def _graph(self) -> Graph:
        if graph := schema.read_graph(self._con):
            return graph
        if self.path is not None and not self._is_empty():
            raise TcqError(
                f"{self.path} is a DuckDB file, but not a tcqdb database. To read edges from one "
                f"of its tables: tcqdb load graph.duckdb {self.path} --table NAME"
            )
        raise TcqError(f"{self._name} holds no graph yet. `load` stores one.")

    def _check_ours(self) -> None:
        """Outside any transaction, which a missing table would abort."""
        if not self._is_ours:
            with translated(self.path):
                self._graph()
            self._is_ours = True

    def _is_empty(self) -> bool:
        return not fetch(self._con, "connection/tables")

    def _check_writable(self) -> None:
        if self._read_only:
            raise TcqError(f"{self._name} is open for reading only.")

    @contextmanager
    def _transaction(self, write: bool = False) -> Iterator[Graph]:
        if write:
            self._check_writable()
        self._check_ours()
        with translated(self.path), transaction(self._con):
            yield self._graph()

    @contextmanager
    def _run(self, query: Query, write: bool = False) -> Iterator[Run]:
        from tcqdb.pipeline.runner import Run

        with (
            translated(self.path),
            threads_limited(self._con, query.threads),
            self._transaction(write) as graph,
            blaming_where(query.where),
        ):
            yield Run(self._con, graph, query, Meter(self._on_progress))

    def _forget_counts_if_edges_change(self, statement: str) -> None:
        changes = r"\b(update|delete|insert|merge|truncate|alter|drop|copy|replace)\b.*\bedges\b"
        if self._is_ours and re.search(changes, statement, re.IGNORECASE | re.DOTALL):
            run(self._con, "load/edges_changed")


def _plain(value: Any) -> Any:
    """With Python's scalars for NumPy's, which DuckDB refuses."""
    if isinstance(value, Mapping):
        return {name: _plain(one) for name, one in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    is_numpy = type(value).__module__ == "numpy" and value.dtype.kind in "biufU"
    return value.tolist() if is_numpy else value
