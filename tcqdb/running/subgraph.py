"""The edges of one core or episode, held in memory, and what follows from them."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import duckdb
import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import numbered, to_arrow, to_numpy
from tcqdb.base.resources import identifier, statement
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.engine.groups.components import component_roots
from tcqdb.engine.rule import Rule
from tcqdb.query import Vertex
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, run
from tcqdb.store.vertices import Names


@dataclass(frozen=True, eq=False)
class Subgraph:
    edges: pa.Table  # rows of the table `edges`, in time order
    rule: Rule
    clock: Clock
    step: Step | None
    core_id: int | None = None
    episode_id: int | None = None
    attributes: pa.Table | None = None  # the members' rows of `vertices`, if there is that table
    names: Names = field(default_factory=dict)

    def __bool__(self) -> bool:
        return len(self.edges) > 0

    def __str__(self) -> str:
        if self.interval is None:
            return f"empty {self.name}"
        ts, te = map(self.clock.time_text, self.interval)
        sizes = f"{len(self.vertices):,} vertices, {len(self.edges):,} edges"
        return f"{self.name}: {sizes}, {ts} to {te}"

    @property
    def name(self) -> str:
        if self.episode_id is not None:
            return f"episode {self.episode_id}"
        return self.rule.core_name + ("" if self.core_id is None else f" {self.core_id}")

    @cached_property
    def interval(self) -> tuple[Ticks, Ticks] | None:
        ticks = self.clock.floor(to_numpy(self.edges["t"]), self.step)
        return (ticks.min().item(), ticks.max().item()) if len(ticks) else None

    @cached_property
    def vertices(self) -> pa.Array:
        """The members' ids, in no order."""
        src, dst, names = numbered(self.edges["src"], self.edges["dst"])
        is_member = np.zeros(names.size, np.bool_)
        is_member[src] = is_member[dst] = True
        return names.of(np.flatnonzero(is_member))

    @cached_property
    def members(self) -> pa.Table:
        """Rows `vertex, degree, component`. With direction, a degree is the links out and in."""
        src, dst, names = numbered(self.edges["src"], self.edges["dst"])
        ends = (src, dst) if self.rule.is_directed else (np.minimum(src, dst), np.maximum(src, dst))
        links = np.unique(ends[0].astype(np.int64) << 32 | ends[1])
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

    def around(self, vertices: list[Vertex]) -> Subgraph:
        """The components that hold `vertices`; empty if one of them is not here."""
        src, dst, names = numbered(self.edges["src"], self.edges["dst"])
        roots, wanted = component_roots(src, dst, names.size), names.numbers(pa.array(vertices))
        is_there = np.isin(wanted, np.concatenate([src, dst])).all()
        chosen = np.flatnonzero(np.isin(roots[src], roots[wanted] if is_there else []))
        return replace(self, edges=self.edges.take(to_arrow(chosen)), core_id=None)

    def with_vertices(self, con: Connection) -> Subgraph:
        """With its members' attributes and names, which it then has without the database.

        Call it outside any transaction, which a missing table would abort. Looking for that table
        in the catalog would add a sixth to the time of a small core.
        """
        try:
            name_columns = json.loads(run(con, "vertices/source"))
        except duckdb.CatalogException:
            return self
        listed = ", ".join(map(identifier, name_columns)) or "NULL"
        with registered(con, pa.table({"vertex": self.vertices})) as ids:
            slots = {"ids": ids, "names": statement("vertices/names", columns=listed)}
            rows = fetch_table(con, "windows/members", slots)
        named = zip(rows["vertex"].to_pylist(), rows.column(0).to_pylist(), strict=True)
        names = {vertex: name for vertex, name in named if name is not None}
        return replace(self, attributes=rows.remove_column(0), names=names)
