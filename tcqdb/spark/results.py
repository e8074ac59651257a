"""What `tcqdb.spark` returns: lazy DataFrames, valid until they are closed."""

import os
from contextlib import ExitStack
from functools import reduce
from typing import Self

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from tcqdb.base import saving
from tcqdb.base.column_names import kept_apart
from tcqdb.cores.measuring import place_name
from tcqdb.engine.groups.crews import crews_of
from tcqdb.episodes.columns import (
    EPISODE_COLUMNS,
    MEMBER_COLUMNS,
    with_total,
)
from tcqdb.episodes.finding import tables
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.edges import Edges, column
from tcqdb.spark.episode_job import EpisodeJob
from tcqdb.spark.measures import SparkMeasures, declared, of_end, public_columns
from tcqdb.spark.scan_job import ScanJob
from tcqdb.spark.session import located, translated


class _Frames:
    def __init__(self, names: tuple[str, ...], cleanup: ExitStack) -> None:
        self._names, self._cleanup = names, cleanup

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Each DataFrame as Parquet, in a new folder of its name. Nothing is overwritten."""
        with translated(), saving.in_parts(folder, "Remove it, as it may hold only a part."):
            for name in self._names:
                frame = getattr(self, name)
                frame.write.parquet(f"{located(frame.sparkSession, folder)}/{name}")

    def close(self) -> None:
        """Free what is cached, and stop the session if it was started from a URL."""
        self._cleanup.close()


class SparkResult(_Frames):
    """The lazy DataFrames `cores`, `vertex_steps`, `edge_steps` and `edges`, valid until `close`.

    A member is in the cores from `first_core` to `last_core` whose `te` is `core_time` or later.
    A connected core has only the vertex steps with its `label`, and the edges among those vertices.
    """

    def __init__(self, job: CoreJob, cleanup: ExitStack) -> None:
        edges = job.edges
        self.n_cores = job.n_cores
        label = ["label"] if job.query.connected else []
        columns = public_columns(edges, job.query, job.measures.names)
        self.cores = job.cores().select((sf.col("number") + 1).alias("core_id"), *columns, *label)

        def steps(member: str, *further: str) -> DataFrame:
            return job.steps(of_edges=member == "edge_id").select(
                sf.col("member").alias(member),
                (sf.col("first") + 1).alias("first_core"),
                (sf.col("last") + 1).alias("last_core"),
                edges.time("time").alias("core_time"),
                *further,
            )

        self.vertex_steps, self.edge_steps = steps("vertex", *label), steps("edge_id")
        used = self._steps_in_components(edges) if label else self.edge_steps
        self.edges = edges.rows.join(used, "edge_id", "semi").select(
            "edge_id", "src", "dst", edges.time("t")
        )
        """The edges that are in some core."""
        super().__init__(("cores", "vertex_steps", "edge_steps", "edges"), cleanup.pop_all())

    def _steps_in_components(self, edges: Edges) -> DataFrame:
        """The edge steps that some connected core needs. The last of a start and label has all."""
        covers = sf.expr("core_id BETWEEN first_core AND last_core AND te >= core_time")
        last = self.cores.groupBy("ts", "label").agg(
            *(sf.max(n).alias(n) for n in ("core_id", "te"))
        )
        members = last.join(self.vertex_steps, "label").where(covers)
        members = members.select("core_id", "te", sf.col("vertex").alias("src"))
        steps = self.edge_steps.join(edges.rows.select("edge_id", "src"), "edge_id")
        return steps.join(members, "src").where(covers).select("edge_id")


class SparkEpisodes(_Frames):
    """The DataFrames `episodes`, `episode_vertices`, `episode_edges` and `crews`, until `close`.

    They have the columns of a database's tables, without `query_id`.
    """

    def __init__(
        self, job: EpisodeJob | ScanJob, measures: SparkMeasures, cleanup: ExitStack
    ) -> None:
        edges, members = job.edges, job.found.episodes.members
        self.n_episodes = len(job.found)
        ids = np.arange(self.n_episodes) + 1, crews_of(members.episode, members.vertex) + 1
        rows, vertices = map(
            job.labels.sparkSession.createDataFrame, tables(job.found, edges.clock, None, *ids)
        )
        rows = rows.withColumn("span", edges.span(sf.col("te") - sf.col("ts")))
        self.episodes = declared(rows, EPISODE_COLUMNS, edges)
        self.episode_vertices = declared(vertices, MEMBER_COLUMNS, edges)
        labels = job.labels.select((sf.col("episode") + 1).alias("episode_id"), "edge_id")
        if measures.names:
            totals = _totals(labels, edges, measures)
            in_order = with_total(self.episodes.columns, *measures.names)
            self.episodes = self.episodes.join(totals, "episode_id").select(*map(column, in_order))
        if (asked := edges.asked.query.measures).having or asked.by or asked.top:
            ranks = labels.sparkSession.createDataFrame(measures.ranks(self.episodes).toArrow())
            kept = self.episodes.drop("rank").join(ranks, "episode_id")
            self.episodes = kept.select(*map(column, self.episodes.columns))
            self.episode_vertices = self.episode_vertices.join(ranks, "episode_id", "semi")
            labels, self.n_episodes = labels.join(ranks, "episode_id", "semi"), ranks.count()
        shown = kept_apart(["episode_id"], edges.rows.columns[4:])
        others = [column(name).alias(new_name) for name, new_name in shown.items()]
        own = edges.rows.select("edge_id", "src", "dst", edges.time("t"), *others)
        self.episode_edges = labels.join(own, "edge_id").select(
            "episode_id", *map(column, own.columns)
        )
        self.crews = (
            self.episodes.join(self.episode_vertices, "episode_id")
            .groupBy("crew_id")
            .agg(
                sf.count_distinct("episode_id").alias("n_episodes"),
                sf.count_distinct("vertex").alias("n_vertices"),
                sf.min("ts").alias("first"),
                sf.max("te").alias("last"),
            )
        )
        names = "episodes", "episode_vertices", "episode_edges", "crews"
        super().__init__(names, cleanup.pop_all())


def _totals(labels: DataFrame, edges: Edges, measures: SparkMeasures) -> DataFrame:
    """`episode_id` and the totals. That of a plain column has the type that Spark's sum gives."""
    plain = [
        column(name).alias(f"plain_{i}")
        for i, name in enumerate(measures.columns)
        if name is not None
    ]
    rows = labels.join(edges.rows.select("edge_id", "src", "dst", *plain), "edge_id")
    if None in measures.columns:
        rows = rows.join(measures.values(), "edge_id")
    sums = []
    for i, name in enumerate(measures.names):
        if of_end("src", i) in rows.columns:
            ends = (
                sf.struct(sf.col(end).alias("id"), sf.col(of_end(end, i)).alias("value"))
                for end in ("src", "dst")
            )
            values = rows.select("episode_id", sf.inline(sf.array(*ends))).distinct()
        else:
            value = place_name(i) if measures.columns[i] is None else f"plain_{i}"
            values = rows.select("episode_id", sf.col(value).alias("value"))
        total = sf.coalesce(sf.sum("value"), sf.lit(0))
        sums.append(values.groupBy("episode_id").agg(total.alias(name)))
    return reduce(lambda one, other: one.join(other, "episode_id"), sums)
