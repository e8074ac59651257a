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
from tcqdb.episodes import measuring as episode_measuring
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
from tcqdb.running.run import Run, running
from tcqdb.scan.outcome import findings_in, notes_on
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.edges import Edges, chosen_edges
from tcqdb.spark.episode_job import EpisodeJob
from tcqdb.spark.measures import InSparkSql, SparkMeasures
from tcqdb.spark.results import SparkEpisodes, SparkResult
from tcqdb.spark.scan_job import ScanJob
from tcqdb.spark.scratch import Scratch
from tcqdb.spark.session import Spark, located, session, translated
from tcqdb.spark.stored import InDuckDb, exported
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
    with (
        translated(),
        ExitStack() as cleanup,
        _opened(edges, asked, reading, spark, cleanup) as opened,
    ):
        job = CoreJob(*opened, _n_blocks(blocks))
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
        _opened(edges, asked, reading, spark, cleanup, needs_ids=asked.measures.has_sql) as opened,
    ):
        return CoreJob(*opened, _n_blocks(blocks)).count()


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
    sum: Sums | None = None,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
    blocks: int | None = None,
    sum_members: Sums | None = None,
    having: str | None = None,
    top: int | None = None,
    by: str | None = None,
) -> SparkEpisodes:
    """The rows of `Database.episodes`, with its options. The others are as for `query`.

    Examples:
        >>> with tcqdb.spark.episodes(db, k=3, max_span="6h") as result:
        ...     result.n_episodes
        4
    """
    degrees = Degrees.of(k, k_out, k_in).required()
    choice = EdgeChoice.of(start, end, where, without, resolution, min_strength)
    asked = EpisodeQuery.of(
        degrees,
        choice,
        max_span,
        contains,
        threads,
        measures=Measures.of(sum, sum_members, having, top, by),
    )
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with (
        translated(),
        ExitStack() as cleanup,
        _opened(edges, asked, reading, spark, cleanup) as (chosen, measures, scratch),
    ):
        return SparkEpisodes(EpisodeJob(chosen, scratch, _n_blocks(blocks)), measures, cleanup)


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
    sum: Sums | None = None,
    threads: int | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    bipartite: bool | None = None,
    spark: Spark = None,
    sum_members: Sums | None = None,
    having: str | None = None,
    top: int | None = None,
    by: str | None = None,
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
        measures=Measures.of(sum, sum_members, having, top, by),
        direction=direction,
        copies=copies,
        seed=seed,
        max_chance=max_chance,
    )
    reading = ReadOptions(src=src, dst=dst, time=time, time_unit=time_unit, bipartite=bipartite)
    with (
        translated(),
        ExitStack() as cleanup,
        _opened(edges, asked, reading, spark, cleanup) as (chosen, measures, scratch),
    ):
        job = ScanJob(chosen, scratch)
        for note in notes_on(findings_in(job.found.findings, chosen.asked.rule), chosen.clock):
            logging.getLogger("tcqdb").warning(note)
        return SparkEpisodes(job, measures, cleanup)


@contextmanager
def _opened(
    source: Any,
    asked: Query,
    reading: ReadOptions,
    given_spark: Spark,
    cleanup: ExitStack,
    needs_ids: bool = True,
) -> Iterator[tuple[Edges, SparkMeasures, Scratch]]:
    """The edges that a query chooses, what works out its measures, and a place for work.

    A database stays in its transaction until the block ends.
    """
    is_frame, is_path = isinstance(source, DataFrame), isinstance(source, str | os.PathLike)
    is_of_cores = isinstance(asked, CoreQuery)
    if is_frame or is_path:
        spark = cleanup.enter_context(session(source.sparkSession if is_frame else given_spark))
        frame = source if is_frame else spark.read.parquet(located(spark, source))
        edges, scratch = chosen_edges(frame, asked, reading), Scratch(spark, cleanup)
        edges = edges.narrow() if is_of_cores and not asked.measures.sum else edges
        edges = edges.with_fixed_ids(scratch) if needs_ids else edges
        yield edges, InSparkSql(edges, asked), scratch
        return
    run: Run[Any]
    with running(_session_behind(source, reading), asked) as run:
        measured = (measuring if is_of_cores else episode_measuring).checked(run, is_stored=False)
        scratch = Scratch(cleanup.enter_context(session(given_spark)), cleanup)
        edges = exported(run, scratch, all_columns=not is_of_cores)
        yield edges, InDuckDb(run, measured, scratch), scratch


def _n_blocks(blocks: int | None) -> int | None:
    return whole_number(blocks, "blocks", 1) if blocks else None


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
