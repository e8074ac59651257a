"""From Arrow edges to the engine's slice, and from the engine's arrays back to Arrow."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa

from tcqdb.base import memory
from tcqdb.base.arrays import Array, ints
from tcqdb.base.arrow_columns import Names, numbered, time_type, to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Clock
from tcqdb.engine.cores.listing import Batch, list_cores, list_members
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search, Weights
from tcqdb.engine.runtime.threads import in_order, off_thread
from tcqdb.engine.slices import MAX_EDGES, Slice
from tcqdb.engine.sweep.member_steps import Steps
from tcqdb.errors import TcqError
from tcqdb.query import Resolved
from tcqdb.running.weights import Layout, totals_of, weights_of

# Peak bytes for each edge, measured on graphs where no edge can be dropped.
BYTES_TO_SLICE = 150
BYTES_TO_SEARCH = 220  # on each thread
_TOO_FEW_TO_MATTER = 100_000
_TO_NARROW = (
    "Set a short --max-span, which reads a stretch at a time, or narrow the edges with --from, "
    "--to or --where."
)


@dataclass(frozen=True, eq=False)
class Sliced:
    """The edges that may be in a wanted core, and the search to run on them."""

    edges: Slice
    search: Search
    names: Names
    edge_ids: Array
    clock: Clock
    layouts: dict[str, Layout] = field(default_factory=dict)  # of the search's weights

    def with_weights(self, of_edges: pa.Table, of_vertices: pa.Table) -> "Sliced":
        """Its cores then have a total for each of these columns, which follow the slice's order."""
        edges, layouts = weights_of(of_edges, self.edges.edges, len(self.edge_ids))
        vertices, more = weights_of(of_vertices, self.edges.vertices, self.names.size)
        search = replace(self.search, weights=Weights(edges, vertices))
        return replace(self, search=search, layouts=layouts | more)

    def in_order_of_ids(self) -> "Sliced":
        """With the edges of each time in order of `edge_id`, which orders connected cores."""
        ids, rank = self.edge_ids[self.edges.edges], self.edges.rank
        if ((ids[1:] > ids[:-1]) | (rank[1:] > rank[:-1])).all():
            return self
        return replace(self, edges=self.edges.take(np.lexsort((ids, rank))))

    def table(self) -> pa.Table:
        edges = self.edges
        return pa.table(
            {
                "edge_id": to_arrow(self.edge_ids[edges.edges]),
                "src": self.names.of(edges.vertices[edges.src]),
                "dst": self.names.of(edges.vertices[edges.dst]),
                "t": self.times(edges.times[edges.rank]),
            }
        )

    def times(self, ticks: Array) -> pa.Array:
        return to_arrow(ticks, time_type(self.clock))

    def cores(
        self,
        plan: Plan,
        meter: Meter,
        index: Windows | None = None,
        without: Collection[str] = (),
    ) -> Iterator[pa.RecordBatch]:
        """`without` may name times and sizes that no one will read."""
        as_arrow = partial(self._cores, without)
        return list_cores(plan, self.search, meter, lambda batches: map(as_arrow, batches), index)

    def steps(
        self, plan: Plan, meter: Meter, with_edges: bool = True
    ) -> Iterator[tuple[pa.RecordBatch, pa.RecordBatch]]:
        """Vertex steps and edge steps."""
        for vertices, edges, labels in list_members(plan, self.search, meter, with_edges):
            of_vertices = self._steps(vertices, self.names.of(vertices.member))
            if labels is not None:
                of_vertices = of_vertices.append_column("label", to_arrow(labels))
            yield of_vertices, self._steps(edges, to_arrow(self.edge_ids[edges.member]))

    def _cores(self, without: Collection[str], batch: Batch) -> pa.RecordBatch:
        columns = {"number": to_arrow(np.arange(batch.first, batch.first + len(batch.cores.ts)))}
        for name, values in batch.cores._asdict().items():
            if name in without:
                continue
            is_time = name in ("ts", "te")
            columns[name] = (
                self.times(batch.times.take(values)) if is_time else to_arrow(values.copy())
            )
        if batch.n_components is not None:
            columns["n_components"] = to_arrow(batch.n_components)
        if batch.labels is not None and batch.first_edges is not None:
            columns["label"] = to_arrow(batch.labels)
            columns["first_edge"] = to_arrow(self.edge_ids[batch.first_edges])
        if batch.totals is not None:
            columns |= totals_of(self.layouts, batch.totals)
        return pa.record_batch(columns)

    def _steps(self, steps: Steps, members: pa.Array) -> pa.RecordBatch:
        columns = members, to_arrow(steps.first), to_arrow(steps.last), self.times(steps.time)
        return pa.record_batch(dict(zip(Steps._fields, columns, strict=True)))


