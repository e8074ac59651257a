"""Spark for a `Database`: edges go out and results come back as Parquet, in a shared folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import time_type, to_numpy
from tcqdb.base.resources import literal, statement
from tcqdb.cores import measuring
from tcqdb.cores.writing import Writer
from tcqdb.episodes.finding import Found
from tcqdb.query import CoreQuery, EpisodeQuery, Query, ScanQuery
from tcqdb.running.run import Run
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.edges import Edges
from tcqdb.spark.episode_job import EpisodeJob
from tcqdb.spark.measures import of_end
from tcqdb.spark.scan_job import ScanJob
from tcqdb.spark.scratch import Scratch, spark_path
from tcqdb.spark.session import Spark, session, translated
from tcqdb.store import measures, queries
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import run as execute
from tcqdb.store.measures import Measured
from tcqdb.store.queries import Stored
from tcqdb.store.schema import ticks_sql


class InDuckDb:
    """The `SparkMeasures` of a database. DuckDB sees the cores as Parquet."""

    def __init__(self, run: Run[Any], measured: Measured, scratch: Scratch) -> None:
        self._run, self._measured, self._scratch = run, measured, scratch
        self.names = [total.name for total in measured.totals]
        self.columns = [None if one.of_members else one.column for one in measured.totals]

    def values(self) -> DataFrame:
        con, totals, path = self._run.con, self._measured.totals, self._scratch.new_path()
        slots = self._run.selection.slots | {"path": literal(str(path))}
        slots["members"] = measures.members_sql(con, statement("measures/ends", **slots))
        slots["edge_values"] = measuring.values_sql(totals, of_members=False)
        slots["member_values"] = measuring.values_sql(totals, of_members=True)
        slots["of_ends"] = ", ".join(
            f"of_{end}.{measuring.place_name(i)} AS {of_end(end, i)}"
            for i, total in enumerate(totals)
            for end in (("src", "dst") if total.of_members else ())
        )
        execute(con, "spark/export_values", slots)
        return self._scratch.spark.read.parquet(spark_path(path))

    def count(self, cores: DataFrame) -> int:
        return measuring.count_kept(self._run, self._measured, self._fetched(cores))

    def kept(self, cores: DataFrame, most: int | None) -> Array:
        return measuring.kept(self._run, self._measured, self._fetched(cores), most)

    def ranks(self, episodes: DataFrame) -> DataFrame:
        con, measured = self._run.con, self._measured
        with measures.blaming("--having or --by"), registered(con, episodes.toArrow()) as rows:
            slots = {
                "rows": rows,
                "order": f"{measured.order}, rank" if measured.order else "rank",
                "having": measured.having or "true",
                "top": measured.top or "ALL",
            }
            return self._scratch.spark.createDataFrame(fetch_table(con, "spark/ranks", slots))

    def _fetched(self, cores: DataFrame) -> Iterator[pa.RecordBatch]:
        return _fetched(cores, self._run, self._scratch)


def _core_job(run: Run[CoreQuery], measured: Measured, scratch: Scratch) -> CoreJob:
    return CoreJob(exported(run, scratch), InDuckDb(run, measured, scratch), scratch)


def count_cores(run: Run[CoreQuery], spark: Spark) -> int:
    measured = measuring.checked(run)
    with _scratch_on(spark) as scratch:
        return _core_job(run, measured, scratch).count()


def store_cores(run: Run[CoreQuery], spark: Spark) -> Stored[CoreQuery]:
    writer = Writer.for_new(run)
    with _scratch_on(spark) as scratch:
        job = _core_job(run, writer.measured, scratch)
        job.settle()
        n_cores = writer.cores(_fetched(job.cores(), run, scratch))
        if n_cores != job.n_cores:
            raise AssertionError(f"stored {n_cores} cores where the blocks counted {job.n_cores}")
        for of_edges in (False, True) if n_cores else ():
            writer.steps(_fetched(job.steps(of_edges), run, scratch), of_edges)
    return queries.record(run.con, run.graph, run.query, n_cores, run.seconds())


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
