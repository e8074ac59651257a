"""Hands frames and Arrow batches to a statement. Batches go as they are made, and never pile up."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import duckdb
import pyarrow as pa

from tcqdb.base.resources import statement
from tcqdb.errors import UsageError
from tcqdb.store.connection import Connection, fetch, run


@contextmanager
def registered(con: Connection, data: Any, name: str = "_tcq_rows") -> Iterator[str]:
    con.register(name, data)
    try:
        yield name
    finally:
        with suppress(duckdb.Error):  # a failed transaction drops it when it rolls back
            con.unregister(name)


def fetch_table(
    con: Connection, name: str, /, slots: dict[str, Any] | None = None, **values: Any
) -> pa.Table:
    return con.sql(statement(name, **(slots or {})), params=values or None).to_arrow_table()


@contextmanager
def streamed(con: Connection, batches: Iterable[pa.RecordBatch]) -> Iterator[str | None]:
    """The name under which one statement can read the batches once. None if they have no row."""
    remaining = (batch for batch in batches if len(batch))
    if (first := next(remaining, None)) is None:
        yield None
        return
    failures: list[BaseException] = []

    def guarded() -> Iterator[pa.RecordBatch]:
        # DuckDB would turn an error here, even Ctrl-C, into text.
        try:
            yield from itertools.chain([first], remaining)
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)

    reader = pa.RecordBatchReader.from_batches(first.schema, guarded())
    with registered(con, reader.__arrow_c_stream__()) as rows:
        yield rows
    if failures:
        raise failures[0]


def insert_batches(
    con: Connection,
    name: str,
    slots: dict[str, Any],
    batches: Iterable[pa.RecordBatch],
    **values: Any,
) -> int:
    """Run a statement that reads `{{rows}}` once. Returns how many rows it wrote."""
    with streamed(con, batches) as rows:
        return int(run(con, name, slots | {"rows": rows}, **values)) if rows else 0


@contextmanager
def lent(con: Connection, frames: Mapping[str, Any]) -> Iterator[None]:
    """Let SQL read each frame under its name. None may hide a table of the database."""
    if not isinstance(frames, Mapping) or not all(isinstance(one, str) and one for one in frames):
        raise UsageError('frames takes a name for each frame, as in frames={"mine": frame}.')
    taken = {name.lower() for schema, name in fetch(con, "connection/tables") if schema == "main"}
    with ExitStack() as stack:
        for name, frame in frames.items():
            if name.lower() in taken:
                raise UsageError(f"There is a table {name} already. Give the frame another name.")
            taken.add(name.lower())
            try:
                stack.enter_context(registered(con, frame, name))
            except duckdb.InvalidInputException as error:
                raise UsageError(
                    f"frames[{name!r}] is a {type(frame).__name__} that cannot be read as a table. "
                    "Give a polars or pandas frame, or an Arrow table."
                ) from error
        yield
