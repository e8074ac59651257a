"""Episodes on Spark. Each block finds its own, and those that share an edge are joined at seams.

The driver gets a row for each episode and each member, and none for an edge.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.arrow_columns import Names, numbered, to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.engine.groups.components import component_roots
from tcqdb.engine.groups.episode_sizes import Episodes, EpisodeVertices
from tcqdb.engine.groups.episodes import label_edges
from tcqdb.episodes.finding import Found, Setting, count_touching
from tcqdb.query import Resolved
from tcqdb.spark.blocks import Batches, Blocks, floored, for_spark, in_blocks, schema_of
from tcqdb.spark.edges import Edges
from tcqdb.spark.peeling import shrunk
from tcqdb.spark.scratch import Scratch


class EpisodeJob:
    """`found` lacks the edges. `labels` has them, as `edge_id, episode`, numbered from 0."""

    def __init__(self, edges: Edges, scratch: Scratch, n_blocks: int | None = None) -> None:
        self.edges, self._spark = edges, scratch.spark
        asked, rows = edges.asked, edges.narrow().rows
        is_bounded = asked.max_span is not None
        dense = rows if is_bounded else shrunk(rows, asked.rule, scratch)
        # A group that lacks one of `contains` may still be part of an episode that holds them all.
        blocks, dealt = in_blocks(dense, replace(asked, contains=()), n_blocks if is_bounded else 1)
        columns = f"{schema_of(rows)}, part long, max_k int"
        own = self._joined(scratch.cached(dealt.mapInArrow(partial(_label, blocks), columns)))
        own = scratch.cached(own)
        for vertex in asked.contains:
            holding = own.where((sf.col("src") == vertex) | (sf.col("dst") == vertex))
            own = own.join(holding.select("first_edge"), "first_edge", "semi")

        episodes, names = _measured(own, asked.rule.is_directed)
        count = partial(touching_counts, asked, episodes, names)
        counts = rows.mapInArrow(count, "episode long, n long").groupBy("episode").sum("n")
        n_touching = to_numpy(counts.toArrow().sort_by("episode").column(1))
        setting = Setting(asked.rule, asked.max_span)
        self.found = Found(episodes, names, n_touching, [setting], ints(len(n_touching), 0))
        numbers = self._frame(first_edge=episodes.first_edge, episode=np.arange(len(n_touching)))
        self.labels = own.join(numbers, "first_edge").select("edge_id", "episode")

    def _joined(self, parts: DataFrame) -> DataFrame:
        """Each edge once, with the `first_edge` of its whole episode."""
        edges = parts.groupBy("edge_id", "src", "dst", "t").agg(
            sf.min("part").alias("part"),
            sf.collect_set("part").alias("parts"),
            sf.max("max_k").alias("max_k"),
        )
        seams = edges.select("part", sf.explode("parts").alias("other")).where("part <> other")
        part, least = _least_joined(*map(to_numpy, seams.distinct().toArrow().columns))
        edges = edges.join(sf.broadcast(self._frame(part=part, least=least)), "part", "left")
        first_edge = sf.coalesce("least", "part").alias("first_edge")
        return edges.select("edge_id", "src", "dst", "t", "max_k", first_edge)

    def _frame(self, **columns: Array) -> DataFrame:
        table = pa.table({name: to_arrow(one.astype(np.int64)) for name, one in columns.items()})
        return self._spark.createDataFrame(table)


def _label(blocks: Blocks, batches: Batches) -> Batches:
    """On executors: a block's edges that are in an episode, named by its least edge id."""
    for _, sliced in blocks.sliced(batches):
        labels = label_edges(sliced.edges, sliced.search, Meter())
        own = np.flatnonzero(labels.root != NONE)
        table = sliced.table().take(to_arrow(own))
        least = np.full(len(labels.root), np.iinfo(np.int64).max)
        np.minimum.at(least, labels.root[own], to_numpy(table["edge_id"]))
        table = table.append_column("part", to_arrow(least[labels.root[own]]))
        table = table.append_column("max_k", to_arrow(labels.max_k[own]))
        yield from map(for_spark, table.to_batches(1 << 16))


def _least_joined(one: Array, other: Array) -> tuple[Array, Array]:
    """The distinct values of these pairs, and for each the least that pairs connect it with."""
    values, places = np.unique(np.append(one, other), return_inverse=True)
    one_place, other_place = places.astype(np.int32).reshape(2, -1)
    return values, values[component_roots(one_place, other_place, len(values))]


def _measured(own: DataFrame, is_directed: bool) -> tuple[Episodes, Names]:
    sizes = own.groupBy("first_edge").agg(
        sf.min("t").alias("ts"), sf.max("t").alias("te"), sf.count("*"), sf.max("max_k")
    )
    ordered = sizes.toArrow().sort_by([(name, "ascending") for name in ("ts", "te", "first_edge")])
    first_edge, ts, te, n_edges, max_k = map(to_numpy, ordered.columns)

    ends = own.select("*", sf.posexplode(sf.array("src", "dst")).alias("is_in", "vertex"))
    link = ("src", "dst") if is_directed else (sf.least("src", "dst"), sf.greatest("src", "dst"))
    counts = sf.count_distinct(*link), sf.sum(1 - sf.col("is_in")), sf.sum("is_in")
    rows = ends.groupBy("first_edge", "vertex").agg(*counts).toArrow()
    by_first_edge = np.argsort(first_edge)
    episode = by_first_edge[np.searchsorted(first_edge[by_first_edge], to_numpy(rows.column(0)))]
    vertex, _, names = numbered(rows["vertex"], rows["vertex"])
    order = np.lexsort((vertex, episode))
    members = EpisodeVertices(
        *(one[order] for one in (episode, vertex, *map(to_numpy, rows.columns[2:])))
    )
    n_links = np.bincount(members.episode, members.degree).astype(np.int64) // 2
    sizes_of = np.bincount(members.episode), n_links, n_edges, max_k
    return Episodes(ts, te, first_edge, *sizes_of, ints(0), members, ints(0), ints(0)), names


def touching_counts(asked: Resolved, episodes: Episodes, names: Names, batches: Batches) -> Batches:
    """On executors: a partition's share of each episode's touching edges."""
    if len(episodes.ts) and (held := list(floored(asked, batches))):
        counts = count_touching(episodes, names, [pa.Table.from_batches(held).sort_by("t")])
        episode = np.flatnonzero(counts)
        yield pa.record_batch({"episode": to_arrow(episode), "n": to_arrow(counts[episode])})
