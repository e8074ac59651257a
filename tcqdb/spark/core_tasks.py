"""What executors run for cores. A task is a pure function of its block, so Spark may retry it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.connected import planned
from tcqdb.engine.cores.plan import Plan
from tcqdb.running.slicing import Sliced
from tcqdb.spark.blocks import Batches, Blocks, for_spark


@dataclass(frozen=True)
class CoreTasks:
    blocks: Blocks
    before: list[int]  # per block, how many wanted cores lie in earlier ones; then the total
    chosen: list[Array] | None = None  # per block, the numbers in it of those that are kept

    def survey(self, batches: Batches) -> Batches:
        """Of a block with cores, the edges that they need, each with the number of cores."""
        for block, sliced, plan in self._planned(batches):
            if plan.n_cores:
                for batch in sliced.table().to_batches(1 << 16):
                    yield for_spark(batch, block=block, n_cores=plan.n_cores)

    def contenders(self, batches: Batches) -> Batches:
        """The block's own top cores."""
        for block, sliced, plan in self._planned(batches):
            sliced = replace(sliced, search=replace(sliced.search, components=False))
            for batch in sliced.cores(ranking.top(plan, sliced.search, Meter()), Meter()):
                yield for_spark(batch, block=block)

    def cores(self, batches: Batches) -> Batches:
        for first, sliced, plan in self._wanted(batches):
            yield from (_shifted(batch, first, "number") for batch in sliced.cores(plan, Meter()))

    def steps(self, of_edges: bool, batches: Batches) -> Batches:
        for first, sliced, plan in self._wanted(batches):
            for both in sliced.steps(plan, Meter(), with_edges=of_edges):
                yield _shifted(both[of_edges], first, "first", "last")

    def _planned(self, batches: Batches) -> Iterator[tuple[int, Sliced, Plan]]:
        """Each pass over a block must number its vertices alike, as labels follow from that."""
        if not (held := [batch for batch in batches if len(batch)]):
            return
        table = pa.Table.from_batches(held)
        held.clear()
        if self.blocks.asked.query.keywords()["connected"]:
            table = table.sort_by([("t", "ascending"), ("edge_id", "ascending")])
        for block, sliced in self.blocks.sliced(iter(table.to_batches())):
            search = replace(sliced.search, starts_before=[*self.blocks.cuts, None][block])
            search = replace(search, top=None) if search.connected else search
            sliced = replace(sliced, search=search)
            if len(sliced.edges) and any("total_" in name for name in table.column_names):
                sliced = _weighed(sliced, table)
            yield block, sliced, planned(sliced.edges, sliced.search, Meter())

    def _wanted(self, batches: Batches) -> Iterator[tuple[int, Sliced, Plan]]:
        """A block's share of the overall top is its own top of that size."""
        for block, sliced, plan in self._planned(batches):
            if n_cores := self.before[block + 1] - self.before[block]:
                if self.chosen is None:
                    plan = ranking.top(plan, replace(sliced.search, top=n_cores), Meter())
                else:
                    plan = plan.numbered(self.chosen[block])
                yield self.before[block], sliced, plan


def _weighed(sliced: Sliced, table: pa.Table) -> Sliced:
    """With the weights among the table's columns. See `SparkMeasures.values`."""
    edges, ids = sliced.edges, to_numpy(table["edge_id"])
    by_id = np.argsort(ids)
    rows = table.take(by_id[np.searchsorted(ids, sliced.edge_ids[edges.edges], sorter=by_id)])
    an_end = np.zeros(len(edges.vertices), np.int64)  # any will do for a vertex without edges
    an_end[np.concatenate([edges.src, edges.dst])] = np.arange(2 * len(edges))
    of_edges, of_vertices = {}, {}
    for name in rows.column_names:
        if name.startswith("total_"):
            of_edges[name] = rows[name]
        elif (total := name.removeprefix("src_")) != name:
            of_ends = pa.chunked_array(rows[name].chunks + rows[f"dst_{total}"].chunks)
            of_vertices[total] = of_ends.take(an_end)
    return sliced.with_weights(pa.table(of_edges), pa.table(of_vertices))


def _shifted(batch: pa.RecordBatch, by: int, *names: str) -> pa.RecordBatch:
    for name in names:
        place = batch.schema.get_field_index(name)
        batch = batch.set_column(place, name, to_arrow(to_numpy(batch[name]) + by))
    return for_spark(batch)
