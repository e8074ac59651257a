"""Between a DuckDB file and Spark, by way of Parquet in a folder that both can reach."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession

from tcqdb.base.arrow_columns import time_type
from tcqdb.base.resources import literal
from tcqdb.errors import UsageError
from tcqdb.pipeline.runner import Run
from tcqdb.spark._edges import Edges
from tcqdb.spark._job import Job
from tcqdb.spark._session import is_local
from tcqdb.store import results, writing
from tcqdb.store.connection import run as execute
from tcqdb.store.results import Stored
from tcqdb.store.schema import ticks_sql


@contextmanager
def scratch_folder(spark: SparkSession) -> Iterator[Path]:
    shared = os.environ.get("TCQDB_SPARK_SCRATCH")
    if not (shared or is_local(spark)):
        raise UsageError(
            "Executors cannot read a database on this machine. Set TCQDB_SPARK_SCRATCH to a "
            "folder that all machines share, or give Parquet and --output."
        )
    with tempfile.TemporaryDirectory(prefix="tcqdb-", dir=shared) as folder:
        yield Path(folder).absolute()


def exported(run: Run, spark: SparkSession, folder: Path) -> Edges:
    path, clock = folder / "edges.parquet", run.graph.clock
    slots = run.selection.slots | {"time": ticks_sql(clock, "t"), "path": literal(str(path))}
    execute(run.con, "spark/export", slots)
    return Edges(spark.read.parquet(f"file://{path}"), run.resolved)


def store(run: Run, job: Job, folder: Path) -> Stored:
    con, graph, query = run.con, run.graph, run.query
    query_id = graph.last_query_id + 1

    def batches(rows: DataFrame, name: str) -> Iterator[pa.RecordBatch]:
        rows.write.parquet(f"file://{folder / name}")
        for part in sorted((folder / name).glob("part-*"), key=lambda p: int(p.name.split("-")[1])):
            with pq.ParquetFile(part) as file:
                for batch in file.iter_batches():
                    times = {"ts", "te", "time"}
                    kinds = {
                        f.name: time_type(graph.clock) if f.name in times else f.type
                        for f in batch.schema
                    }
                    yield batch.cast(pa.schema(kinds))

    n_cores = writing.write_cores(
        con, graph, query_id, batches(job.cores(), "cores"), query.components
    )
    if n_cores != job.n_cores:
        raise AssertionError(f"stored {n_cores} cores where the blocks counted {job.n_cores}")
    for table, of_edges in (("vertex_steps", False), ("edge_steps", True)) if n_cores else ():
        writing.write_steps(con, graph, query_id, table, batches(job.steps(of_edges), table))
    return results.record(con, graph, query, n_cores, run.seconds())
