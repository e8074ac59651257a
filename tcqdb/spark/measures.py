"""A user's measures on Spark. Like `where`, they are in the SQL of whatever holds the edges."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

import numpy as np
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as sf
from pyspark.sql import types as st

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.cores.measuring import place_name, seen_columns
from tcqdb.episodes.columns import EPISODE_COLUMNS, public, select_list, stored
from tcqdb.episodes.columns import Column as Declared
from tcqdb.errors import UsageError
from tcqdb.query import CoreQuery, Query
from tcqdb.query.measures import PRIVATE, check_names, name_and_expression
from tcqdb.spark.edges import COLUMNS, Edges, column


class SparkMeasures(Protocol):
    """Works them out. Cores come as `CoreJob.cores` gives them."""

    names: list[str]
    """Of the totals."""
    columns: list[str | None]
    """For each total, the column of the edges that was named in place of an expression."""

    def values(self) -> DataFrame:
        """`edge_id` and what each edge adds. For a total of members, see `of_end`."""

    def count(self, cores: DataFrame) -> int:
        """How many meet `having`."""

    def kept(self, cores: DataFrame, most: int | None) -> Array:
        """As `measuring.kept`."""

    def ranks(self, episodes: DataFrame) -> DataFrame:
        """`episode_id` and `rank` of those that stay, from their public columns and totals."""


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


def declared(rows: DataFrame, columns: Sequence[Declared], edges: Edges) -> DataFrame:
    """Rows with times in ticks, as the view of these columns would give them."""
    of_graph = dict(edges.rows.dtypes)
    types = {
        "id": of_graph["src"],
        "time": of_graph["t"],
        "span": "double" if edges.clock.is_timestamp else of_graph["t"],
        "VARCHAR": "string",
    }
    given = {name: sf.col(name) for name in rows.columns}
    rows = rows.select(
        *(
            given.get(one.name, sf.lit(None)).cast(types.get(one.type, one.type)).alias(one.name)
            for one in stored(columns)
        )
    )
    rows = rows.withColumns(
        {one.name: edges.time(one.name) for one in columns if one.type == "time"}
    )
    return rows.selectExpr(*select_list(columns)).drop("query_id")


class InSparkSql:
    """For a DataFrame or Parquet. Members have only the column `vertex`."""

    def __init__(self, edges: Edges, query: Query) -> None:
        self._edges, self._query, self._own = edges, query, query.measures
        further = map(column, edges.rows.columns[len(COLUMNS) :])
        self._rows = edges.rows.select("edge_id", "src", "dst", edges.time("t"), *further)
        ends = sf.explode(sf.array("src", "dst")).alias("vertex")
        self._members = edges.rows.select(ends).distinct()
        self._of_edges = [_total("--sum", typed, self._rows) for typed in self._own.sum]
        self._of_members = [
            _total("--sum-members", typed, self._members) for typed in self._own.sum_members
        ]
        self.names = [name for name, _ in self._of_edges + self._of_members]
        plain = {name.lower(): name for name in edges.rows.columns}
        self.columns = [plain.get(typed.lower()) for typed in self._own.sum]
        self.columns += [None] * len(self._of_members)
        self._check()

    def _check(self) -> None:
        """Try the names, `having` and `by` before any long work."""
        rows, query = self._edges.rows, self._query
        if isinstance(query, CoreQuery):
            seen = seen_columns(query)
            check_names(self.names, ["query_id", "core_id", "label", "n_components", *seen])
            numbers = ["number", *seen[3:], *map(place_name, range(len(self.names)))]
            times = sf.col("t").alias("ts"), sf.col("t").alias("te")
            rows = self._cores(rows.select(*times, *(sf.lit(0).alias(name) for name in numbers)))
        else:
            check_names(self.names, [one.name for one in public(EPISODE_COLUMNS)])
            rows = declared(rows.select(), EPISODE_COLUMNS, self._edges)
            rows = rows.withColumns(dict.fromkeys(self.names, sf.lit(0)))
        if self._own.having or self._own.own_order:
            self._order(self._meeting(rows))

    def values(self) -> DataFrame:
        own = (value.alias(place_name(i)) for i, (_, value) in enumerate(self._of_edges))
        rows = self._rows.select("edge_id", "src", "dst", *own)
        of_members = list(enumerate(self._of_members, len(self._of_edges)))
        for end in ("src", "dst") if of_members else ():
            values = (value.alias(of_end(end, i)) for i, (_, value) in of_members)
            rows = rows.join(self._members.select(sf.col("vertex").alias(end), *values), end)
        return rows.drop("src", "dst")

    def count(self, cores: DataFrame) -> int:
        return self._meeting(self._cores(cores)).count()

    def kept(self, cores: DataFrame, most: int | None) -> Array:
        cores = self._meeting(self._cores(cores))
        if self._own.top:
            cores = cores.orderBy(self._order(cores), "_tcq_number")
        if limits := [one for one in (self._own.top, most) if one is not None]:
            cores = cores.limit(min(*limits, 2**31 - 1))
        return np.sort(to_numpy(cores.select("_tcq_number").toArrow()[0]))

    def ranks(self, episodes: DataFrame) -> DataFrame:
        if self._own.by is not None:
            by = Window.orderBy(self._order(episodes), "rank")
            episodes = episodes.withColumn("rank", sf.row_number().over(by))
        rank = sf.row_number().over(Window.orderBy("rank")).cast("long")
        ranks = self._meeting(episodes).select("episode_id", rank.alias("rank"))
        return ranks.where(sf.col("rank") <= self._own.top) if self._own.top else ranks

    def _cores(self, cores: DataFrame) -> DataFrame:
        """As expressions see them."""
        assert isinstance(self._query, CoreQuery)
        public = public_columns(self._edges, self._query, self.names)
        return cores.select(*public, sf.col("number").alias("_tcq_number"))

    def _meeting(self, rows: DataFrame) -> DataFrame:
        with _blaming("--having", rows.columns):
            rows = rows.where(self._own.having or "true")
            _ = rows.schema  # Spark Connect checks nothing until it is asked
        return rows

    def _order(self, rows: DataFrame) -> Column:
        """What puts the best row first. NULL and NaN come last."""
        if (by := self._own.own_order) is None:
            return sf.col("span") if self._own.by in (None, "span") else ranking(self._own.by)
        with _blaming("--by", rows.columns):
            key = sf.expr(by)
            is_float = isinstance(rows.select(key).schema[0].dataType, st.FloatType | st.DoubleType)
        return (sf.nanvl(key, sf.lit(None)) if is_float else sf.coalesce(key)).desc()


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
        seen = ", ".join(name for name in columns if not name.startswith(PRIVATE))
        raise UsageError(f"{flag}: {problem} It may use {seen}.") from None
