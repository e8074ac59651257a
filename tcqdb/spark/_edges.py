"""Edges on Spark as `edge_id, src, dst, t`, with times as ticks, chosen as a query asks."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf
from pyspark.sql import types as st

from tcqdb.base.times import Clock
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest import ReadOptions, check_options, unix_unit, vocabulary
from tcqdb.query import Query, Resolved, Vertex
from tcqdb.store.selection import as_id, unknown_vertex

_EPOCH = "TIMESTAMP_NTZ '1970-01-01 00:00:00'"
_NAMES_TO_COMPARE = 20


@dataclass(frozen=True)
class Edges:
    rows: DataFrame  # without self-loops
    asked: Resolved
    has_zone: bool = False

    @property
    def clock(self) -> Clock:
        return self.asked.clock

    def time(self, ticks: str) -> Column:
        """A column of ticks as times again. Spark has no type for nanoseconds."""
        if self.clock.type != "TIMESTAMP":
            return sf.col(ticks)
        if self.has_zone:
            return sf.timestamp_micros(ticks).alias(ticks)
        return sf.timestamp_add("MICROSECOND", ticks, sf.expr(_EPOCH)).alias(ticks)


def chosen_edges(frame: DataFrame, query: Query, reading: ReadOptions) -> Edges:
    check_options(reading)
    src, dst, time = _roles(frame, reading)
    kinds = [field.dataType for field in frame.select(src, dst, time).schema]
    for kind in kinds[:2]:
        if not isinstance(kind, st.IntegralType | st.StringType):
            raise InputError(
                f"A vertex column is of type {kind.simpleString()}. On Spark ids must be integers "
                "or text: cast them, or `load` the edges first."
            )
    id_type = "long" if all(isinstance(kind, st.IntegralType) for kind in kinds[:2]) else "string"
    ticks, time_type = _ticks(sf.col("t"), kinds[2])
    has_ids = (
        isinstance(frame.schema["edge_id"].dataType, st.IntegralType)
        if "edge_id" in frame.columns
        else False
    )
    edge_id = sf.col("edge_id").cast("long") if has_ids else sf.monotonically_increasing_id()
    ours = {
        "edge_id": edge_id,
        "src": src.cast(id_type),
        "dst": dst.cast(id_type),
        "t": time,
    }
    rows = frame.withColumns(ours)

    is_bad = sf.col("src").isNull() | sf.col("dst").isNull() | sf.col("t").isNull()
    is_bad |= ~(sf.abs(ticks.cast("double")) < float("inf"))
    if id_type == "string":
        is_bad |= (sf.col("src") == "") | (sf.col("dst") == "")
    [(n_bad, first, last)] = rows.agg(sf.count_if(is_bad), sf.min(ticks), sf.max(ticks)).collect()
    if n_bad:
        raise InputError(
            f"Rows without a source, a target or a time: {n_bad:,}. Filter them out first."
        )
    unit = reading.time_unit or (None if first is None else unix_unit(first, last))
    clock = Clock(time_type, None if unit == "none" or time_type == "TIMESTAMP" else unit)
    asked = query.resolve(clock, False, partial(_known_vertex, rows, id_type))

    start, end = asked.start, asked.end
    for column in ("src", "dst") if asked.without else ():
        rows = rows.where(~sf.col(column).isin(list(asked.without)))
    rows = rows.where(sf.col("src") != sf.col("dst"))
    rows = rows if start is None else rows.where(ticks >= start)
    rows = rows if end is None else rows.where(ticks <= end)
    try:
        rows = rows if query.where is None else rows.where(query.where)
    except AnalysisException as error:
        raise UsageError(f"--where: {str(error).strip().splitlines()[0]}") from None
    rows = rows.select("edge_id", "src", "dst", ticks.alias("t"))
    return Edges(rows, asked, isinstance(kinds[2], st.TimestampType))


def _roles(frame: DataFrame, reading: ReadOptions) -> list[Column]:
    names = frame.columns
    pairs, times = vocabulary.end_pairs(names), vocabulary.time_columns(names)
    ends = pairs[0] if len(pairs) == 1 else (None, None)
    guesses = *ends, times[0][0] if times and len(times[0]) == 1 else None
    columns = []
    for role, guess in zip(("src", "dst", "time"), guesses, strict=True):
        place = guess
        if (given := getattr(reading, role)) is not None:
            known = {str(i + 1): i for i in range(len(names))}
            place = (known | {name.lower(): i for i, name in enumerate(names)}).get(
                str(given).lower()
            )
        if place is None:
            problem = (
                f"Cannot tell the {role} column"
                if given is None
                else f"There is no column {given!r}"
            )
            raise InputError(f"{problem}. Pass --{role} with one of: {', '.join(names)}.")
        columns.append(frame["`" + names[place].replace("`", "``") + "`"])
    return columns


def _ticks(time: Column, kind: st.DataType) -> tuple[Column, str]:
    if isinstance(kind, st.IntegralType):
        return time.cast("long"), "BIGINT"
    if isinstance(kind, st.FloatType | st.DoubleType):
        return time.cast("double"), "DOUBLE"
    if isinstance(kind, st.TimestampType):
        return sf.unix_micros(time), "TIMESTAMP"
    if isinstance(kind, st.TimestampNTZType | st.DateType):
        return sf.timestamp_diff(
            "MICROSECOND", sf.expr(_EPOCH), time.cast("timestamp_ntz")
        ), "TIMESTAMP"
    raise InputError(
        f"The time column is of type {kind.simpleString()}. On Spark it must be an integer, a "
        "double, a date or a timestamp: cast it, or `load` the edges first."
    )


def _known_vertex(rows: DataFrame, id_type: str, name: str) -> Vertex:
    vertex = as_id("BIGINT" if id_type == "long" else "VARCHAR", name)
    ids = rows.select(sf.explode(sf.array("src", "dst")).alias("id"))
    if vertex is not None and not ids.where(sf.col("id") == vertex).isEmpty():
        return vertex
    texts = ids.distinct().select(sf.col("id").cast("string"))
    nearest = texts.orderBy(sf.levenshtein("id", sf.lit(name))).limit(_NAMES_TO_COMPARE).collect()
    raise unknown_vertex(name, get_close_matches(name, [row[0] for row in nearest], 5))
