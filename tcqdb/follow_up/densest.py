"""The densest connected cores that hold one vertex, for every k, without a stored query.

A dense group is close-knit, so only the vertices within two steps are searched. That takes a
moment, however large the graph is. Candidates are the vertex's components in the minimal windows of
each k. They are ranked by k times their density, so a large clique comes before a small one.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrays import Array, ints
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
from tcqdb.query import Selection, Vertex
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection
from tcqdb.wording.text import second_text

MOST_CORES = 5
MOST_VERTICES = 5_000  # at each of the two steps
MOST_EDGES = 50_000
MOST_PEELED = 200_000  # edges in the windows of one k, together
_METHOD = (
    "These are the densest connected cores that hold it, of any k from 2, among the vertices "
    "within two steps of it. Each has a window that cannot be shortened, and no two share an "
    "edge. They are ranked by k times the share of their pairs that are linked. Chance makes small "
    "ones too."
)


class DenseCore(NamedTuple):
    k: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_links: int
    edge_ids: Array

    @property
    def place(self) -> tuple[Fraction, Ticks, Ticks, int]:
        """The best has the least: by k times its density, then by its span and its start."""
        density = Fraction(2 * self.n_links, self.n_vertices * (self.n_vertices - 1))
        return -self.k * density, self.te - self.ts, self.ts, -self.k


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
    candidates = _candidates(edges, to_numpy(rows["edge_id"])[::-1], own, notes)
    chosen: list[DenseCore] = []
    for core in sorted(candidates, key=lambda core: core.place):
        if not any(np.isin(core.edge_ids, better.edge_ids).any() for better in chosen):
            if len(chosen) == MOST_CORES:
                notes.append(f"Only the first {MOST_CORES} are listed.")
                break
            chosen.append(core)
    return chosen, notes


def _surroundings(
    con: Connection, period: Selection, vertex: Vertex, partners: pl.Series, notes: list[str]
) -> pa.Table:
    """The edges among the vertices within two steps, the latest first. Cuts go into `notes`."""

    def fetch(name: str, vertices: pl.Series, most: int) -> pa.Table:
        with registered(con, vertices.to_frame().to_arrow()) as near:
            return fetch_table(con, f"follow_up/{name}", period.slots | {"near": near}, most=most)

    near = pl.Series([vertex], dtype=partners.dtype).append(partners[:MOST_VERTICES])
    if len(partners) > MOST_VERTICES:
        notes.append(f"Only the {MOST_VERTICES:,} largest of its partners were searched.")
    found = to_frame(fetch("two_steps", near, MOST_VERTICES))
    others = found["kept"].explode().drop_nulls()
    if n_cut := found["n_all"][0] - len(others):
        notes.append(
            f"Of the vertices two steps away, the {n_cut:,} with the fewest links to its partners "
            "were left out."
        )
    rows = fetch("among", near.append(others), MOST_EDGES + 1)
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


def _candidates(edges: Slice, edge_ids: Array, own: Array, notes: list[str]) -> Iterator[DenseCore]:
    """For each k, the component of the vertex `own` in each minimal window."""
    is_cut = False
    for k in count(2):
        search = Search(Rule(k=k), contains=own)
        if len(edges):
            edges = reduced(edges, search.rule, edges.last_ends(None), own)
        if not len(edges):
            break
        plan = survey(edges, search, Meter()).minimal()
        ts = np.flatnonzero(plan.listed)
        first, stop = edges.list_start[ts], edges.list_start[plan.high[ts] + 1]
        by_size = np.argsort(stop - first, kind="stable")
        kept = np.sort(by_size[np.cumsum((stop - first)[by_size]) <= MOST_PEELED])
        is_cut |= len(kept) < len(ts)
        anchors = ints(len(kept), np.searchsorted(edges.vertices, own[0]))
        found = joined(groups(edges, search, ts[kept], plan.high[ts[kept]], anchors, Meter()))
        for i, window in enumerate(map(slice, first[kept], stop[kept])):
            yield _core(edges, edge_ids, k, window, found.members[found.at[i] : found.at[i + 1]])
    if is_cut:
        notes.append("Where one k had very many windows, those with the most edges were left out.")


def _core(edges: Slice, edge_ids: Array, k: int, window: slice, members: Array) -> DenseCore:
    is_member = np.zeros(len(edges.vertices), np.bool_)
    is_member[members] = True
    own = window.start + np.flatnonzero(is_member[edges.src[window]] & is_member[edges.dst[window]])
    low, high = np.sort([edges.src[own], edges.dst[own]], axis=0).astype(np.int64)
    ts, te = edges.times[edges.rank[own[[0, -1]]]].tolist()
    n_links = len(np.unique(low << 32 | high))
    return DenseCore(k, ts, te, len(members), n_links, edge_ids[edges.edges[own]])
