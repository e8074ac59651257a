"""What executors run for cores. A task is a pure function of its block, so Spark may retry it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyarrow as pa

from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.plan import Plan, matching, survey
from tcqdb.running.slicing import Sliced
from tcqdb.spark.blocks import Batches, Blocks, for_spark


@dataclass(frozen=True)
class CoreTasks:
    blocks: Blocks
    before: list[int]  # per block, how many wanted cores lie in earlier ones; then the total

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
        for block, sliced in self.blocks.sliced(batches):
            search = replace(sliced.search, starts_before=[*self.blocks.cuts, None][block])
            plan = matching(survey(sliced.edges, search, Meter()), search)
            yield block, replace(sliced, search=search), plan

    def _wanted(self, batches: Batches) -> Iterator[tuple[int, Sliced, Plan]]:
        """A block's share of the overall top is its own top of that size."""
        for block, sliced, plan in self._planned(batches):
            if n_cores := self.before[block + 1] - self.before[block]:
                plan = ranking.top(plan, replace(sliced.search, top=n_cores), Meter())
                yield self.before[block], sliced, plan


def _shifted(batch: pa.RecordBatch, by: int, *names: str) -> pa.RecordBatch:
    for name in names:
        place = batch.schema.get_field_index(name)
        batch = batch.set_column(place, name, to_arrow(to_numpy(batch[name]) + by))
    return for_spark(batch)
