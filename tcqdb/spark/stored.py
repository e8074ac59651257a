"""Spark for a `Database`: edges go out and results come back as Parquet, in a shared folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame

from tcqdb.base.arrow_columns import time_type, to_numpy
from tcqdb.base.resources import literal
from tcqdb.cores import tables
from tcqdb.episodes.finding import Found
from tcqdb.query import CoreQuery, EpisodeQuery, Query, ScanQuery
from tcqdb.running.run import Run
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.edges import Edges
from tcqdb.spark.episode_job import EpisodeJob
from tcqdb.spark.scan_job import ScanJob
from tcqdb.spark.scratch import Scratch, spark_path
from tcqdb.spark.session import Spark, session, translated
from tcqdb.store import queries
from tcqdb.store.connection import run as execute
from tcqdb.store.queries import Stored
from tcqdb.store.schema import ticks_sql


def count_cores(run: Run[CoreQuery], spark: Spark) -> int:
    with _scratch_on(spark) as scratch:
        return CoreJob(exported(run, scratch), scratch).n_cores


def store_cores(run: Run[CoreQuery], spark: Spark) -> Stored[CoreQuery]:
    con, graph, query = run.con, run.graph, run.query
    query_id = graph.last_query_id + 1
    with _scratch_on(spark) as scratch:
        job = CoreJob(exported(run, scratch), scratch)
        job.settle()
        cores = _fetched(job.cores(), run, scratch)
        n_cores = tables.write_cores(con, graph, query_id, cores, query.components)
        if n_cores != job.n_cores:
            raise AssertionError(f"stored {n_cores} cores where the blocks counted {job.n_cores}")
        for table, of_edges in (("vertex_steps", False), ("edge_steps", True)) if n_cores else ():
            steps = _fetched(job.steps(of_edges), run, scratch)
            tables.write_steps(con, graph, query_id, table, steps)
    return queries.record(con, graph, query, n_cores, run.seconds())


def find_episodes(run: Run[EpisodeQuery], spark: Spark) -> Found:
    with run.meter.phase("run on Spark"), _scratch_on(spark) as scratch:
        if isinstance(run.query, ScanQuery):
            return ScanJob(exported(run, scratch), scratch).found
        job = EpisodeJob(exported(run, scratch), scratch)
        schema = pa.schema({"edge_id": pa.int64(), "episode": pa.int64()})
        labels = pa.Table.from_batches(_fetched(job.labels, run, scratch), schema)
    edge_id, episode = map(to_numpy, labels.sort_by("episode").columns)
    return replace(
        job.found, episodes=job.found.episodes._replace(edge_id=edge_id, episode=episode)
    )


def exported(run: Run[Query], scratch: Scratch, all_columns: bool = False) -> Edges:
    path, clock = scratch.new_path(), run.graph.clock
    slots = run.selection.slots | {"time": ticks_sql(clock, "t"), "path": literal(str(path))}
    execute(run.con, "spark/export_whole" if all_columns else "spark/export", slots)
    return Edges(scratch.spark.read.parquet(spark_path(path)), run.resolved)


@contextmanager
def _scratch_on(spark: Spark) -> Iterator[Scratch]:
    with translated(), session(spark) as started, ExitStack() as cleanup:
        yield Scratch(started, cleanup)


def _fetched(rows: DataFrame, run: Run[Query], scratch: Scratch) -> Iterator[pa.RecordBatch]:
    """In the order of the partitions, with ticks as the graph's times."""
    folder, times = scratch.new_path(), time_type(run.graph.clock)
    rows.write.parquet(spark_path(folder))
    for part in sorted(folder.glob("part-*"), key=lambda part: int(part.name.split("-")[1])):
        with pq.ParquetFile(part) as file:
            for batch in file.iter_batches():
                kinds = {
                    f.name: times if f.name in ("ts", "te", "time") else f.type
                    for f in batch.schema
                }
                yield batch.cast(pa.schema(kinds))
