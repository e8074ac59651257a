"""The driver's side of a query: cut blocks, count, finish `top`, and describe the result."""

from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from tcqdb.base.times import Clock
from tcqdb.engine.slices import MAX_EDGES
from tcqdb.errors import TcqError
from tcqdb.pipeline.advice import too_many
from tcqdb.pipeline.slicing import BYTES_TO_SEARCH, BYTES_TO_SLICE, Slicer
from tcqdb.spark import _tasks
from tcqdb.spark._edges import Edges

BLOCK_EDGES = 2_000_000
BLOCKS_PER_CORE = 2
_SURELY_FITS = 1_000_000


class Job:
    """Counts as it is made. Cores and steps are numbered from 0, and their times are ticks."""

    def __init__(self, edges: Edges, n_blocks: int | None) -> None:
        given, query = edges.asked, edges.asked.query
        self.edges, self.query = edges, query
        self._spark, clock = edges.rows.sparkSession, edges.clock
        is_bounded = given.max_span is not None
        plain = Clock("DOUBLE" if clock.type == "DOUBLE" else "BIGINT")
        slicer = Slicer(replace(given, query=replace(query, threads=1), clock=plain, step=None))
        types = dict(edges.rows.dtypes)
        self._id, self._time = types["src"], types["t"]

        rows = edges.rows if is_bounded else _shrunk(edges.rows, given.rule.k, query.min_strength)
        n_edges = rows.count()
        n_blocks = n_blocks or self._n_blocks(n_edges if is_bounded else 0)
        quantiles = sf.percentile_approx(
            "t", [i / n_blocks for i in range(n_blocks)], 100 * n_blocks
        )
        cuts = np.unique(
            clock.floor(np.array(rows.agg(quantiles).collect()[0][0] or [0]), given.step)
        )
        self._blocks = _tasks.Blocks(cuts[1:].tolist(), clock, given.step, slicer, [])

        columns = f"edge_id long, src {self._id}, dst {self._id}, t {self._time}, block long"
        dealt = rows.mapInArrow(self._blocks.deal, columns)
        if n_edges > _SURELY_FITS:
            self._check_fit(rows, n_edges)
        by_block = dealt.repartitionById(len(cuts), sf.col("block").cast("int"))
        self._kept = by_block.mapInArrow(self._blocks.survey, f"{columns}, n_cores long").persist()
        counts = self._kept.groupBy("block").agg(sf.first("n_cores")).collect()
        self._counts: dict[int, int] = dict(counts)
        total = sum(self._counts.values())
        self.n_cores = min(total, query.top or total)

    def settle(self) -> None:
        """Apply the guard, and decide how many cores each block gives."""
        query, counts = self.query, self._counts
        if 0 < query.max_cores < self.n_cores:
            raise too_many(self.n_cores, query, self.edges.clock, None)
        if self.n_cores < sum(counts.values()):
            columns = f"{self._core_columns}, block long"
            contenders = self._kept.mapInArrow(self._blocks.contenders, columns)
            best = contenders.orderBy(_ranking(query.by), "ts", "te").limit(self.n_cores)
            counts = dict(best.groupBy("block").count().collect())
        shares = (counts.get(block, 0) for block in range(len(self._blocks.cuts) + 1))
        self._blocks = replace(self._blocks, before=list(accumulate(shares, initial=0)))

    def cores(self) -> DataFrame:
        columns = self._core_columns + (", n_components int" if self.query.components else "")
        return self._kept.mapInArrow(self._blocks.cores, columns)

    def steps(self, of_edges: bool) -> DataFrame:
        member = "long" if of_edges else self._id
        columns = f"member {member}, first long, last long, time {self._time}"
        return self._kept.mapInArrow(partial(self._blocks.steps, of_edges), columns)

    def release(self) -> None:
        self._kept.unpersist()

    @property
    def _core_columns(self) -> str:
        time = self._time
        return f"number long, ts {time}, te {time}, n_vertices int, n_links int, n_edges int"

    def _n_blocks(self, n_edges: int) -> int:
        return max(
            BLOCKS_PER_CORE * self._spark.sparkContext.defaultParallelism, n_edges // BLOCK_EDGES
        )

    def _check_fit(self, rows: DataFrame, largest: int) -> None:
        """Refuse before the shuffle what would kill an executor."""
        room = min(self._bytes_per_task() / (BYTES_TO_SLICE + BYTES_TO_SEARCH), MAX_EDGES)
        is_bounded = self.query.max_span is not None
        if largest > room and is_bounded:
            schema = rows.withColumn("block", sf.lit(0).cast("long")).schema
            sizes = rows.mapInArrow(self._blocks.deal, schema).groupBy("block").count()
            largest = sizes.agg(sf.max("count")).collect()[0][0]
        if largest > room:
            raise TcqError(
                f"One block would hold {largest:,} edges, and an executor has room for about "
                f"{int(room):,}. {'Shorten' if is_bounded else 'Set'} --max-span, narrow --from, "
                "--to or --where, raise -k or --min-strength, or give the executors more memory "
                "(spark.executor.pyspark.memory)."
            )

    def _bytes_per_task(self) -> float:
        """An executor's tasks share its memory, unless Spark has set a limit for each."""
        probe = self._spark.range(1, numPartitions=1).mapInArrow(_tasks.free_memory, "bytes double")
        conf = self._spark.conf
        is_own = conf.get("spark.executor.pyspark.memory", None)
        return probe.collect()[0][0] / (
            1 if is_own else int(conf.get("spark.executor.cores", "1") or 1)
        )


def _ranking(by: str) -> Column:
    n = sf.col("n_vertices").cast("double")
    return {
        "span": sf.col("te") - sf.col("ts"),
        "vertices": sf.desc("n_vertices"),
        "edges": sf.desc("n_edges"),
        "density": (sf.col("n_links") / (n * (n - 1))).desc(),
    }[by]


def _shrunk(edges: DataFrame, k: int, min_strength: int) -> DataFrame:
    """Peel toward the k-core. Once a round removes under 1%, the blocks finish far faster."""
    pair = sf.least("src", "dst").alias("low"), sf.greatest("src", "dst").alias("high")
    links = edges.groupBy(*pair).count().where(sf.col("count") >= min_strength).drop("count")
    links = links.localCheckpoint()
    n_links, n_before = links.count(), float("inf")
    while k > 1 and 0 < n_links < 0.99 * n_before:
        degrees = (
            links.select(sf.explode(sf.array("low", "high")).alias("id")).groupBy("id").count()
        )
        weak = degrees.where(sf.col("count") < k)
        for end in ("low", "high"):
            links = links.join(weak.select(sf.col("id").alias(end)), end, "anti")
        links = links.localCheckpoint()
        n_links, n_before = links.count(), n_links
    return (
        edges.select("*", *pair)
        .join(links, ["low", "high"], "semi")
        .select(edges.columns)
        .localCheckpoint()
    )
