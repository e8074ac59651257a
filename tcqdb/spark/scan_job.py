"""A scan on Spark: each stretch of time is a task, and the driver lists their winners.

The stretches are those of a scan on one machine, so the rows are the same. The driver gets the
edges of the winners, and no others.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as sf

from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Ticks
from tcqdb.engine.scan.stretches import cuts_of
from tcqdb.errors import TcqError
from tcqdb.query import Resolved
from tcqdb.scan.steps import BYTES_TO_SCAN, Scanner, advice_for
from tcqdb.spark.blocks import Batches, bytes_per_task, for_spark, schema_of
from tcqdb.spark.edges import COLUMNS, Edges
from tcqdb.spark.episode_job import touching_counts
from tcqdb.spark.scratch import Scratch

_SURELY_FITS = 500_000
_PLACES_PER_PART = 4  # about a million edges


class ScanJob:
    """`found` has the edges too. `labels` has them as `edge_id, episode`, numbered from 0."""

    def __init__(self, edges: Edges, scratch: Scratch) -> None:
        self.edges, self._spark = edges, scratch.spark
        asked, rows = edges.asked, edges.narrow().rows
        n_edges = rows.count()
        scanner = Scanner(asked, n_edges, cuts_of(n_edges, partial(_times_at, rows, asked)))
        dealt = rows.mapInArrow(partial(_deal, scanner), f"{schema_of(rows)}, stretch long")
        if n_edges > _SURELY_FITS:
            _check_fit(dealt)
        dealt = dealt.repartitionById(len(scanner.stretches), sf.col("stretch").cast("int"))
        columns = f"{schema_of(rows)}, copy long, winner long, evidence double, setting int"
        winners = dealt.mapInArrow(partial(_search, scanner), columns).toArrow()
        n_vertices = rows.select(sf.explode(sf.array("src", "dst"))).distinct().count()
        found = scanner.listed(winners, n_vertices)

        count = partial(touching_counts, asked, found.episodes, found.names)
        counts = rows.mapInArrow(count, "episode long, n long").groupBy("episode").sum("n")
        n_touching = to_numpy(counts.toArrow().sort_by("episode").column(1))
        self.found = replace(found, n_touching=n_touching)

    @property
    def labels(self) -> DataFrame:
        episodes = self.found.episodes
        columns = {"edge_id": to_arrow(episodes.edge_id), "episode": to_arrow(episodes.episode)}
        return self._spark.createDataFrame(pa.table(columns))


def _times_at(rows: DataFrame, asked: Resolved, places: list[int]) -> list[Ticks]:
    """The times of the edges at these places in time order. No task sorts more than a part."""
    n_parts = len(places) // _PLACES_PER_PART + 2
    shares = [i / n_parts for i in range(1, n_parts)]
    cuts = rows.agg(sf.percentile_approx("t", shares)).collect()[0][0]
    part = sf.size(sf.filter(sf.lit(cuts), lambda cut: cut <= sf.col("t")))
    parts = rows.select("t", part.alias("part"))
    sizes = {row[0]: row[1] for row in parts.groupBy("part").count().collect()}
    n_before = np.cumsum([0, *(sizes.get(i, 0) for i in range(len(cuts)))]).tolist()
    in_part = sf.row_number().over(Window.partitionBy("part").orderBy("t")) - 1
    placed = parts.withColumn("place", sf.get(sf.lit(n_before), "part").cast("long") + in_part)
    times = sorted(row.t for row in placed.where(sf.col("place").isin(places)).collect())
    return asked.clock.floor(np.array(times), asked.selection.step).tolist()


def _deal(scanner: Scanner, batches: Batches) -> Batches:
    """On executors: copy each edge to every stretch that reads it."""
    for batch in batches:
        times = to_numpy(batch["t"])
        for number, stretch in enumerate(scanner.stretches):
            if len(rows := np.flatnonzero(stretch.read.holds(times))):
                yield for_spark(batch.take(rows), stretch=number)


def _search(scanner: Scanner, batches: Batches) -> Batches:
    """On executors: the winners of a partition's stretch, and of its copies."""
    if not (held := [batch for batch in batches if len(batch)]):
        return
    stretch, table = held[0]["stretch"][0].as_py(), pa.Table.from_batches(held).select(COLUMNS)
    for copy in scanner.copies:
        *_, winners = scanner.winners(stretch, table, copy, Meter())
        assert winners is not None
        winners = winners.set_column(COLUMNS.index("t"), "t", to_arrow(to_numpy(winners["t"])))
        yield from map(for_spark, winners.to_batches(1 << 16))


def _check_fit(dealt: DataFrame) -> None:
    """Refuse before the shuffle what would kill an executor."""
    largest = dealt.groupBy("stretch").count().agg(sf.max("count")).collect()[0][0]
    if largest * BYTES_TO_SCAN > (room := bytes_per_task(dealt.sparkSession)):
        advice = advice_for(largest, room / BYTES_TO_SCAN)
        raise TcqError(
            f"One stretch of {largest:,} edges needs about {largest * BYTES_TO_SCAN / 1e9:.1f} GB, "
            f"and a task has {room / 1e9:.1f} GB. {advice} Or give the "
            "executors more memory (spark.executor.pyspark.memory)."
        )
