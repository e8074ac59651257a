"""The public functions of `tcqdb.spark`."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Self, Union

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sf

from tcqdb.base.keywords import check_keywords
from tcqdb.errors import UsageError
from tcqdb.ingest import ReadOptions
from tcqdb.pipeline.runner import Run, running
from tcqdb.query import Query, whole_number
from tcqdb.spark import _stored
from tcqdb.spark._edges import chosen_edges
from tcqdb.spark._job import Job
from tcqdb.spark._session import located, session, translated
from tcqdb.store.results import Stored
from tcqdb.store.session import Session, session_of

if TYPE_CHECKING:
    from tcqdb.database import Database

Source = Union[DataFrame, str, os.PathLike[str], "Database"]
Spark = SparkSession | str | None
_READING = ("src", "dst", "time", "time_unit")


class SparkResult:
    """Lazy DataFrames, valid until `close`.

    A member is in the cores from `first_core` to `last_core` whose `te` is `core_time` or later.
    """

    def __init__(self, job: Job, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        edges, clock = job.edges, job.edges.clock
        span = sf.col("te") - sf.col("ts")
        self.n_cores = job.n_cores
        self.cores = job.cores().select(
            (sf.col("number") + 1).alias("core_id"),
            edges.time("ts"),
            edges.time("te"),
            (span / (clock.per_second or 1) if clock.is_timestamp else span).alias("span"),
            *("n_vertices", "n_links", "n_edges"),
            (sf.col("n_components") if job.query.components else sf.lit(None).cast("int")).alias(
                "n_components"
            ),
        )

        def steps(member: str) -> DataFrame:
            return job.steps(of_edges=member == "edge_id").select(
                sf.col("member").alias(member),
                (sf.col("first") + 1).alias("first_core"),
                (sf.col("last") + 1).alias("last_core"),
                edges.time("time").alias("core_time"),
            )

        self.vertex_steps, self.edge_steps = steps("vertex"), steps("edge_id")
        used = edges.rows.join(self.edge_steps, "edge_id", "semi")
        self.edges = used.select("edge_id", "src", "dst", edges.time("t"))
        """The edges that are in some core."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Each DataFrame as Parquet, in a new folder of its name. Nothing is overwritten."""
        with translated():
            for name in ("cores", "vertex_steps", "edge_steps", "edges"):
                getattr(self, name).write.parquet(
                    f"{located(self.cores.sparkSession, folder)}/{name}"
                )

    def close(self) -> None:
        """Free what is cached, and stop the session if it was started from a master URL."""
        self._cleanup.close()


def query(
    edges: Source,
    k: int | None = None,
    *,
    spark: Spark = None,
    blocks: int | None = None,
    **options: Any,
) -> SparkResult:
    """Every distinct k-core of a Spark DataFrame, a Parquet path or a `Database`.

    `options` are those of `Database.query`, and `src`, `dst`, `time` and `time_unit`. `spark` is a
    session or a master URL. `blocks` is how many tasks share the work.
    """
    with ExitStack() as cleanup, translated():
        job = cleanup.enter_context(_counted(edges, k, spark, blocks, options))
        job.settle()
        return SparkResult(job, cleanup.pop_all())


def count(
    edges: Source,
    k: int | None = None,
    *,
    spark: Spark = None,
    blocks: int | None = None,
    **options: Any,
) -> int:
    """How many cores `query` would give, without listing any."""
    with translated(), _counted(edges, k, spark, blocks, options) as job:
        return job.n_cores


def run_and_store(run: Run, spark: Spark) -> Stored:
    with translated(), session(spark) as started, _stored.scratch_folder(started) as folder:
        job = Job(_stored.exported(run, started, folder), None)
        try:
            job.settle()
            return _stored.store(run, job, folder)
        finally:
            job.release()


def count_stored(stored: Session, asked: Query, spark: Spark) -> int:
    with translated(), _job(stored, asked, ReadOptions(), spark, None) as job:
        return job.n_cores


def _counted(
    source: Source, k: int | None, spark: Spark, blocks: int | None, options: dict[str, Any]
) -> AbstractContextManager[Job]:
    reading = ReadOptions(**{name: options.pop(name) for name in _READING if name in options})
    check_keywords(options, [field.name for field in fields(Query) if field.name != "sum"])
    asked, n_blocks = Query.of(options, k=k), blocks and whole_number(blocks, "blocks", 1)
    edges = source if isinstance(source, DataFrame | str | os.PathLike) else session_of(source)
    return _job(edges, asked, reading, spark, n_blocks)


@contextmanager
def _job(
    source: DataFrame | str | os.PathLike[str] | Session,
    asked: Query,
    reading: ReadOptions,
    spark: Spark,
    n_blocks: int | None,
) -> Iterator[Job]:
    if isinstance(source, Session) and reading != ReadOptions():
        raise UsageError("A database has its columns already. Leave out src, dst and time.")
    with ExitStack() as stack:
        started = stack.enter_context(
            session(source.sparkSession if isinstance(source, DataFrame) else spark)
        )
        if isinstance(source, Session):
            folder = stack.enter_context(_stored.scratch_folder(started))
            with running(source, asked) as run:
                edges = _stored.exported(run, started, folder)
        else:
            frame = (
                source
                if isinstance(source, DataFrame)
                else started.read.parquet(located(started, source))
            )
            edges = chosen_edges(frame, asked, reading)
        job = Job(edges, n_blocks)
        stack.callback(job.release)
        yield job