@dataclass(frozen=True)
class Slicer:
    """Slices tables of `edge_id, src, dst, t` for one query."""

    asked: Resolved
    keep_all_vertices: bool = False  # also keep the windows whose core lacks one of `contains`

    def search(self, names: Names) -> Search:
        asked, query = self.asked, self.asked.query
        contains = names.numbers(pa.array(asked.contains)) if asked.contains else ints(0)
        options = query.search_options()
        return Search(asked.rule, asked.max_span, contains, threads=query.n_threads, **options)

    def whole(self, table: pa.Table) -> Sliced:
        sliced = off_thread(lambda: self._slice(self.floored(table)), len(table))
        sliced = sliced.in_order_of_ids() if sliced.search.connected else sliced
        n_edges, threads = len(sliced.edges), sliced.search.threads
        if (
            self.asked.max_span is None and n_edges > _TOO_FEW_TO_MATTER
        ):  # every thread holds them all
            check_room(n_edges, BYTES_TO_SEARCH)
            threads = int(min(threads, memory.available() / (n_edges * BYTES_TO_SEARCH)))
        return replace(sliced, search=replace(sliced.search, threads=max(threads, 1)))

    def in_parts(self, parts: Iterable[pa.Table], meter: Meter) -> Sliced:
        """For a query with `max_span`: hold only a few stretches of time, and what they leave."""

        def overlapping() -> Iterator[pa.Table]:
            held, span = None, self.asked.max_span or 0
            for part in map(self.floored, parts):
                meter.advance(len(part))
                held = part if held is None else pa.concat_tables([held, part])
                check_room(len(held), BYTES_TO_SLICE * self.asked.query.n_threads)
                times = to_numpy(held["t"])
                last = times[-1].item() if len(times) else 0
                first = int(np.searchsorted(times, self.asked.clock.reaching_back(last, span)))
                if 2 * first >= len(held):
                    yield held
                    held = held.slice(first)
            yield held

        kept, n_kept = [], 0
        for table in in_order(
            lambda part: [self._slice(part).table()],
            overlapping(),
            self.asked.query.n_threads,
            ahead=2,
        ):
            kept.append(table)
            check_room(n_kept := n_kept + len(table), BYTES_TO_SLICE)
        merged = pa.concat_tables(kept)
        once = np.sort(np.unique(to_numpy(merged["edge_id"]), return_index=True)[1])
        return self.whole(merged.take(to_arrow(once)))

    def floored(self, table: pa.Table) -> pa.Table:
        """In time order, at the query's resolution."""
        times = to_numpy(table["t"])
        if (times[1:] < times[:-1]).any():
            order = np.argsort(times, kind="stable")
            table, times = table.take(to_arrow(order)), times[order]
        times = self.asked.clock.floor(times, self.asked.selection.step)
        if len(times) and times.dtype.kind == "i" and int(times[-1]) - int(times[0]) >= 2**63:
            raise TcqError("The times lie more than 2^63 steps apart. Narrow --from and --to.")
        column = to_arrow(times, time_type(self.asked.clock))
        return table.set_column(table.column_names.index("t"), "t", column)

    def unreduced(self, floored: pa.Table) -> Sliced:
        src, dst, names = numbered(floored["src"], floored["dst"])
        edges = Slice.of(src, dst, to_numpy(floored["t"]), names.size)
        edge_ids = to_numpy(floored["edge_id"])
        return Sliced(edges, self.search(names), names, edge_ids, self.asked.clock)

    def _slice(self, table: pa.Table) -> Sliced:
        sliced = self.unreduced(table)
        edges, search = sliced.edges, sliced.search
        watched = ints(0) if self.keep_all_vertices else search.contains
        reach = edges.last_ends(search.max_span)
        return replace(sliced, edges=reduced(edges, search.rule, reach, watched))


def check_room(
    n_edges: int, bytes_each: int, advice: str = _TO_NARROW, free: float | None = None
) -> None:
    """Refuse with advice what would get the process killed."""
    if n_edges < _TOO_FEW_TO_MATTER:
        return
    free = memory.available() if free is None else free
    if n_edges > MAX_EDGES:
        problem = f"One slice holds at most {MAX_EDGES:,} edges, and this one has {n_edges:,}."
    elif n_edges * bytes_each > free:
        problem = (
            f"Holding {n_edges:,} edges needs about {n_edges * bytes_each / 1e9:.2f} GB of "
            f"memory, and {free / 1e9:.2f} GB is free."
        )
    else:
        return
    raise TcqError(f"{problem} {advice}")
