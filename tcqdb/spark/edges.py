"""Edges on Spark as `edge_id, src, dst, t`, with times as ticks, chosen as a query asks."""

from dataclasses import dataclass, replace
from difflib import get_close_matches

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf
from pyspark.sql import types as st

from tcqdb.base.sides import SIDES
from tcqdb.base.times import Clock, Ticks
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.pair_names import end_pairs
from tcqdb.ingest.options import ReadOptions, check_options
from tcqdb.ingest.values.time_units import unix_unit
from tcqdb.query import Query, Resolved, Vertex
from tcqdb.query.edges import Dialect
from tcqdb.query.vertex_ids import IdKind, unknown_vertex
from tcqdb.spark.scratch import Scratch

COLUMNS = ("edge_id", "src", "dst", "t")
# Zone-less times become ticks and back by way of intervals. Spark's timestamp_diff would read
# them in the session's zone, which lacks an hour each spring.
_EPOCH = "TIMESTAMP_NTZ '1970-01-01 00:00:00'"
_MICROSECOND = "INTERVAL '0.000001' SECOND"
_NAMES_TO_COMPARE = 20
_TICKS = "_tcq_ticks"


@dataclass(frozen=True)
class Edges:
    rows: DataFrame  # `COLUMNS` and then the user's own; without self-loops
    asked: Resolved
    has_zone: bool = False
    has_own_ids: bool = True  # if not, `edge_id` can differ each time that `rows` is read

    @property
    def clock(self) -> Clock:
        return self.asked.clock

    def narrow(self) -> "Edges":
        return replace(self, rows=self.rows.select(*COLUMNS))

    def with_fixed_ids(self, scratch: Scratch) -> "Edges":
        return self if self.has_own_ids else replace(self, rows=scratch.fixed(self.rows))

    def time(self, ticks: str) -> Column:
        """A column of ticks as times again. Spark has no type for nanoseconds."""
        if self.clock.type != "TIMESTAMP":
            return sf.col(ticks)
        if self.has_zone:
            return sf.timestamp_micros(ticks).alias(ticks)
        return (sf.expr(_EPOCH) + sf.expr(_MICROSECOND) * sf.col(ticks)).alias(ticks)

    def span(self, ticks: Column) -> Column:
        """As the column `span` has it: in seconds where times are dates."""
        return ticks / (self.clock.per_second or 1) if self.clock.is_timestamp else ticks


def chosen_edges(frame: DataFrame, query: Query, reading: ReadOptions) -> Edges:
    check_options(reading)
    roles = _roles(frame.columns, reading)
    src, dst, time = map(column, roles)
    kinds = [field.dataType for field in frame.select(src, dst, time).schema]
    for kind in kinds[:2]:
        if not isinstance(kind, st.IntegralType | st.StringType):
            raise InputError(
                f"A vertex column is of type {kind.simpleString()}. On Spark ids must be integers "
                "or text: cast them, or `load` the edges first."
            )
    two_sided = bool(reading.bipartite)
    is_integer = not two_sided and all(isinstance(kind, st.IntegralType) for kind in kinds[:2])
    id_type = "long" if is_integer else "string"
    ticks, time_type = _ticks(sf.col("t"), kinds[2])
    has_ids = "edge_id" in frame.columns and isinstance(
        frame.schema["edge_id"].dataType, st.IntegralType
    )
    rows = frame.withColumns({"src": src.cast(id_type), "dst": dst.cast(id_type), "t": time})
    clock = _checked_clock(rows, ticks, time_type, is_integer, reading.time_unit)
    if two_sided:
        rows = rows.withColumns({end: sf.concat(sf.lit(side), end) for end, side in SIDES.items()})
    ids, every_row = IdKind(not is_integer, two_sided), rows
    asked = query.resolve(
        clock, two_sided, lambda names: tuple(_known_vertex(every_row, ids, one) for one in names)
    )

    edge_id = sf.col("edge_id").cast("long") if has_ids else sf.monotonically_increasing_id()
    rows = rows.withColumn("edge_id", edge_id).where(sf.col("src") != sf.col("dst"))
    rows, selection = rows.withColumn(_TICKS, ticks), asked.selection
    for condition in selection.conditions(Dialect(_TICKS, _time_constant, _text_constant)):
        rows = rows.where(condition)
    rows = rows if selection.where is None else _where(rows, selection.where)
    others = [name for name in frame.columns if name not in roles and name.lower() not in COLUMNS]
    rows = rows.select("edge_id", "src", "dst", ticks.alias("t"), *map(column, others))
    return Edges(rows, asked, isinstance(kinds[2], st.TimestampType), has_ids)


