"""The densest connected cores that hold one vertex, for every k, without a stored query.

A dense group is close-knit, so only the vertices within two steps are searched. That takes a
moment, however large the graph is. Candidates are the vertex's components in the minimal windows of
each k. They are ranked by k times their density, so a large clique comes before a small one.
"""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrays import Array, ints, offsets
from tcqdb.base.arrow_columns import numbered, to_numpy
from tcqdb.base.frames import to_frame
from tcqdb.base.progress import Meter
from tcqdb.base.times import Ticks
from tcqdb.engine.cores.plan import survey
from tcqdb.engine.groups.around_vertex import groups, joined
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.rule import Rule
from tcqdb.engine.slices import Slice
from tcqdb.follow_up.vertex import within_sql
from tcqdb.query import Selection, Vertex
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, fetch
from tcqdb.store.schema import ticks_sql
from tcqdb.wording.text import second_text

MOST_CORES = 5
MOST_VERTICES = 2_000  # at each of the two steps
MOST_EDGES = 30_000
MOST_PEELED = 100_000  # edges in the windows of one k, together
_TIMES_SMALLER = 4  # so a vast core does not hide a small ring inside it
_METHOD = (
    "These are the densest connected cores that hold it, of any k from 2, among the vertices "
    "within two steps of it. Each has a window that cannot be shortened. They are ranked by k "
    "times the share of their pairs that are linked. Near-duplicates are left out. Chance makes "
    "such cores too."
)


class DenseCore(NamedTuple):
    k: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_links: int
    edge_ids: Array


def densest_cores(
    con: Connection, period: Selection, vertex: Vertex, partners: pl.Series
) -> tuple[list[DenseCore], list[str]]:
    """The best first, and sentences on what was searched. `partners` has the main ones first."""
    notes = [_METHOD]
    if len(partners) < 2:
        return [], notes
    rows = _surroundings(con, period, vertex, partners, notes)
    src, dst, names = numbered(rows["src"], rows["dst"])
    own = names.numbers(pl.Series([vertex], dtype=partners.dtype).to_arrow())
    edges = Slice.of(src[::-1], dst[::-1], to_numpy(rows["t"])[::-1], names.size)
    if not (of_each_k := list(_candidates(edges, own, notes))):
        return [], notes
    left, edge_ids = _ranked(pl.concat(of_each_k)), to_numpy(rows["edge_id"])[::-1]
    chosen: list[DenseCore] = []
    while len(left) and len(chosen) < MOST_CORES:
        *sizes, its_edges = left.row(0)
        chosen.append(DenseCore._make([*sizes, edge_ids[its_edges]]))
        overlaps = pl.col("edge").list.eval(pl.element().is_in(its_edges)).list.any()
        is_small = pl.col("n_vertices") * _TIMES_SMALLER <= chosen[-1].n_vertices
        left = left.filter(is_small | ~overlaps)
    if len(left):
        notes.append(f"Only the first {MOST_CORES} are listed.")
    return chosen, notes


def _surroundings(
    con: Connection, period: Selection, vertex: Vertex, partners: pl.Series, notes: list[str]
) -> pa.Table:
    """The edges among the vertices within two steps, the latest first. Cuts go into `notes`."""

    def read(name: str, vertices: pl.Series, most: int, **slots: str) -> pa.Table:
        placed = vertices.to_frame("vertex").with_row_index("place")
        with registered(con, placed.to_arrow()) as near:
            slots |= period.slots | {"near": near, "period": within_sql(period)}
            return fetch_table(con, f"follow_up/{name}", slots, most=most)

    near = pl.Series([vertex], dtype=partners.dtype).append(partners[:MOST_VERTICES])
    if len(partners) > MOST_VERTICES:
        notes.append(f"Only the {MOST_VERTICES:,} largest of its partners were searched.")
    found = to_frame(read("two_steps", near, MOST_VERTICES))
    others = found["kept"].explode().drop_nulls()
    if n_cut := found["n_all"][0] - len(others):
        notes.append(
            f"Of the vertices two steps away, the {n_cut:,} with the fewest links to its partners "
            "were left out."
        )
    near, parts, room = near.append(others), [], MOST_EDGES + 1
    for stretch in _stretches(con, period):
        if room:
            parts.append(read("among", near, room, stretch=stretch))
            room -= len(parts[-1])
    rows = pa.concat_tables(parts)
    if len(rows) <= MOST_EDGES:
        return rows
    times = to_numpy(rows["t"])
    rows = rows.slice(0, int((times > times[-1]).sum()))
    after = second_text(period.clock, times[-1].item())
    notes.append(
        f"There are many edges near it, so only the {len(rows):,} after {after} were searched. For "
        "the others, let the period end earlier."
    )
    return rows


