"""Numbers of any type as the engine's weights, and its totals as numbers of that type again.

The engine adds and subtracts as its window moves, which with floats would drift. So a number is cut
into digits of 32 bits, whose totals are exact. A total of floats is rounded only at the end.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow, to_numpy

_BITS = 32
_DIGIT = 2**_BITS - 1
_SAFE_TOTAL = 2.0**62


class Layout(NamedTuple):
    """How one column of numbers lies in several of weights, from its lowest digit up."""

    type: pa.DataType
    n_digits: int
    lowest_bit: int = 0
    has_infinities: bool = False  # then two more columns count those above and below 0; NaN is both

    @property
    def width(self) -> int:
        return self.n_digits + 2 * self.has_infinities


def weights_of(numbers: pa.Table, places: Array, size: int) -> tuple[Array, dict[str, Layout]]:
    """`size` rows of weights, with those of `numbers` at `places`. They hold no nulls."""
    layouts, columns = {}, []
    for name, column in zip(numbers.column_names, numbers.columns, strict=True):
        layouts[name], digits = _cut(column.combine_chunks())
        columns += digits
    weights = np.zeros((size, len(columns)), np.int64)
    for i, digit in enumerate(columns):
        weights[places, i] = digit
    return weights, layouts


def totals_of(layouts: dict[str, Layout], rows: Array) -> Iterator[tuple[str, pa.Array]]:
    """Each total by its name, from a row for each weight. The rows are used up."""
    first = 0
    for name, layout in layouts.items():
        yield name, _joined(layout, rows[first : first + layout.width])
        first += layout.width


def _cut(numbers: pa.Array) -> tuple[Layout, list[Array]]:
    """Counts, decimals, floats, or text that holds whole numbers of any size."""
    kind = numbers.type
    if pa.types.is_floating(kind):
        return _cut_floats(to_numpy(numbers))
    if pa.types.is_integer(kind):
        return Layout(kind, 1), [to_numpy(numbers)]
    if pa.types.is_decimal(kind):
        words = np.frombuffer(numbers.buffers()[1], np.int64, 2 * len(numbers), 16 * numbers.offset)
        low, high = words[::2], words[1::2]
        if (high == low >> 63).all() and np.abs(low.astype(float)).sum() < _SAFE_TOTAL:
            return Layout(kind, 1), [low]
        return Layout(kind, 4), [low & _DIGIT, low >> _BITS & _DIGIT, high & _DIGIT, high >> _BITS]
    rest, digits = np.frompyfunc(int, 1, 1)(np.array(numbers.to_pylist(), object)), []
    while np.abs(rest).max() > _DIGIT:
        digits.append(rest & _DIGIT)
        rest = rest >> _BITS
    return Layout(kind, len(digits) + 1), [*digits, rest]


def _cut_floats(numbers: Array) -> tuple[Layout, list[Array]]:
    is_finite = np.isfinite(numbers)
    rest = np.where(is_finite, numbers, 0)
    bit = (int(np.frexp(np.abs(rest).max(initial=0))[1]) - 1) // _BITS * _BITS + _BITS
    digits: list[Array] = []
    while not digits or rest.any():
        bit -= _BITS
        digits.insert(0, np.trunc(np.ldexp(rest, -bit)))
        rest -= np.ldexp(digits[0], bit)
    layout = Layout(pa.float64(), len(digits), bit, not is_finite.all())
    if layout.has_infinities:
        digits += [~is_finite & (numbers != -np.inf), ~is_finite & (numbers != np.inf)]
    return layout, digits


def _joined(layout: Layout, rows: Array) -> pa.Array:
    kind, digits = layout.type, rows[: layout.n_digits]
    for lower, higher in pairwise(digits):
        higher += lower >> _BITS
        lower &= _DIGIT
    if pa.types.is_integer(kind):
        return to_arrow(digits[0])
    if pa.types.is_floating(kind):
        return to_arrow(_as_floats(layout, rows))
    if pa.types.is_decimal(kind):
        words = np.empty((digits.shape[1], 2), np.int64)
        if len(digits) == 1:
            words[:, 0], words[:, 1] = digits[0], digits[0] >> 63
        else:
            words[:] = (digits[::2] | digits[1::2] << _BITS).T
        return pa.Array.from_buffers(kind, len(words), [None, pa.py_buffer(words)])
    whole = sum(digit.astype(object) << _BITS * i for i, digit in enumerate(digits))
    return pa.array(np.frompyfunc(str, 1, 1)(whole), kind)


def _as_floats(layout: Layout, rows: Array) -> Array:
    """From the highest digit down, so that the same numbers give the same total in any slice."""
    total = np.zeros(rows.shape[1])
    with np.errstate(over="ignore", invalid="ignore"):
        for i in reversed(range(layout.n_digits)):
            bit = layout.lowest_bit + _BITS * i
            total += rows[i] * unit if (unit := 2.0**bit) else np.ldexp(rows[i], bit)
        if layout.has_infinities:
            total += np.where(rows[-2], np.inf, 0) - np.where(rows[-1], np.inf, 0)
    return total
