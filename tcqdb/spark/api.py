"""The public functions of `tcqdb.spark`."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Union

from pyspark.sql import DataFrame

from tcqdb.base.keywords import checked
from tcqdb.base.times import Bound, Duration
from tcqdb.cores import measuring
from tcqdb.errors import UsageError
from tcqdb.ingest import ReadOptions
from tcqdb.query import (
    MAX_CHANCE,
    MAX_CORES,
    CoreQuery,
    Degrees,
    EdgeChoice,
    EpisodeQuery,
    Query,
    ScanQuery,
    Vertices,
    whole_number,
)
from tcqdb.query.measures import Measures, Sums
from tcqdb.running.run import running
from tcqdb.scan.outcome import findings_in, notes_on
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.core_measures import InSparkSql
from tcqdb.spark.edges import Edges, chosen_edges
from tcqdb.spark.episode_job import EpisodeJob
from tcqdb.spark.results import SparkEpisodes, SparkResult
from tcqdb.spark.scan_job import ScanJob
from tcqdb.spark.scratch import Scratch
from tcqdb.spark.session import Spark, located, session, translated
from tcqdb.spark.stored import core_job, exported
from tcqdb.store.session import Session, session_of

if TYPE_CHECKING:
    from tcqdb.database import Database

Source = Union[DataFrame, str, os.PathLike[str], "Database"]
_READING = ("src", "dst", "time", "time_unit", "bipartite")


@checked
def query(
    edges: Source,
    k: int | None = None,
    *,
    k_out: int | None = None,
    k_in: int | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    where: str | None = None,
    without: Vertices | None = None,
    resolution: Duration | None = None,
    min_strength: int = 1,
    max_span: Duration | None = None,
    contains: Vertices | None = None,
    minimal: bool = False,
    top: int | None = None,
    by: str | None = None,
    components: bool = False,
    algorithm: str = "auto",
    max_cores: int = MAX_CORES,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
    blocks: int | None = None,
    connected: bool = False,
    sum: Sums | None = None,
    sum_members: Sums | None = None,
    having: str | None = None,
) -> SparkResult:
    """Every distinct core of a Spark DataFrame, a Parquet path or a `Database`.

    The options are those of `Database.query`, and these. On a DataFrame or Parquet, `where` and the
    expressions of measures are Spark SQL, in the session's time zone.

    Args:
        src: The column of sources, by name or by position from 1, if its name does not tell.
        dst: The column of targets.
        time: The column of times.
        time_unit: Of numeric times: "s", "ms", "us", "ns", or "none" for no calendar.
        bipartite: Keep the ids of sources and targets apart, as "L:..." and "R:...".
        spark: A session, a master URL or an sc:// URL. By default the running session.
        blocks: How many tasks share the work.

    Examples:
        >>> with tcqdb.spark.query(db, k=3, max_span="6h") as result:
        ...     result.cores.count()
        32
    """
    asked = CoreQuery.of(
        Degrees.of(k, k_out, k_in).required(),
        EdgeChoice.of(start, end, where, without, resolution, min_strength),
        max_span=max_span,
        contains=contains,
        threads=threads,
        minimal=minimal,
        connected=connected,
        measures=Measures.of(sum, sum_members, having, top, by),
        components=components,
        algorithm=algorithm,
        max_cores=max_cores,
    )
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with translated(), ExitStack() as cleanup:
        with _core_job(edges, asked, reading, spark, blocks, cleanup) as job:
            job.settle()
        return SparkResult(job, cleanup)


@checked
def count(
    edges: Source,
    k: int | None = None,
    *,
    k_out: int | None = None,
    k_in: int | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    where: str | None = None,
    without: Vertices | None = None,
    resolution: Duration | None = None,
    min_strength: int = 1,
    max_span: Duration | None = None,
    contains: Vertices | None = None,
    minimal: bool = False,
    top: int | None = None,
    by: str | None = None,
    components: bool = False,
    algorithm: str = "auto",
    max_cores: int = MAX_CORES,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
    blocks: int | None = None,
    connected: bool = False,
    sum: Sums | None = None,
    sum_members: Sums | None = None,
    having: str | None = None,
) -> int:
    """How many cores `query` would give, without listing any. The options are the same.

    Examples:
        >>> tcqdb.spark.count(db, k=3, max_span="6h")
        32
    """
    asked = CoreQuery.of(
        Degrees.of(k, k_out, k_in).required(),
        EdgeChoice.of(start, end, where, without, resolution, min_strength),
        max_span=max_span,
        contains=contains,
        threads=threads,
        minimal=minimal,
        connected=connected,
        measures=Measures.of(sum, sum_members, having, top, by),
        components=components,
        algorithm=algorithm,
        max_cores=max_cores,
    )
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with (
        translated(),
        ExitStack() as cleanup,
        _core_job(edges, asked, reading, spark, blocks, cleanup, is_count=True) as job,
    ):
        return job.count()


@checked
def episodes(
    edges: Source,
    k: int | None = None,
    *,
    max_span: Duration | None = None,
    k_out: int | None = None,
    k_in: int | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
    where: str | None = None,
    without: Vertices | None = None,
    resolution: Duration | None = None,
    min_strength: int = 1,
    contains: Vertices | None = None,
    sum: str | None = None,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
    blocks: int | None = None,
) -> SparkEpisodes:
    """The rows of `Database.episodes`, with its options. The others are as for `query`.

    Examples:
        >>> with tcqdb.spark.episodes(db, k=3, max_span="6h") as result:
        ...     result.n_episodes
        4
    """
    degrees = Degrees.of(k, k_out, k_in).required()
    choice = EdgeChoice.of(start, end, where, without, resolution, min_strength)
    asked = EpisodeQuery.of(degrees, choice, max_span, contains, threads, measures=Measures.of(sum))
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with translated(), ExitStack() as cleanup:
        chosen, scratch, n_blocks = _opened(
            edges, asked, reading, spark, blocks, cleanup, all_columns=True
        )
        _check_sum(chosen, sum)
        job = EpisodeJob(chosen.with_fixed_ids(scratch), scratch, n_blocks)
        return SparkEpisodes(job, cleanup)


@checked
def scan(
    edges: Source,
    *,
    max_span: Duration | None = None,
    direction: bool = False,
    copies: int | None = None,
    seed: int = 0,
    max_chance: float = MAX_CHANCE,
    start: Bound | None = None,
    end: Bound | None = None,
    where: str | None = None,
    without: Vertices | None = None,
    resolution: Duration | None = None,
    min_strength: int = 1,
    contains: Vertices | None = None,
    sum: str | None = None,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
) -> SparkEpisodes:
    """The episodes of `Database.scan`, with its options. The others are as for `query`.

    It ranks no leads: for those, pass `spark` to `Database.scan`. The outcome of `copies`, and the
    spans that were left out, go to the logger "tcqdb".

    Examples:
        >>> with tcqdb.spark.scan(db) as result:
        ...     result.n_episodes
        5
    """
    asked = ScanQuery.of(
        edges=EdgeChoice.of(start, end, where, without, resolution, min_strength),
        max_span=max_span,
        contains=contains,
        threads=threads,
        measures=Measures.of(sum),
        direction=direction,
        copies=copies,
        seed=seed,
        max_chance=max_chance,
    )
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with translated(), ExitStack() as cleanup:
        chosen, scratch, _ = _opened(edges, asked, reading, spark, None, cleanup, all_columns=True)
        _check_sum(chosen, sum)
        job = ScanJob(chosen.with_fixed_ids(scratch), scratch)
        for note in notes_on(findings_in(job.found.findings, chosen.asked.rule), chosen.clock):
            logging.getLogger("tcqdb").warning(note)
        return SparkEpisodes(job, cleanup)


def _check_sum(edges: Edges, column: str | None) -> None:
    further = edges.rows.columns[4:]
    if column is not None and column.lower() not in map(str.lower, further):
        raise UsageError(f"--sum {column} is none of the further columns: {', '.join(further)}.")


@contextmanager
def _core_job(
    source: Any,
    asked: CoreQuery,
    reading: ReadOptions,
    given_spark: Spark,
    blocks: int | None,
    cleanup: ExitStack,
    is_count: bool = False,
) -> Iterator[CoreJob]:
    """A database stays in its transaction until the block ends, to work out the measures."""
    if isinstance(source, DataFrame | str | os.PathLike):
        edges, scratch, n_blocks = _opened(source, asked, reading, given_spark, blocks, cleanup)
        if not asked.measures.sum:
            edges = edges.narrow()
        if asked.measures.has_sql or not is_count:
            edges = edges.with_fixed_ids(scratch)
        yield CoreJob(edges, InSparkSql(edges, asked), scratch, n_blocks)
        return
    with running(_session_behind(source, reading), asked) as run:
        measured = measuring.checked(run)
        scratch = Scratch(cleanup.enter_context(session(given_spark)), cleanup)
        yield core_job(run, measured, scratch, _n_blocks(blocks))


def _n_blocks(blocks: int | None) -> int | None:
    return whole_number(blocks, "blocks", 1) if blocks else None


def _opened(
    source: Any,
    asked: Query,
    reading: ReadOptions,
    given_spark: Spark,
    blocks: int | None,
    cleanup: ExitStack,
    all_columns: bool = False,
) -> tuple[Edges, Scratch, int | None]:
    """The edges that a query chooses, a place for work, and the number of blocks."""
    n_blocks = _n_blocks(blocks)
    is_frame, is_path = isinstance(source, DataFrame), isinstance(source, str | os.PathLike)
    stored = None if is_frame or is_path else _session_behind(source, reading)
    spark = cleanup.enter_context(session(source.sparkSession if is_frame else given_spark))
    scratch = Scratch(spark, cleanup)
    if stored is not None:
        with running(stored, asked) as run:
            return exported(run, scratch, all_columns), scratch, n_blocks
    frame = source if is_frame else spark.read.parquet(located(spark, source))
    return chosen_edges(frame, asked, reading), scratch, n_blocks


def _session_behind(source: Any, reading: ReadOptions) -> Session:
    try:
        stored = session_of(source)
    except AttributeError:
        raise UsageError(
            "The edges must be a Spark DataFrame, a Parquet path or a tcqdb Database, not "
            f"{type(source).__module__.partition('.')[0]}'s {type(source).__name__}."
        ) from None
    if reading != ReadOptions():
        raise UsageError(f"A database has its columns already. Leave out {', '.join(_READING)}.")
    return stored
