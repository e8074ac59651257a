"""Hands Arrow batches to a statement as they are made, so that they never pile up."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import pyarrow as pa

from tcqdb.base.resources import statement
from tcqdb.store.connection import Connection, run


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
