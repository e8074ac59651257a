"""What executors run. Each task is a pure function of its block, so Spark may retry it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from tcqdb.base import memory
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.plan import Plan, matching, survey
from tcqdb.pipeline.slicing import Sliced, Slicer

Batches = Iterator[pa.RecordBatch]


@dataclass(frozen=True)
class Blocks:
    """Block i owns the cores that start from `cuts[i - 1]` to just before `cuts[i]`."""

    cuts: list[Ticks]
    clock: Clock
    step: Step | None
    slicer: Slicer  # for times that are plain ticks and already floored
    before: list[int]  # per block, how many wanted cores lie in earlier ones; then the total

    def deal(self, batches: Batches) -> Batches:
        """Copy each edge to every block whose cores can reach it."""
        span = self.slicer.asked.max_span
        reaches = [] if span is None else [self.clock.reaching_on(cut, span) for cut in self.cuts]
        for batch in batches:
            times = self.clock.floor(to_numpy(batch["t"]), self.step)
            first = np.searchsorted(np.array(reaches, times.dtype), times)
            last = np.searchsorted(np.array(self.cuts, times.dtype), times, side="right")
            batch = batch.set_column(3, "t", to_arrow(times))
            for block in range(first.min(initial=0), last.max(initial=-1) + 1):
                if len(rows := np.flatnonzero((first <= block) & (block <= last))):
                    yield _with(batch.take(rows), block=block)

    def survey(self, batches: Batches) -> Batches:
        """Of a block with cores, the edges that they need, each with the number of cores."""
        for block, sliced, plan in self._planned(batches):
            if plan.n_cores:
                for batch in sliced.table().to_batches(1 << 16):
                    yield _with(batch, block=block, n_cores=plan.n_cores)

    def contenders(self, batches: Batches) -> Batches:
        """The block's own top cores."""
        for block, sliced, plan in self._planned(batches):
            sliced = replace(sliced, search=replace(sliced.search, components=False))
            for batch in sliced.cores(ranking.top(plan, sliced.search, Meter()), Meter()):
                yield _with(batch, block=block)

    def cores(self, batches: Batches) -> Batches:
        for first, sliced, plan in self._wanted(batches):
            yield from (_shifted(batch, first, "number") for batch in sliced.cores(plan, Meter()))

    def steps(self, of_edges: bool, batches: Batches) -> Batches:
        for first, sliced, plan in self._wanted(batches):
            for both in sliced.steps(plan, Meter(), with_edges=of_edges):
                yield _shifted(both[of_edges], first, "first", "last")

    def _planned(self, batches: Batches) -> Iterator[tuple[int, Sliced, Plan]]:
        """A partition is one block, or empty."""
        if held := [batch for batch in batches if len(batch)]:
            block = held[0]["block"][0].as_py()
            sliced = self.slicer.whole(pa.Table.from_batches(held))
            held.clear()
            stop = self.cuts[block] if block < len(self.cuts) else None
            sliced = replace(sliced, search=replace(sliced.search, starts_before=stop))
            yield (
                block,
                sliced,
                matching(survey(sliced.edges, sliced.search, Meter()), sliced.search),
            )

    def _wanted(self, batches: Batches) -> Iterator[tuple[int, Sliced, Plan]]:
        """A block's share of the overall top is its own top of that size."""
        for block, sliced, plan in self._planned(batches):
            if n_cores := self.before[block + 1] - self.before[block]:
                plan = ranking.top(plan, replace(sliced.search, top=n_cores), Meter())
                yield self.before[block], sliced, plan


def free_memory(batches: Batches) -> Batches:
    for _ in batches:
        yield pa.record_batch({"bytes": [float(memory.available())]})


def _with(batch: pa.RecordBatch, **constants: int) -> pa.RecordBatch:
    for name, value in constants.items():
        batch = batch.append_column(name, to_arrow(np.full(len(batch), value, np.int64)))
    return _for_spark(batch)


def _shifted(batch: pa.RecordBatch, by: int, *names: str) -> pa.RecordBatch:
    for name in names:
        place = batch.schema.get_field_index(name)
        batch = batch.set_column(place, name, to_arrow(to_numpy(batch[name]) + by))
    return _for_spark(batch)


def _for_spark(batch: pa.RecordBatch) -> pa.RecordBatch:
    fields = [f.with_type(pa.string()) if f.type == pa.large_string() else f for f in batch.schema]
    return batch.cast(pa.schema(fields))
