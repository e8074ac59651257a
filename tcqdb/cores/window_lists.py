"""The windows that a user asks about: those of one width, or the rows of a table."""

import logging
import math
import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import time_type, to_arrow
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.errors import InputError, UsageError
from tcqdb.query import Vertex
from tcqdb.query.vertex_ids import IdKind

_KEYS = ("ts", "te", "vertex")
_DAY, _SHORTEST_MONTH = 86_400, 28 * 86_400  # seconds
_BARE_DATE = r"^\d{4}-\d\d-\d\d$"
_TICKS_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


class WindowList(NamedTuple):
    """`rows` are as the user sees them. `ts` and `te` are their bounds in ticks, both included."""

    rows: pl.DataFrame
    ts: Array
    te: Array


# Windows of one width


class Sliding(NamedTuple):
    """Windows from `first` on, until one reaches `last`. Each ends just short of its width."""

    clock: Clock
    width: Step
    step: Step
    first: Ticks
    last: Ticks

    @property
    def size(self) -> int:
        """How many they are. Months count as short ones, which may make it a few more."""
        width, step = (
            one.ticks or one.months * _SHORTEST_MONTH * (self.clock.per_second or 0)
            for one in (self.width, self.step)
        )
        length = Fraction(self.last) - Fraction(self.first)
        return max(min((length - width) // step + 2, length // step + 1), 1)

    def bounds(self) -> tuple[Array, Array]:
        turns = np.arange(self.size + 1)  # one to spare, as floats round
        if self.clock.type == "DOUBLE" and not (self.step.months or self.width.months):
            ts, te = self._as_typed(turns)
        else:
            first: Array = np.full(len(turns), self.first, tick_type(self.clock))
            ts = self._later(first, self.step, turns)
            if self.step.months and self.width.months:  # or the 31st would slip to the 28th
                te = self._months_later(first, turns * self.step.months + self.width.months)
            else:
                te = self._later(ts, self.width, 1)
        te = np.nextafter(te, -np.inf) if self.clock.type == "DOUBLE" else te - 1
        n = min(np.searchsorted(ts, self.last, side="right"), np.searchsorted(te, self.last) + 1)
        return ts[:n], te[:n]

    def _as_typed(self, turns: Array) -> tuple[Array, Array]:
        """Count in whole parts, since in binary 0.1 + 0.2 lies beyond 0.3."""
        exact = Fraction(str(self.first)), self.step.ticks, self.width.ticks
        parts = math.lcm(*(one.denominator for one in exact))
        first, step, width = (float(one * parts) for one in exact)
        return (first + turns * step) / parts, (first + (turns * step + width)) / parts

    def _later(self, ticks: Array, step: Step, times: Array | int) -> Array:
        if step.months:
            return self._months_later(ticks, times * step.months)
        if self.clock.type == "DOUBLE":
            return ticks + times * float(step.ticks)
        _, largest = _tick_range(self.clock)
        is_beyond = ticks + np.multiply(times, float(step.ticks)) >= largest
        return np.where(is_beyond, largest, ticks + np.multiply(times, int(step.ticks)))

    def _months_later(self, ticks: Array, months: Array | int) -> Array:
        """The same time of the same day, or of the last day of a month that lacks it."""
        per_day = _DAY * (self.clock.per_second or 0)
        day = (ticks // per_day).astype(np.int64).astype("datetime64[D]")
        month = day.astype("datetime64[M]")
        later = month + np.asarray(months).astype("timedelta64[M]")
        last_day = (later + np.timedelta64(1, "M")) - np.timedelta64(1, "D")
        moved = np.minimum(later + (day - month), last_day)
        return ticks + (moved - day).astype(ticks.dtype) * per_day


def between(clock: Clock, ts: Array, te: Array) -> WindowList:
    """Windows whose rows have the graph's own type of time."""
    bounds = {"ts": to_arrow(ts, time_type(clock)), "te": to_arrow(te, time_type(clock))}
    return WindowList(pl.DataFrame(pa.table(bounds)), ts, te)


# Windows from a table


def read_rows(source: Any) -> pl.DataFrame:
    """A file, a frame or a list of tuples, with its columns `ts`, `te` and `vertex` so named."""
    rows = _as_frame(source)
    for key in _KEYS:
        alike = [name for name in rows.columns if name.strip().lower() == key]
        if alike and key not in alike:
            rows = rows.rename({alike[0]: key})
    if missing := [key for key in _KEYS[:2] if key not in rows.columns]:
        raise InputError(
            f"The windows have no column {missing[0]}, only {', '.join(rows.columns) or 'none'}. "
            "Name their first time ts, and their last time te."
        )
    for column in rows.select(pl.selectors.by_name(_KEYS, require_all=False)):
        values = column if column.name == "vertex" else _typed_times(column)
        values = values.fill_nan(None) if values.dtype.is_float() else values
        _refuse_rows(values.is_null(), column)
    return rows


def _as_frame(source: Any) -> pl.DataFrame:
    if isinstance(source, str | os.PathLike):
        from tcqdb.base.frames import to_frame
        from tcqdb.ingest import NoRowsError, read_table

        try:
            rows = to_frame(read_table(source, as_text=_KEYS))
        except NoRowsError:
            raise InputError(f"There are no windows in {source}: no rows of data.") from None
        times = (one for one in rows if one.name.strip().lower() in _KEYS[:2])
        return rows.with_columns(*map(_typed_times, times))
    try:
        if isinstance(source, pl.LazyFrame):
            return source.collect()
        if isinstance(source, list | tuple) and not any(isinstance(x, dict) for x in source[:1]):
            names = _KEYS[: len(source[0]) if source else 2]
            return pl.DataFrame(source, names, orient="row", infer_schema_length=None)
        return pl.DataFrame(source)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise UsageError(
            "The windows must be a file or a frame with the columns ts and te, or a list of "
            f"(ts, te) or (ts, te, vertex). This {type(source).__name__} is none of them."
        ) from error


def _typed_times(column: pl.Series) -> pl.Series:
    """Text as numbers, dates or times, if all of it is of one kind."""
    if column.dtype != pl.String or column.has_nulls():
        return column
    is_date = column.str.contains(_BARE_DATE)
    kinds = [pa.int64(), pa.float64()]
    if is_date.all():
        kinds.append(pa.date32())
    elif not is_date.any():
        kinds += [pa.timestamp(unit, zone) for zone in (None, "UTC") for unit in ("us", "ns")]
    text = column.to_arrow().cast(pa.large_string())
    for kind in kinds:
        try:
            text[:1].cast(kind)  # fails sooner than the whole
            return pl.Series(column.name, text.cast(kind))
        except pa.ArrowInvalid:
            continue
    return column


def listed(clock: Clock, rows: pl.DataFrame) -> WindowList:
    """The windows of `read_rows`. Their bounds mean what those of --from and --to do."""
    given = [_typed_times(rows[name]) for name in ("ts", "te")]
    ts, te = (_ticks(clock, column, is_end=column.name == "te") for column in given)
    is_reversed = pl.Series(ts > te)
    if given[0].dtype == given[1].dtype != pl.String:  # or it may just lie between two ticks
        is_reversed &= given[0] > given[1]
    _refuse_rows(is_reversed, rows["ts"], "is after its te")
    return WindowList(rows, ts, te)


def _ticks(clock: Clock, column: pl.Series, is_end: bool) -> Array:
    """The last tick that each end includes, or the first that each start does."""
    if column.is_empty():
        return np.empty(0, tick_type(clock))
    if column.dtype.is_numeric() and not clock.is_timestamp:
        return _number_ticks(clock, column, is_end)
    if column.dtype in (pl.Date, pl.Datetime) and clock.per_second:
        return _calendar_ticks(clock, column, is_end)
    # Mixed text, and whatever does not fit the graph's times, for which the clock has the words.
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Duration):
        raise InputError(
            f"The windows' {column.name} must be numbers or dates, not {column.dtype}."
        )
    text = column.cast(pl.String).str.strip_chars()
    known, names = {}, ("its ts", "its te")
    for one in text.unique(maintain_order=True):
        try:
            start, end = (None, one) if is_end else (one, None)
            known[one] = clock.range(start, end, names)[is_end]
        except UsageError as error:
            raise InputError(f"Window {(text == one).arg_true()[0] + 1:,}: {error}") from None
    kind = pl.Float64 if clock.type == "DOUBLE" else pl.Int64
    return text.replace_strict(known, return_dtype=kind).to_numpy(writable=True)


def _number_ticks(clock: Clock, column: pl.Series, is_end: bool) -> Array:
    if clock.type == "DOUBLE":
        return column.cast(pl.Float64).to_numpy(writable=True)
    if not column.dtype.is_integer():
        column = column.floor() if is_end else column.ceil()
    least, largest = _tick_range(clock)
    beyond = np.where(column.cast(pl.Float64).to_numpy() > 0, largest, least)
    return column.cast(pl.Int64, strict=False).fill_null(pl.Series(beyond)).to_numpy(writable=True)


def _calendar_ticks(clock: Clock, column: pl.Series, is_end: bool) -> Array:
    """A date as an end includes its day."""
    count = column.to_physical().cast(pl.Int64).to_numpy()
    is_day_after = is_end and column.dtype == pl.Date
    if isinstance(column.dtype, pl.Datetime):
        scale = Fraction(clock.per_second or 0, _TICKS_PER_SECOND[column.dtype.time_unit])
    else:
        count, scale = count + is_day_after, Fraction(_DAY * (clock.per_second or 0))
    if clock.type == "DOUBLE":
        whole, part = np.divmod(count, scale.denominator)
        ticks = (whole + part / scale.denominator) * scale.numerator
        return np.nextafter(ticks, -np.inf) if is_day_after else ticks
    most = _tick_range(clock)[1] // scale.numerator
    count = np.clip(count, -most, most) * scale.numerator
    return count // scale.denominator - is_day_after if is_end else -(-count // scale.denominator)


def longest(clock: Clock, step: Step) -> Ticks:
    """Ticks that no step of this kind outlasts."""
    return math.ceil(step.ticks) or step.months * 31 * _DAY * (clock.per_second or 0)


def tick_type(clock: Clock) -> type:
    return np.float64 if clock.type == "DOUBLE" else np.int64


def _tick_range(clock: Clock) -> tuple[int, int]:
    """The whole ticks that DuckDB can write as times of this type."""
    largest = {"BIGINT": 2**63 - 1, "TIMESTAMP": 2**62}.get(clock.type, 2**63 - 2)
    return -largest, largest


def _refuse_rows(is_bad: pl.Series, column: pl.Series, problem: str = "is empty") -> None:
    if n_bad := is_bad.sum():
        others = f" {n_bad:,} windows have this fault." if n_bad > 1 else ""
        raise InputError(
            f"Window {is_bad.arg_true()[0] + 1:,}: its {column.name} {problem}.{others}"
        )


# The vertices of such a table


def graph_ids(
    column: pl.Series, kind: IdKind, among_vertices: Callable[[pl.Series], pl.Series]
) -> pl.Series:
    """The graph's own id for each one that was written, or null, with a warning, if it has none."""
    id_type = pl.String if kind.is_text else pl.Int64
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(f"The windows' vertex must be one id, not {column.dtype}.")
    names = column.cast(pl.String)
    if column.dtype.is_float():  # as a frame with a gap holds 17
        names = names.str.strip_suffix(".0")
    written = names.unique(maintain_order=True)
    there = among_vertices(written.cast(id_type, strict=False).drop_nulls()).cast(pl.String)
    ids = names.cast(id_type, strict=False)
    if len(others := written.filter(~written.is_in(there.implode()))):
        found = _respelled(others.to_list(), kind, among_vertices)
        ids = names.replace_strict(found, default=ids, return_dtype=id_type)
        if unknown := [name for name, vertex in found.items() if vertex is None]:
            logging.getLogger("tcqdb").warning(
                f"Vertices of the windows that are in no edge of the graph: {len(unknown):,} of "
                f"{len(written):,}, such as {unknown[0]!r}. Their rows have 0."
            )
    return ids


def _respelled(
    names: list[str], kind: IdKind, among_vertices: Callable[[pl.Series], pl.Series]
) -> dict[str, Vertex | None]:
    """Read ids as flags do. A first round only notes the readings, to look them all up at once."""
    readings: list[Vertex] = []
    for name in names:
        kind.find(name, lambda one: bool(readings.append(one)))  # type: ignore[func-returns-value]
    there = set(among_vertices(pl.Series(readings, dtype=pl.String if kind.is_text else pl.Int64)))
    return {name: kind.find(name, there.__contains__) for name in names}
