"""What `tcqdb.spark` returns: lazy DataFrames, valid until they are closed."""

import os
from contextlib import ExitStack
from typing import Self

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from tcqdb.engine.groups.crews import crews_of
from tcqdb.pipeline.episodes import tables
from tcqdb.spark.core_job import CoreJob
from tcqdb.spark.edges import column
from tcqdb.spark.episode_job import EpisodeJob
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
        with translated():
            for name in self._names:
                frame = getattr(self, name)
                frame.write.parquet(f"{located(frame.sparkSession, folder)}/{name}")

    def close(self) -> None:
        """Free what is cached, and stop the session if it was started from a URL."""
        self._cleanup.close()


class SparkResult(_Frames):
    """The lazy DataFrames `cores`, `vertex_steps`, `edge_steps` and `edges`, valid until `close`.

    A member is in the cores from `first_core` to `last_core` whose `te` is `core_time` or later.
    """

    def __init__(self, job: CoreJob, cleanup: ExitStack) -> None:
        edges = job.edges
        self.n_cores = job.n_cores
        n_components = sf.col("n_components") if job.query.components else sf.lit(None)
        self.cores = job.cores().select(
            (sf.col("number") + 1).alias("core_id"),
            edges.time("ts"),
            edges.time("te"),
            edges.span(sf.col("te") - sf.col("ts")).alias("span"),
            *("n_vertices", "n_links", "n_edges"),
            n_components.cast("int").alias("n_components"),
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
        super().__init__(("cores", "vertex_steps", "edge_steps", "edges"), cleanup.pop_all())


class SparkEpisodes(_Frames):
    """The DataFrames `episodes`, `episode_vertices`, `episode_edges` and `crews`, until `close`.

    They have the columns of a database's tables, without `query_id`.
    """

    def __init__(self, job: EpisodeJob, cleanup: ExitStack) -> None:
        edges, members = job.edges, job.found.episodes.members
        self.n_episodes = len(job.found.n_touching)
        ids = np.arange(self.n_episodes) + 1, crews_of(members.episode, members.vertex) + 1
        rows, vertices = map(
            job.labels.sparkSession.createDataFrame, tables(job.found, edges.clock, None, *ids)
        )
        counts = [sf.col(name).cast("int") for name in members._fields[2:]]
        self.episode_vertices = vertices.select(
            sf.col("episode").alias("episode_id"), "vertex", *counts
        )
        labels = job.labels.select((sf.col("episode") + 1).alias("episode_id"), "edge_id")
        others = [column(name) for name in edges.rows.columns[4:] if name.lower() != "episode_id"]
        own = edges.rows.select("edge_id", "src", "dst", edges.time("t"), *others)
        self.episode_edges = labels.join(own, "edge_id").select(
            "episode_id", *map(column, own.columns)
        )
        self.episodes = rows.select(
            *("episode_id", "crew_id", edges.time("ts"), edges.time("te")),
            edges.span(sf.col("te") - sf.col("ts")).alias("span"),
            *(sf.col(name).cast("int") for name in ("n_vertices", "n_links", "n_edges")),
            sf.nullif("max_k", sf.lit(0)).cast("int").alias("max_k"),
            "inside",
            sf.nullif("k", sf.lit(0)).alias("k"),
            *(sf.when(sf.col("k") == 0, sf.col(name)).alias(name) for name in ("k_out", "k_in")),
            sf.when(sf.col("max_span") >= 0, sf.col("max_span")).alias("max_span"),
            "rank",
            sf.lit(None).cast("double").alias("chance"),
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
        if (name := edges.asked.query.sum) is not None:
            total = sf.sum(column(name)).alias(f"sum_{name}")
            totals = self.episode_edges.groupBy("episode_id").agg(total)
            self.episodes = self.episodes.join(totals, "episode_id")
        names = "episodes", "episode_vertices", "episode_edges", "crews"
        super().__init__(names, cleanup.pop_all())
