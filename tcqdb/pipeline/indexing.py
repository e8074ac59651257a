"""Build the PHC-Index for every k."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrow_columns import to_arrow
from tcqdb.base.resources import statement
from tcqdb.engine.paper.phc import for_each_k, windows
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice
from tcqdb.pipeline.runner import Run, running
from tcqdb.query import CoreQuery
from tcqdb.store import index
from tcqdb.store.connection import translated
from tcqdb.store.session import Session


def build_index(session: Session, threads: int | None) -> pl.DataFrame:
    """Returns its size for each k."""
    with running(session, CoreQuery.of(threads=threads), write=True) as run:
        _build(run)
    with translated(session.path):
        session.con.checkpoint()  # compresses it, so that its size on disk is known
    return session.sql(statement("index/size"))


def _build(run: Run[CoreQuery]) -> None:
    """`run` is of the 1-cores of all edges."""
    sliced, largest_k = run.slice(), run.largest_k(None)

    def entries(level: tuple[int, Slice]) -> Iterator[pa.RecordBatch]:
        k, edges = level
        # Held until k is done, so that threads do not wait for each other's turn to write.
        for found in list(windows(edges, Rule(k))):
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
