"""Build the PHC-Index for every k. The caller holds the transaction."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import to_arrow
from tcqdb.engine.paper.phc import for_each_k, windows
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice
from tcqdb.pipeline.runner import Run
from tcqdb.store import index


def build_index(run: Run) -> None:
    """`run` is of the 1-cores of all edges."""
    sliced, largest_k = run.slice(), run.largest_k(None)

    def entries(level: tuple[int, Slice]) -> Iterator[pa.RecordBatch]:
        k, edges = level
        # Held until k is done, so that threads do not wait for each other's turn to write.
        for found in list(windows(edges, k)):
            columns = {
                "k": to_arrow(np.full(len(found.ts), k, np.int32)),
                "vertex": sliced.names.of(found.vertex),
                "ts": sliced.times(found.ts),
                "te": sliced.times(found.te),
            }
            yield pa.record_batch(columns)
        run.meter.advance(1)

    with run.meter.phase("build index", largest_k):
        levels = for_each_k(sliced.edges, sliced.search)
        index.write(run.con, in_order(entries, levels, sliced.search.threads, ahead=2))
