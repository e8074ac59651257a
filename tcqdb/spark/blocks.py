"""Time cut into blocks, each a partition with the edges that its cores can reach."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sf

from tcqdb.base import memory
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.slices import MAX_EDGES
from tcqdb.errors import TcqError
from tcqdb.query import Resolved, Selection
from tcqdb.running.slicing import BYTES_TO_SEARCH, BYTES_TO_SLICE, Sliced, Slicer
from tcqdb.spark.session import setting

Batches = Iterator[pa.RecordBatch]

BLOCK_EDGES = 2_000_000
BLOCKS_PER_CORE = 2
_SURELY_FITS = 1_000_000


@dataclass(frozen=True)
class Blocks:
    """Block i owns the cores that start from `cuts[i - 1]` to just before `cuts[i]`."""

    cuts: list[Ticks]
    asked: Resolved

    def __len__(self) -> int:
        return len(self.cuts) + 1

    def partitioned(self, rows: DataFrame) -> DataFrame:
        return rows.repartitionById(len(self), sf.col("block").cast("int"))

    def deal(self, batches: Batches) -> Batches:
        """On executors: floor the times, and copy each edge to every block that can reach it."""
        clock, span = self.asked.clock, self.asked.max_span
        reaches = [] if span is None else [clock.reaching_on(cut, span) for cut in self.cuts]
        for batch in floored(self.asked, batches):
            times = to_numpy(batch["t"])
            first = np.searchsorted(np.array(reaches, times.dtype), times)
            last = np.searchsorted(np.array(self.cuts, times.dtype), times, side="right")
            for block in range(first.min(initial=len(self)), last.max(initial=-1) + 1):
                if len(rows := np.flatnonzero((first <= block) & (block <= last))):
                    yield for_spark(batch.take(rows), block=block)

    def sliced(self, batches: Batches) -> Iterator[tuple[int, Sliced]]:
        """On executors: the block of a partition, unless it is empty."""
        if held := [batch for batch in batches if len(batch)]:
            block, asked = held[0]["block"][0].as_py(), self.asked
            ticks = Clock("DOUBLE" if asked.clock.type == "DOUBLE" else "BIGINT")
            asked = replace(
                asked, query=replace(asked.query, threads=1), selection=Selection(ticks)
            )
            sliced = Slicer(asked).whole(pa.Table.from_batches(held))
            held.clear()
            yield block, sliced


def in_blocks(rows: DataFrame, asked: Resolved, n_blocks: int | None) -> tuple[Blocks, DataFrame]:
    """From `edge_id, src, dst, t`, the same with `block`, a block to a partition."""
    n_edges = rows.count()
    if n_blocks is None:
        n_blocks = BLOCKS_PER_CORE * _n_processors(rows.sparkSession)
        n_blocks = n_blocks if asked.max_span is None else max(n_blocks, n_edges // BLOCK_EDGES)
    quantiles = sf.percentile_approx("t", [i / n_blocks for i in range(n_blocks)], 100 * n_blocks)
    times = np.array(rows.agg(quantiles).collect()[0][0] or [0])
    blocks = Blocks(np.unique(asked.clock.floor(times, asked.selection.step))[1:].tolist(), asked)
    dealt = rows.mapInArrow(blocks.deal, f"{schema_of(rows)}, block long")
    if n_edges > _SURELY_FITS:
        _check_fit(dealt, n_edges, is_bounded=asked.max_span is not None)
    return blocks, blocks.partitioned(dealt)


def floored(asked: Resolved, batches: Batches) -> Batches:
    """On executors: `t` at the query's resolution."""
    for batch in batches:
        times = asked.clock.floor(to_numpy(batch["t"]), asked.selection.step)
        yield batch.set_column(batch.schema.get_field_index("t"), "t", to_arrow(times))


def schema_of(rows: DataFrame) -> str:
    return ", ".join(f"{name} {kind}" for name, kind in rows.dtypes)


def for_spark(batch: pa.RecordBatch, **constants: int) -> pa.RecordBatch:
    """With more columns of one value each, and with the type of text that Spark takes."""
    for name, value in constants.items():
        batch = batch.append_column(name, to_arrow(np.full(len(batch), value, np.int64)))
    fields = [f.with_type(pa.string()) if f.type == pa.large_string() else f for f in batch.schema]
    return batch.cast(pa.schema(fields))


def _n_processors(spark: SparkSession) -> int:
    """A range has a partition for each. Spark Connect tells it in no other way."""
    return spark.range(1 << 16).select(sf.spark_partition_id().alias("n")).tail(1)[0][0] + 1


def _check_fit(dealt: DataFrame, largest: int, is_bounded: bool) -> None:
    """Refuse before the shuffle what would kill an executor."""
    room = min(bytes_per_task(dealt.sparkSession) / (BYTES_TO_SLICE + BYTES_TO_SEARCH), MAX_EDGES)
    if largest > room and is_bounded:
        largest = dealt.groupBy("block").count().agg(sf.max("count")).collect()[0][0]
    if largest > room:
        raise TcqError(
            f"One block would hold {largest:,} edges, and an executor has room for about "
            f"{int(room):,}. {'Shorten' if is_bounded else 'Set'} --max-span, narrow --from, "
            "--to or --where, raise k or --min-strength, or give the executors more memory "
            "(spark.executor.pyspark.memory)."
        )


def bytes_per_task(spark: SparkSession) -> float:
    """An executor's tasks share its memory, unless Spark has set a limit for each."""
    [(free,)] = spark.range(1, numPartitions=1).mapInArrow(_free_memory, "bytes double").collect()
    is_own = setting(spark, "spark.executor.pyspark.memory")
    return free / (1 if is_own else int(setting(spark, "spark.executor.cores") or 1))


def _free_memory(batches: Batches) -> Batches:
    for _ in batches:
        yield pa.record_batch({"bytes": [float(memory.available())]})