def column(name: str) -> Column:
    """Whatever dots and backticks its name has."""
    return sf.col("`" + name.replace("`", "``") + "`")


def _time_constant(ticks: Ticks) -> str:
    return f"CAST('{ticks!r}' AS {'DOUBLE' if isinstance(ticks, float) else 'BIGINT'})"


def _text_constant(text: str) -> str:
    """As bytes, since how Spark reads quotes and backslashes depends on its settings."""
    return f"CAST(X'{text.encode().hex()}' AS STRING)"


def _checked_clock(
    rows: DataFrame, ticks: Column, time_type: str, is_integer: bool, unit: str | None
) -> Clock:
    is_bad = sf.col("src").isNull() | sf.col("dst").isNull() | sf.col("t").isNull()
    is_bad |= ~(sf.abs(ticks.cast("double")) < float("inf"))
    if not is_integer:
        is_bad |= (sf.col("src") == "") | (sf.col("dst") == "")
    [(n_bad, first, last)] = rows.agg(sf.count_if(is_bad), sf.min(ticks), sf.max(ticks)).collect()
    if n_bad:
        raise InputError(
            f"Rows without a source, a target or a time: {n_bad:,}. Filter them out first."
        )
    unit = unit or (None if first is None else unix_unit(first, last))
    return Clock(time_type, None if unit == "none" or time_type == "TIMESTAMP" else unit)


def _where(rows: DataFrame, condition: str) -> DataFrame:
    try:
        rows = rows.where(condition)
        _ = rows.schema  # Spark Connect checks nothing until it is asked
    except AnalysisException as error:
        raise UsageError(f"--where: {str(error).strip().splitlines()[0]}") from None
    return rows


def _roles(names: list[str], reading: ReadOptions) -> list[str]:
    pairs, times = end_pairs(names), vocabulary.time_columns(names)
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
        columns.append(names[place])
    return columns


def _ticks(time: Column, kind: st.DataType) -> tuple[Column, str]:
    if isinstance(kind, st.IntegralType):
        return time.cast("long"), "BIGINT"
    if isinstance(kind, st.FloatType | st.DoubleType):
        return time.cast("double"), "DOUBLE"
    if isinstance(kind, st.TimestampType):
        return sf.unix_micros(time), "TIMESTAMP"
    if isinstance(kind, st.TimestampNTZType | st.DateType):
        seconds = (time.cast("timestamp_ntz") - sf.expr(_EPOCH)).cast("decimal(20, 6)")
        return (seconds * 10**6).cast("long"), "TIMESTAMP"
    raise InputError(
        f"The time column is of type {kind.simpleString()}. On Spark it must be an integer, a "
        "double, a date or a timestamp: cast it, or `load` the edges first."
    )


def _known_vertex(rows: DataFrame, kind: IdKind, name: str) -> Vertex:
    ids = rows.select(sf.explode(sf.array("src", "dst")).alias("id"))
    vertex = kind.find(name, lambda one: not ids.where(sf.col("id") == one).isEmpty())
    if vertex is not None:
        return vertex
    texts = ids.distinct().select(sf.col("id").cast("string"))
    nearest = texts.orderBy(sf.levenshtein("id", sf.lit(name))).limit(_NAMES_TO_COMPARE).collect()
    raise unknown_vertex(name, get_close_matches(name, [row[0] for row in nearest], 5))
