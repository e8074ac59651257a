"""A stored query."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tcqdb.base.resources import statement
from tcqdb.store.results import Stored

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.store.session import Session


class Result:
    """The cores stay in the database until they are asked for."""

    def __init__(self, db: Session, stored: Stored, stats: dict[str, float] | None = None) -> None:
        self.query_id = stored.query_id
        self.k = stored.query.k
        self.n_cores = stored.n_cores
        self.algorithm = stored.query.algorithm
        self.seconds = stored.seconds
        self.stats = stats or {}
        """With `stats=True`: seconds per phase, and OTCD's pruning counts."""
        self._db, self._query, self._clock = db, stored.query, db._clock

    def __len__(self) -> int:
        return self.n_cores

    def __repr__(self) -> str:
        return f"<query {self.query_id} ({self._query.flags()}): {self.n_cores:,} cores>"

    def cores(self, limit: int | None = None) -> pl.DataFrame:
        """This query's rows of the table `cores`, in order of `core_id`."""
        with self._db.stream(statement("cores/cores"), {"query_id": self.query_id}) as rows:
            return (rows if limit is None else rows.limit(limit)).pl()

    def _repr_html_(self) -> str:
        from html import escape

        shown = self.cores(limit=10)
        more = f" The first {len(shown)}:" if len(shown) < self.n_cores else ""
        return f"<p>{escape(repr(self)[1:-1])}.{more}</p>{shown._repr_html_()}"
