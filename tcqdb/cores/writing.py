"""Write the engine's batches, which number their cores from 0. The caller holds the transaction.

One statement runs at a time, so the rows for a second table wait while those for the first stream.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.cores import measuring
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run
from tcqdb.store import measures, totals
from tcqdb.store.arrow import insert_batches, streamed
from tcqdb.store.connection import run
from tcqdb.store.measures import Measured
from tcqdb.store.schema import column_types, stored_span_sql

Batches = Iterable[pa.RecordBatch]
_ROWS_HELD = 1 << 21


@dataclass(frozen=True)
class Writer:
    """Adds cores to a query. Their ids follow the last that the run's graph knows."""

    asked: Run[CoreQuery]
    measured: Measured
    query_id: int

    @classmethod
    def for_new(cls, asked: Run[CoreQuery]) -> Self:
        writer = cls(asked, measuring.checked(asked), asked.graph.last_query_id + 1)
        writer.start_totals()
        return writer

    @classmethod
    def for_stored(cls, asked: Run[CoreQuery], query_id: int) -> Self:
        return cls(asked, measuring.checked(asked, is_stored=True), query_id)

    def start_totals(self) -> None:
        """Give the query an empty table of totals, if it needs one."""
        if self._has_totals:
            totals.keep(self.asked.con, self.query_id, self._no_totals)

    def fits_totals(self) -> bool:
        """Whether the stored totals have the types that new ones would get."""
        if not self._has_totals:
            return True
        con, table = self.asked.con, totals.table_of(self.query_id)
        if not totals.has_table(con, self.query_id):
            return False
        return column_types(con, table) == column_types(con, f"({self._no_totals})")

    def cores(self, batches: Batches) -> int:
        """From batches as `Sliced.cores` gives them. Returns how many cores they had."""
        con, query = self.asked.con, self.asked.query
        slots = {
            "n_components": "1"
            if query.connected
            else "n_components"
            if query.components
            else "NULL",
            "span": stored_span_sql(self.asked.graph.clock),
        }
        if query.connected or self._has_totals:
            n_cores = 0
            for some, held in _in_turns((batch, batch) for batch in batches):
                n_cores += insert_batches(con, "cores/insert_cores", slots, some, **self._ids)
                self._further_columns(held)
        else:
            n_cores = insert_batches(con, "cores/insert_cores", slots, batches, **self._ids)
        run(con, "cores/advance_ids", query_id=self.query_id, n_cores=n_cores)
        return n_cores

    def members(self, steps: Iterable[tuple[pa.RecordBatch, pa.RecordBatch]]) -> None:
        """From vertex steps and edge steps, as `Sliced.steps` gives them."""
        for of_edges, of_vertices in _in_turns(both[::-1] for both in steps):
            self.steps(of_edges, of_edges=True)
            self.steps(of_vertices, of_edges=False)

    def steps(self, batches: Batches, of_edges: bool) -> None:
        table, member = ("edge_steps", "edge_id") if of_edges else ("vertex_steps", "vertex")
        label = ", label" if self.asked.query.connected and not of_edges else ""
        slots = {"table": table, "member": member, "label": label}
        insert_batches(self.asked.con, "cores/insert_steps", slots, batches, **self._ids)

    def _further_columns(self, batches: list[pa.RecordBatch]) -> None:
        con = self.asked.con
        if self.asked.query.connected:
            insert_batches(con, "cores/insert_components", {}, batches, **self._ids)
        if self._has_totals and batches:
            with measures.blaming("--by"), streamed(con, batches) as rows:
                slots = {"table": totals.table_of(self.query_id), "totals": self._totals(str(rows))}
                run(con, "cores/insert_totals", slots)

    def _totals(self, batches: str) -> str:
        """The rows of the table of totals."""
        measured, graph = self.measured, self.asked.graph
        columns = [identifier(total.name) for total in measured.totals]
        columns += [f"{measured.key} AS {totals.ORDER}"] if measured.key else []
        cores = measuring.rows_sql(self.asked.query, measured, graph.clock, batches)
        slots = {"columns": ", ".join(columns), "first": graph.last_core_id + 1, "cores": cores}
        return statement("cores/totals", **slots)

    @property
    def _no_totals(self) -> str:
        nulls = (f"NULL AS {measuring.place_name(i)}," for i in range(len(self.measured.totals)))
        return self._totals(statement("cores/no_batch", columns=" ".join(nulls)))

    @property
    def _has_totals(self) -> bool:
        return bool(self.measured.totals or self.measured.key)

    @property
    def _ids(self) -> dict[str, int]:
        return {"query_id": self.query_id, "last_core_id": self.asked.graph.last_core_id}


def _in_turns(
    pairs: Iterator[tuple[pa.RecordBatch, pa.RecordBatch]],
) -> Iterator[tuple[Batches, list[pa.RecordBatch]]]:
    """Some first halves of the pairs, and a list that gets the second halves as those are read."""
    is_done = False

    def some(held: list[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        nonlocal is_done
        n_held = 0
        for first, second in pairs:
            held += [second] if len(second) else []
            yield first
            if (n_held := n_held + len(second)) >= _ROWS_HELD:
                return
        is_done = True

    while not is_done:
        held: list[pa.RecordBatch] = []
        yield some(held), held
