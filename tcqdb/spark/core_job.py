"""The driver's side of a query: count each block's cores, finish `top`, and number them."""

from dataclasses import replace
from functools import partial
from itertools import accumulate

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sf

from tcqdb.cores.finding import too_many
from tcqdb.query import CoreQuery
from tcqdb.spark.blocks import in_blocks, schema_of
from tcqdb.spark.core_tasks import CoreTasks
from tcqdb.spark.edges import Edges
from tcqdb.spark.peeling import shrunk
from tcqdb.spark.scratch import Scratch


class CoreJob:
    """Counts as it is made. Cores and steps are numbered from 0, and their times are ticks."""

    def __init__(self, edges: Edges, scratch: Scratch, n_blocks: int | None = None) -> None:
        asked, rows = edges.asked, edges.narrow().rows
        assert isinstance(asked.query, CoreQuery)
        self.edges, self.query = edges, asked.query
        types = dict(rows.dtypes)
        self._id, self._time = types["src"], types["t"]

        rows = shrunk(rows, asked.rule, scratch) if asked.max_span is None else rows
        blocks, dealt = in_blocks(rows, asked, n_blocks)
        self._tasks = CoreTasks(blocks, [])
        columns = f"{schema_of(dealt)}, n_cores long"
        kept = scratch.cached(dealt.mapInArrow(self._tasks.survey, columns))
        self._kept = kept if scratch.keeps_partitions else blocks.partitioned(kept)
        counts = kept.groupBy("block").agg(sf.first("n_cores")).collect()
        self._counts: dict[int, int] = dict(counts)
        total = sum(self._counts.values())
        self.n_cores = min(total, self.query.top or total)

    def settle(self) -> None:
        """Apply the guard, and decide how many cores each block gives."""
        query, counts = self.query, self._counts
        if 0 < query.max_cores < self.n_cores:
            raise too_many(self.n_cores, query, self.edges.clock, None)
        if self.n_cores < sum(counts.values()):
            columns = f"{self._core_columns}, block long"
            contenders = self._kept.mapInArrow(self._tasks.contenders, columns)
            best = contenders.orderBy(_ranking(query.by), "ts", "te").limit(self.n_cores)
            counts = dict(best.groupBy("block").count().collect())
        shares = (counts.get(block, 0) for block in range(len(self._tasks.blocks)))
        self._tasks = replace(self._tasks, before=list(accumulate(shares, initial=0)))

    def cores(self) -> DataFrame:
        columns = self._core_columns + (", n_components int" if self.query.components else "")
        return self._kept.mapInArrow(self._tasks.cores, columns)

    def steps(self, of_edges: bool) -> DataFrame:
        member = "long" if of_edges else self._id
        columns = f"member {member}, first long, last long, time {self._time}"
        return self._kept.mapInArrow(partial(self._tasks.steps, of_edges), columns)

    @property
    def _core_columns(self) -> str:
        time = self._time
        return f"number long, ts {time}, te {time}, n_vertices int, n_links int, n_edges int"


def _ranking(by: str) -> Column:
    n = sf.col("n_vertices").cast("double")
    return {
        "span": sf.col("te") - sf.col("ts"),
        "vertices": sf.desc("n_vertices"),
        "edges": sf.desc("n_edges"),
        "density": (sf.col("n_links") / (n * (n - 1))).desc(),
    }[by]
