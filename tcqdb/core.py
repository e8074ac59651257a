"""One core, held in memory."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import numbered, to_arrow, to_numpy
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.engine.groups.components import component_roots
from tcqdb.errors import needs_extra
from tcqdb.query import Vertex

if TYPE_CHECKING:
    import networkx
    import polars as pl


class Core:
    """A k-core with its edges. It stays usable after its database is closed."""

    def __init__(
        self, edges: pa.Table, k: int, clock: Clock, step: Step | None, core_id: int | None = None
    ) -> None:
        self.k = k
        self.core_id = core_id
        """None for the core of a window, which is not stored."""
        self.n_edges = len(edges)
        self._edges, self._clock, self._step = edges, clock, step
        ticks = clock.floor(to_numpy(edges["t"]), step)
        self._interval: tuple[Ticks, Ticks] | None = (
            (ticks.min().item(), ticks.max().item()) if len(ticks) else None
        )

    def __repr__(self) -> str:
        name = f"{self.k}-core" + ("" if self.core_id is None else f" {self.core_id}")
        if self._interval is None:
            return f"<empty {name}>"
        ts, te = map(self._clock.time_text, self._interval)
        return f"<{name}: {self.n_vertices:,} vertices, {self.n_edges:,} edges, {ts} to {te}>"

    def __bool__(self) -> bool:
        return self.n_edges > 0

    @property
    def ts(self) -> int | float | datetime | None:
        """The start of the tightest interval; None if the core is empty."""
        return self._clock.value(self._interval[0]) if self._interval else None

    @property
    def te(self) -> int | float | datetime | None:
        return self._clock.value(self._interval[1]) if self._interval else None

    @property
    def n_vertices(self) -> int:
        return len(self._members)

    @property
    def n_links(self) -> int:
        return int(to_numpy(self._members["degree"]).sum()) // 2

    @property
    def vertices(self) -> list[Vertex]:
        """In ascending order."""
        return self._members["vertex"].sort().to_pylist()

    @property
    def edges(self) -> pl.DataFrame:
        """Rows of the table `edges`, in time order."""
        from tcqdb.base.frames import to_frame

        return to_frame(self._edges)

    def members(self) -> pl.DataFrame:
        """Rows `vertex, degree, component`. Component 1 is the largest."""
        import polars as pl

        return pl.DataFrame(self._members)

    def components(self) -> list[list[Vertex]]:
        """The vertices of each connected component, the largest first."""
        groups = (
            self.members().sort("component", "vertex").group_by("component", maintain_order=True)
        )
        return groups.agg("vertex")["vertex"].to_list()

    def to_networkx(self, directed: bool = False) -> networkx.MultiGraph:
        """A multigraph keyed by `edge_id`, whose edges carry every other column."""
        with needs_extra("plot"):
            import networkx

        graph = networkx.MultiDiGraph(k=self.k) if directed else networkx.MultiGraph(k=self.k)
        graph.add_nodes_from(self.vertices)
        ends = (self._edges[name].to_pylist() for name in ("src", "dst", "edge_id"))
        graph.add_edges_from(zip(*ends, self.edges.drop("edge_id").to_dicts(), strict=True))
        return graph

    def _around(self, vertices: list[Vertex]) -> Core:
        """The components that hold `vertices`; empty if the core lacks one of them."""
        src, dst, names = numbered(self._edges["src"], self._edges["dst"])
        roots, wanted = component_roots(src, dst, names.size), names.numbers(pa.array(vertices))
        is_there = np.isin(wanted, np.concatenate([src, dst])).all()
        chosen = np.flatnonzero(np.isin(roots[src], roots[wanted] if is_there else []))
        return Core(self._edges.take(to_arrow(chosen)), self.k, self._clock, self._step)

    @cached_property
    def _members(self) -> pa.Table:
        src, dst, names = numbered(self._edges["src"], self._edges["dst"])
        links = np.unique(np.minimum(src, dst).astype(np.int64) << 32 | np.maximum(src, dst))
        degree = np.bincount(np.concatenate([links >> 32, links % 2**32]), minlength=names.size)
        present = np.flatnonzero(degree)
        roots = component_roots(src, dst, names.size)[present]
        table = pa.table(
            {
                "vertex": names.of(present),
                "degree": to_arrow(degree[present]),
                "root": to_arrow(roots),
            }
        ).sort_by("vertex")
        _, first, group, size = np.unique(
            to_numpy(table["root"]), return_index=True, return_inverse=True, return_counts=True
        )
        component = (np.argsort(np.lexsort((first, -size))) + 1)[group]
        order = np.lexsort((-to_numpy(table["degree"]), component))
        return table.set_column(2, "component", to_arrow(component)).take(to_arrow(order))
