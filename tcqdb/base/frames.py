"""Arrow tables as polars frames."""

import numpy as np
import polars as pl
import pyarrow as pa

_INTERVAL = np.dtype([("months", "<i4"), ("days", "<i4"), ("nanoseconds", "<i8")])


def to_frame(table: pa.Table) -> pl.DataFrame:
    """DuckDB's intervals, which polars refuses, become durations with months of 30 days."""
    columns = [
        _duration(column.combine_chunks()) if pa.types.is_interval(column.type) else column
        for column in table.columns
    ]
    names: list[str] = []
    for name in table.column_names:  # SQL may use a name twice
        while name in names:
            name += "_1"
        names.append(name)
    return pl.DataFrame(pa.table(columns, names))


def _duration(intervals: pa.Array) -> pa.Array:
    if not len(intervals):
        return pa.nulls(0, pa.duration("us"))
    parts = np.frombuffer(intervals.buffers()[1], _INTERVAL, intervals.offset + len(intervals))
    days = parts["months"].astype(np.int64) * 30 + parts["days"]
    ticks = pa.py_buffer(days * 86_400_000_000 + parts["nanoseconds"] // 1000)
    buffers = [intervals.buffers()[0], ticks]
    return pa.Array.from_buffers(
        pa.duration("us"), len(intervals), buffers, offset=intervals.offset
    )


def in_ticks(rows: pl.DataFrame) -> pl.DataFrame:
    """With its times as the numbers that a `Clock` takes."""
    return rows.with_columns(pl.selectors.temporal().to_physical())
