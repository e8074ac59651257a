"""A user's measures on Spark. Like `where`, they are in the SQL of whatever holds the edges."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import numpy as np
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf
from pyspark.sql import types as st

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.cores.measuring import place_name, seen_columns
from tcqdb.errors import UsageError
from tcqdb.query import CoreQuery
from tcqdb.query.measures import check_names, name_and_expression
from tcqdb.spark.edges import COLUMNS, Edges, column


class SparkMeasures(Protocol):
    """Cores come as `CoreJob.cores` gives them."""

    names: list[str]
    """Of the totals."""

    def values(self) -> DataFrame:
        """`edge_id` and what each edge adds. For a total of members, see `of_end`."""

    def count(self, cores: DataFrame) -> int:
        """How many meet `having`."""

    def kept(self, cores: DataFrame, most: int | None) -> Array:
        """As `measuring.kept`."""


def of_end(end: str, i: int) -> str:
    """The name of what an edge's `src` or `dst` adds to the i-th total."""
    return f"{end}_{place_name(i)}"


def ranking(by: str) -> Column:
    """What puts the best core first, by a named ranking. Times must be ticks."""
    n = sf.col("n_vertices").cast("double")
    return {
        "span": sf.col("te") - sf.col("ts"),
        "vertices": sf.desc("n_vertices"),
        "edges": sf.desc("n_edges"),
        "density": (sf.col("n_links") / (n * (n - 1))).desc(),
    }[by]


def public_columns(edges: Edges, query: CoreQuery, names: list[str]) -> list[Column]:
    """Those of the table `cores` after its ids, and the totals."""
    n_components = sf.col("n_components") if query.components else sf.lit(None)
    return [
        edges.time("ts"),
        edges.time("te"),
        edges.span(sf.col("te") - sf.col("ts")).alias("span"),
        *map(sf.col, ("n_vertices", "n_links", "n_edges")),
        (sf.lit(1) if query.connected else n_components).cast("int").alias("n_components"),
        *(sf.col(place_name(i)).alias(name) for i, name in enumerate(names)),
    ]


class InSparkSql:
    """For a DataFrame or Parquet. Members have only the column `vertex`."""

    def __init__(self, edges: Edges, query: CoreQuery) -> None:
        self._edges, self._query, own = edges, query, query.measures
        further = map(column, edges.rows.columns[len(COLUMNS) :])
        self._rows = edges.rows.select("edge_id", "src", "dst", edges.time("t"), *further)
        ends = sf.explode(sf.array("src", "dst")).alias("vertex")
        self._members = edges.rows.select(ends).distinct()
        self._of_edges = [_total("--sum", typed, self._rows) for typed in own.sum]
        self._of_members = [_total("--sum-members", one, self._members) for one in own.sum_members]
        self.names = [name for name, _ in self._of_edges + self._of_members]
        check_names(
            self.names, ["query_id", "core_id", "label", "n_components", *seen_columns(query)]
        )
        sizes = (sf.lit(0).alias(name) for name in seen_columns(query)[3:])
        totals = (sf.lit(0).alias(place_name(i)) for i in range(len(self.names)))
        times = sf.col("t").alias("ts"), sf.col("t").alias("te"), sf.lit(0).alias("number")
        if own.having or own.own_order:  # try them before any long work
            self._ranked(edges.rows.select(*times, *sizes, *totals))

    def values(self) -> DataFrame:
        own = (value.alias(place_name(i)) for i, (_, value) in enumerate(self._of_edges))
        rows = self._rows.select("edge_id", "src", "dst", *own)
        of_members = list(enumerate(self._of_members, len(self._of_edges)))
        for end in ("src", "dst") if of_members else ():
            values = (value.alias(of_end(end, i)) for i, (_, value) in of_members)
            rows = rows.join(self._members.select(sf.col("vertex").alias(end), *values), end)
        return rows.drop("src", "dst")

    def count(self, cores: DataFrame) -> int:
        return self._meeting(cores).count()

    def kept(self, cores: DataFrame, most: int | None) -> Array:
        top = self._query.top
        cores = self._ranked(cores).limit(top) if top else self._meeting(cores)
        cores = cores if most is None else cores.limit(min(most, 2**31 - 1))
        return np.sort(to_numpy(cores.select("_tcq_number").toArrow()[0]))

    def _meeting(self, cores: DataFrame) -> DataFrame:
        query = self._query
        span = (sf.col("te") - sf.col("ts")).alias("_tcq_span")
        public = public_columns(self._edges, query, self.names)
        cores = cores.select(*public, span, sf.col("number").alias("_tcq_number"))
        with _blaming("--having", [*seen_columns(query), *self.names]):
            cores = cores.where(query.measures.having or "true")
            _ = cores.schema  # Spark Connect checks nothing until it is asked
        return cores

    def _ranked(self, cores: DataFrame) -> DataFrame:
        cores, query = self._meeting(cores), self._query
        if (by := query.measures.own_order) is None:
            order = sf.col("_tcq_span") if query.by == "span" else ranking(query.by)
            return cores.orderBy(order, "_tcq_number")
        with _blaming("--by", [*seen_columns(query), *self.names]):
            key = sf.expr(by)
            if isinstance(cores.select(key).schema[0].dataType, st.FloatType | st.DoubleType):
                key = sf.nanvl(key, sf.lit(None))
        return cores.withColumn("_tcq_key", key).orderBy(sf.desc("_tcq_key"), "_tcq_number")


def _total(flag: str, typed: str, rows: DataFrame) -> tuple[str, Column]:
    """Its name, and what one row adds, in the type that a database would give it."""
    name = next((name for name in rows.columns if name.lower() == typed.lower()), None)
    named = None if name else name_and_expression(typed)
    with _blaming(flag, rows.columns):
        if named is not None:
            name, value = named[0], sf.expr(named[1])
        elif name is not None:
            name, value = f"sum_{name}", column(name)
        else:
            raise UsageError(f"{flag} {typed} is none of the columns: {', '.join(rows.columns)}.")
        kind = rows.select(value).schema[0].dataType
    is_count = named and isinstance(kind, st.ByteType | st.ShortType | st.IntegerType)
    if is_count or isinstance(kind, st.BooleanType):
        cast = "long"
    elif isinstance(kind, st.IntegralType | st.DecimalType):
        cast = f"decimal(38, {getattr(kind, 'scale', 0)})"
    elif isinstance(kind, st.FractionalType):
        cast = "double"
    else:
        raise UsageError(f"{flag} {typed} holds no amounts ({kind.simpleString()}).")
    return name, sf.coalesce(value.cast(cast), sf.lit(0).cast(cast))


@contextmanager
def _blaming(flag: str, columns: list[str]) -> Iterator[None]:
    try:
        yield
    except AnalysisException as error:
        problem = str(error).strip().splitlines()[0].split(" SQLSTATE")[0].split(" Did you mean")[0]
        raise UsageError(f"{flag}: {problem} It may use {', '.join(columns)}.") from None
