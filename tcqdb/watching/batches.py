"""Whatever is fed to a watcher, as an Arrow table of `src, dst, t` and further columns."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.errors import InputError
from tcqdb.ingest import ReadOptions, stage, unix_unit
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection

_ROLES = ["src", "dst", "t"]


@dataclass(frozen=True)
class Batch:
    edges: pa.Table
    time_unit: str | None
    bipartite: bool


def batch_of(con: Connection, edges: Any, options: ReadOptions) -> Batch | None:
    """From `(src, dst, t)` tuples, or anything that `load` takes. None if there is no edge."""
    if isinstance(edges, list | tuple) and not (edges and isinstance(edges[0], str)):
        edges = _frame(edges)
    if hasattr(edges, "__len__") and not len(edges):
        return None
    if isinstance(edges, pl.DataFrame) and _needs_no_reading(edges, options):
        table = narrowed(edges.to_arrow())
        times, unit = to_numpy(table["t"]), options.time_unit
        if edges.schema["t"] == pl.Int64 and unit is None:
            unit = unix_unit(times.min(), times.max())
        return Batch(
            table, unit if edges.schema["t"] == pl.Int64 and unit != "none" else None, False
        )
    with stage(con, edges, options) as staged:
        table = fetch_table(con, "watch/staged", {"staged": staged.relation})
        return Batch(table, staged.time_unit, staged.bipartite)


def narrowed(edges: pa.Table) -> pa.Table:
    """With ids as integers if all are plainly written ones, and else as strings."""
    ends = [edges["src"], edges["dst"]]
    if not all(end.type == pa.int64() for end in ends):
        ends = [end.cast(pa.string()) for end in ends]
        try:
            numbers = [end.cast(pa.int64()) for end in ends]
            pairs = zip(numbers, ends, strict=True)
            if all(pc.all(pc.equal(n.cast(pa.string()), end)).as_py() for n, end in pairs):
                ends = numbers
        except pa.ArrowInvalid:
            pass
    return edges.set_column(0, "src", ends[0]).set_column(1, "dst", ends[1])


def _frame(rows: Any) -> pl.DataFrame:
    try:
        return pl.DataFrame(
            list(rows), _ROLES, orient="row", infer_schema_length=None, strict=False
        )
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        raise InputError(f"Feed a frame, or a list of (src, dst, t): {error}") from None


def _needs_no_reading(edges: pl.DataFrame, options: ReadOptions) -> bool:
    """Staging takes tens of milliseconds, which a stream of single edges would feel."""
    if edges.columns != _ROLES or replace(options, time_unit=None) != ReadOptions():
        return False
    src, dst, t = edges.dtypes
    is_typed = src == dst and src in (pl.Int64, pl.String) and t in (pl.Int64, pl.Datetime("us"))
    if not is_typed or any(edges.null_count().row(0)):
        return False
    is_one_id = r"^[^\s\[][^@]*(@[^@,;]*)?$"  # neither blank nor a list
    return src == pl.Int64 or all(edges[end].str.contains(is_one_id).all() for end in _ROLES[:2])
