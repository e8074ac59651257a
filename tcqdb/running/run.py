"""A query at work on the stored graph: it reads the chosen edges, and slices them."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Generic

import pyarrow as pa

from tcqdb.base.progress import Meter
from tcqdb.running.slicing import BYTES_TO_SLICE, Sliced, Slicer, check_room
from tcqdb.store import projection
from tcqdb.store.connection import Connection, threads_limited, translated
from tcqdb.store.queries import AnyQuery, OneQuery
from tcqdb.store.schema import Graph
from tcqdb.store.selection import blaming_where, resolved_on
from tcqdb.store.session import Session


class Run(Generic[AnyQuery]):
    def __init__(
        self, con: Connection, graph: Graph, query: AnyQuery, meter: Meter, is_stored: bool = False
    ) -> None:
        self.con, self.graph, self.query, self.meter = con, graph, query, meter
        self.started = time.perf_counter()
        self.resolved = resolved_on(con, graph, query, is_stored)
        self.selection = self.resolved.selection
        self.slicer = Slicer(self.resolved)
        self._all_edges: pa.Table | None = None  # as `slice` last read them, if they are few

    def slice(self) -> Sliced:
        con, selection, slicer = self.con, self.selection, self.slicer
        is_bounded = slicer.asked.max_span is not None
        with self.meter.phase("read edges"):
            self._all_edges = projection.if_small(con, selection)
            if self._all_edges is not None:
                return slicer.whole(self._all_edges)
            n_edges = projection.count(con, selection)
            if not is_bounded:
                check_room(n_edges, BYTES_TO_SLICE)
                return slicer.whole(projection.whole(con, selection))
        with self.meter.phase("read edges", n_edges):
            return slicer.in_parts(projection.parts(con, selection), self.meter)

    def parts(self) -> Iterable[pa.Table]:
        """The chosen edges once more, a stretch of time at a time."""
        if self._all_edges is not None:
            return [self._all_edges]
        return projection.parts(self.con, self.selection)

    def seconds(self) -> float:
        return time.perf_counter() - self.started


@contextmanager
def running(session: Session, query: OneQuery, write: bool = False) -> Iterator[Run[OneQuery]]:
    """A run in a transaction of its own."""
    with (
        translated(session.path),
        threads_limited(session.con, query.threads),
        session.transaction(write) as graph,
        blaming_where(query.edges.where),
    ):
        if not write:
            session.check_ids(graph)
        yield Run(session.con, graph, query, session.meter())
