"""The driver's side of a query: count each block's cores, choose among them, and number them."""

from dataclasses import replace
from functools import partial
from itertools import accumulate
from math import inf

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as sf

from tcqdb.base.arrays import Array
from tcqdb.cores.finding import room_of, too_many
from tcqdb.cores.measuring import is_chosen_in_sql, place_name
from tcqdb.query import CoreQuery
from tcqdb.spark.blocks import in_blocks, schema_of
from tcqdb.spark.core_tasks import CoreTasks
from tcqdb.spark.edges import Edges
from tcqdb.spark.measures import SparkMeasures, of_end, ranking
from tcqdb.spark.peeling import shrunk
from tcqdb.spark.scratch import Scratch


class CoreJob:
    """Counts as it is made. Cores and steps are numbered from 0, and their times are ticks."""

    def __init__(
        self, edges: Edges, measures: SparkMeasures, scratch: Scratch, n_blocks: int | None = None
    ) -> None:
        asked, rows = edges.asked, edges.narrow().rows
        assert isinstance(asked.query, CoreQuery)
        self.edges, self.query, self.measures = edges, asked.query, measures
        types = dict(rows.dtypes)
        self._id, self._time = types["src"], types["t"]

        rows = shrunk(rows, asked.rule, scratch) if asked.max_span is None else rows
        blocks, dealt = in_blocks(rows, asked, n_blocks)
        self._tasks = CoreTasks(blocks, [])
        columns = f"{schema_of(dealt)}, n_cores long"
        kept = scratch.cached(dealt.mapInArrow(self._tasks.survey, columns))
        self._kept = self._weighed = kept if scratch.keeps_partitions else blocks.partitioned(kept)
        if measures.names:
            self._weighed = blocks.partitioned(kept.join(measures.values(), "edge_id"))
        self._share_out(kept.groupBy("block").agg(sf.first("n_cores")))

    @property
    def n_cores(self) -> int:
        """Until `settle`, also those that `having` and `top` leave out."""
        return self._tasks.before[-1]

    def count(self) -> int:
        """How many cores `settle` would leave."""
        n_cores = self.measures.count(self.cores()) if self.query.measures.having else self.n_cores
        return min(n_cores, self.query.top or n_cores)

    def settle(self) -> None:
        """Apply `having`, `top` and the guard, and so decide which cores each block gives."""
        query, room = self.query, room_of(self.query)
        if is_chosen_in_sql(query) and (query.measures.having or self.n_cores <= room):
            self._keep(self.measures.kept(self.cores(), None if room == inf else int(room) + 1))
        if self.n_cores > room:
            raise too_many(min(self.n_cores, query.top or self.n_cores), query, self.edges.clock)
        if query.top is not None and query.top < self.n_cores:
            columns = f"{self._core_columns}, block long"
            contenders = self._kept.mapInArrow(self._tasks.contenders, columns)
            best = contenders.orderBy(ranking(query.by), "ts", "te").limit(query.top)
            self._share_out(best.groupBy("block").count())

    def cores(self) -> DataFrame:
        """With the columns of `Sliced.cores`."""
        columns, types = [self._core_columns], dict(self._weighed.dtypes)
        if self.query.connected:
            columns.append("label int, first_edge long")
        elif self.query.components:
            columns.append("n_components int")
        for i in range(len(self.measures.names)):
            columns.append(f"{place_name(i)} {types.get(place_name(i)) or types[of_end('src', i)]}")
        return self._weighed.mapInArrow(self._tasks.cores, ", ".join(columns))

    def steps(self, of_edges: bool) -> DataFrame:
        member = "long" if of_edges else self._id
        columns = f"member {member}, first long, last long, time {self._time}"
        columns += ", label int" if self.query.connected and not of_edges else ""
        return self._kept.mapInArrow(partial(self._tasks.steps, of_edges), columns)

    def _keep(self, numbers: Array) -> None:
        before = self._tasks.before
        cuts = np.searchsorted(numbers, before)
        chosen = [numbers[cuts[i] : cuts[i + 1]] - first for i, first in enumerate(before[:-1])]
        self._tasks = replace(self._tasks, before=cuts.tolist(), chosen=chosen)

    def _share_out(self, of_blocks: DataFrame) -> None:
        """From the blocks that give cores, each with how many."""
        counts: dict[int, int] = dict(of_blocks.collect())
        shares = (counts.get(block, 0) for block in range(len(self._tasks.blocks)))
        self._tasks = replace(self._tasks, before=list(accumulate(shares, initial=0)))

    @property
    def _core_columns(self) -> str:
        time = self._time
        return f"number long, ts {time}, te {time}, n_vertices int, n_links int, n_edges int"