def _stretches(con: Connection, period: Selection) -> list[str]:
    """Conditions that split the time, the latest part first. At a hub it alone has enough edges."""
    ends = {"first": ticks_sql(period.clock, "min(t)"), "last": ticks_sql(period.clock, "max(t)")}
    [(first, last)] = fetch(con, "follow_up/times", ends)
    first = first if period.start is None else max(first, period.start)
    last = last if period.end is None else min(last, period.end)
    cuts = [period.clock.sql(last - (last - first) * share) for share in (0.15, 0.3, 0.6)]
    between = [f"t >= {earlier} AND t < {later}" for later, earlier in pairwise(cuts)]
    return [f"t >= {cuts[0]}", *between, f"t < {cuts[-1]}"]


def _candidates(edges: Slice, own: Array, notes: list[str]) -> Iterator[pl.DataFrame]:
    """For each k, the edges of the component of the vertex `own` in each minimal window."""
    is_cut = False
    for k in count(2):
        search = Search(Rule(k=k), contains=own)
        if len(edges):
            edges = reduced(edges, search.rule, edges.last_ends(None), own)
        if not len(edges):
            break
        plan = survey(edges, search, Meter()).minimal()
        ts = np.flatnonzero(plan.listed)
        sizes = edges.list_start[plan.high[ts] + 1] - edges.list_start[ts]
        by_size = np.argsort(sizes, kind="stable")
        kept = np.sort(by_size[np.cumsum(sizes[by_size]) <= MOST_PEELED])
        is_cut |= len(kept) < len(ts)
        yield _components(edges, search, ts[kept], plan.high[ts[kept]])
    if is_cut:
        notes.append("Where one k had very many windows, those with the most edges were left out.")


def _components(edges: Slice, search: Search, ts: Array, te: Array) -> pl.DataFrame:
    """Rows `k, window, edge, t, src, dst`. A component has every edge among its members."""
    anchors = ints(len(ts), np.searchsorted(edges.vertices, search.contains[0]))
    found = joined(groups(edges, search, ts, te, anchors, Meter()))
    first, n = edges.list_start[ts], len(edges.vertices)
    sizes, numbers = edges.list_start[te + 1] - first, np.arange(len(ts))
    window = numbers.repeat(sizes)
    place = np.arange(len(window)) + (first - offsets(sizes)[:-1]).repeat(sizes)
    members = numbers.repeat(np.diff(found.at)) * n + found.members
    ends = np.stack([edges.src[place], edges.dst[place]])
    columns = {"window": window, "edge": edges.edges[place], "t": edges.times[edges.rank[place]]}
    rows = pl.DataFrame(columns | {"src": ends.min(axis=0), "dst": ends.max(axis=0)})
    is_src_in, is_dst_in = np.isin(window * n + ends, members)
    return rows.filter(is_src_in & is_dst_in).with_columns(k=search.rule.k)


def _ranked(candidates: pl.DataFrame) -> pl.DataFrame:
    """Rows like `DenseCore`, the best first: by k times its density, then span and start."""
    k, n, link = (
        pl.col("k"),
        pl.col("n_vertices"),
        pl.col("src").cast(pl.Int64) * 2**32 + pl.col("dst"),
    )
    cores = candidates.group_by("k", "window").agg(
        ts=pl.min("t"),
        te=pl.max("t"),
        n_vertices=pl.col("src").append(pl.col("dst")).n_unique().cast(pl.Int64),
        n_links=link.n_unique().cast(pl.Int64),
        edge="edge",
    )
    weight = k * pl.col("n_links") / (n * (n - 1))
    return cores.sort(-weight, pl.col("te") - pl.col("ts"), "ts", -k).drop("window")
