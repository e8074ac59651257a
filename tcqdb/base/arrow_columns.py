"""Columns on their way between Arrow and NumPy.

These go by the buffers, since pyarrow's own conversions import pandas where it is installed, which
takes longer than a small query.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.times import Clock

_FEW_EDGES = 10_000  # for these NumPy is quicker than importing pyarrow's functions


def to_numpy(column: pa.Array | pa.ChunkedArray) -> Array:
    """Of numbers or timestamps without nulls. Timestamps become ticks."""
    kind = np.dtype(f"{'f' if pa.types.is_floating(column.type) else 'i'}{column.type.byte_width}")
    chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
    return np.concatenate(
        [np.empty(0, kind)]
        + [
            np.frombuffer(chunk.buffers()[1], kind, len(chunk), chunk.offset * kind.itemsize)
            for chunk in chunks
            if len(chunk)
        ]
    )


def to_arrow(
    values: Array, kind: pa.DataType | None = None, missing: Array | None = None
) -> pa.Array:
    """Shares the memory of `values`. Those where `missing` is true become nulls."""
    is_valid = None if missing is None else pa.py_buffer(np.packbits(~missing, bitorder="little"))
    buffers = [is_valid, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(kind or pa.from_numpy_dtype(values.dtype), len(values), buffers)


def time_type(clock: Clock) -> pa.DataType:
    timestamps = {"TIMESTAMP": pa.timestamp("us"), "TIMESTAMP_NS": pa.timestamp("ns")}
    return timestamps.get(clock.type, pa.float64() if clock.type == "DOUBLE" else pa.int64())


@dataclass(frozen=True, eq=False)
class Names:
    """The ids behind vertex numbers: `dictionary[number]`, or else `lowest + number`."""

    size: int
    lowest: int = 0
    dictionary: pa.Array | None = None

    def of(self, numbers: Array) -> pa.Array:
        if self.dictionary is None:
            return to_arrow(numbers.astype(np.int64) + self.lowest)
        if pa.types.is_integer(self.dictionary.type) and self.size < 2 * _FEW_EDGES:
            return to_arrow(to_numpy(self.dictionary)[numbers])
        return self.dictionary.take(to_arrow(numbers))

    def numbers(self, ids: pa.Array | pa.ChunkedArray) -> Array:
        """`size` stands for an id that has no number."""
        if self.dictionary is None:
            values = to_numpy(ids)
            known = (values >= self.lowest) & (values <= self.lowest + self.size - 1)
            return np.where(known, values - self.lowest, self.size).astype(np.int32)
        import pyarrow.compute as pc

        places = pc.index_in(ids.cast(self.dictionary.type), self.dictionary)
        return to_numpy(places.fill_null(self.size))


def numbered(src: pa.ChunkedArray, dst: pa.ChunkedArray) -> tuple[Array, Array, Names]:
    """Both ends as vertex numbers, which are not many more than the edges."""
    n = len(src)
    ends = pa.chunked_array(src.chunks + dst.chunks, src.type)
    if pa.types.is_integer(src.type):
        ids = to_numpy(ends)
        lowest, highest = (int(ids.min()), int(ids.max())) if n else (0, -1)
        if highest - lowest < min(4 * n, 2**31 - 2):
            ids -= lowest
            return (
                ids[:n].astype(np.int32),
                ids[n:].astype(np.int32),
                Names(highest - lowest + 1, lowest),
            )
        if n < _FEW_EDGES:
            distinct, numbers = np.unique(ids, return_inverse=True)
            numbers = numbers.astype(np.int32)
            return numbers[:n], numbers[n:], Names(len(distinct), dictionary=to_arrow(distinct))
    else:
        ends = ends.cast(pa.large_string())
    encoded = ends.dictionary_encode().combine_chunks()
    numbers = to_numpy(encoded.indices)
    return numbers[:n], numbers[n:], Names(len(encoded.dictionary), dictionary=encoded.dictionary)
