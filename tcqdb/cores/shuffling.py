"""Shuffled copies of the graph: what chance makes of the same vertices and times."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import numbered, to_arrow, to_numpy
from tcqdb.base.resources import identifier, statement
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.scan import shuffle
from tcqdb.engine.slices import Slice
from tcqdb.errors import TcqError
from tcqdb.query import Query, whole_number
from tcqdb.query.options import one_of
from tcqdb.running.run import Run, running
from tcqdb.running.slicing import BYTES_TO_SLICE, check_room
from tcqdb.store import loading, projection, schema, vertices
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, fetch, transaction, translated
from tcqdb.store.queries import AnyQuery
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session
from tcqdb.store.summary import summarise


class Shuffle(NamedTuple):
    """A null model, and the seed of one copy."""

    how: str
    seed: int

    @classmethod
    def of(cls, how: str, seed: int) -> "Shuffle":
        """Check what a user gave."""
        return cls(one_of(("partners", "times"))(how, "--how"), whole_number(seed, "--seed", 0))

    def series(self, copies: int | None) -> list["Shuffle"]:
        """So many, from this seed on."""
        n_copies = 0 if copies is None else whole_number(copies, "--copies", 1)
        return [self._replace(seed=self.seed + i) for i in range(n_copies)]

    def applied_to(self, edges: pa.Table) -> pa.Table:
        """The rows of `edges_in_order`, with other times or with other ends."""
        if self.how == "times":
            # Unlike NumPy's newer generators, this one gives the same numbers in every version.
            order = np.random.RandomState(np.random.MT19937(self.seed)).permutation(len(edges))
            return edges.set_column(3, "t", edges["t"].take(to_arrow(order)))
        src, dst, names = numbered(edges["src"], edges["dst"])
        real = Slice.of(src, dst, to_numpy(edges["t"]), names.size)
        copy = off_thread(lambda: shuffle.shuffled(real, self.seed, 1), len(real))
        ends = {"src": names.of(copy.src), "dst": names.of(copy.dst)}
        return pa.table({"edge_id": edges["edge_id"], **ends, "t": edges["t"]})


def edges_in_order(run: Run[AnyQuery]) -> pa.Table:
    """Rows `edge_id, src, dst, t` of the chosen edges, always in the same order."""
    advice = "A shuffle holds all of its edges at once. Load a shorter range of time."
    check_room(projection.count(run.con, run.selection), BYTES_TO_SLICE, advice)
    with run.meter.phase("read edges"):
        return fetch_table(run.con, "shuffling/in_order", run.selection.slots)


class Held(NamedTuple):
    """Rows in memory, with their types in DuckDB, some of which Arrow lacks."""

    rows: pa.Table
    types: dict[str, str]

    @classmethod
    def of(cls, con: Connection, query: str) -> "Held":
        return cls(con.sql(query).to_arrow_table(), schema.column_types(con, f"({query})"))

    @contextmanager
    def lent_to(self, con: Connection) -> Iterator[str]:
        """A subquery that gives them."""
        casts = (f"{identifier(n)}::{kind} AS {identifier(n)}" for n, kind in self.types.items())
        with registered(con, self.rows) as rows:
            yield statement("shuffling/typed", columns=", ".join(casts), rows=rows)


class Copy(NamedTuple):
    """A shuffled graph, on its way from one database to another."""

    graph: Graph
    edges: Held
    described: tuple[Held, list[tuple[Any, ...]]] | None  # who the vertices are, as it was read

    def store(self, session: Session) -> None:
        con, graph = session.con, self.graph
        with translated(session.path):
            if not session.is_empty():
                raise TcqError(f"{session.name} is not empty. A shuffled copy needs a new file.")
            with transaction(con, saves=True):
                with self.edges.lent_to(con) as staged:
                    schema.create(con, staged, graph.clock, graph.bipartite, None)
                    loading.record_case(con, bool(graph.ignore_case))
                    loading.insert(con, staged)
                summarise(con, session.graph(), keep=True)
                if self.described is not None:
                    rows, [(name_columns, side)] = self.described
                    with rows.lent_to(con) as staged:
                        vertices.keep(con, staged, name_columns, side)


def shuffled_copy(session: Session, shuffle: Shuffle) -> Copy:
    with running(session, Query()) as run:
        con, edges = run.con, edges_in_order(run)
        others = [
            name for name in schema.column_types(con, "edges") if name not in edges.schema.names
        ]
        with run.meter.phase("shuffle"), registered(con, shuffle.applied_to(edges)) as moved:
            listed = "".join(f", e.{identifier(name)}" for name in others)
            rows = Held.of(con, statement("shuffling/edges", moved=moved, other_columns=listed))
        if not vertices.are_loaded(con):
            return Copy(run.graph, rows, None)
        described = Held.of(con, statement("shuffling/vertex_rows")), fetch(con, "vertices/source")
        return Copy(run.graph, rows, described)
