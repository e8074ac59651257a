"""A stored query."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from tcqdb.base.resources import statement
from tcqdb.errors import TcqError, UsageError
from tcqdb.store.results import StoredResult

if TYPE_CHECKING:
    import polars as pl


class Result:
    """What a query found. It stays in the database until it is asked for."""

    def __init__(self, found: StoredResult, stats: dict[str, float] | None = None) -> None:
        self.query_id = found.query_id
        self.kind = found.stored.kind
        """What made it: "cores" for `query`, "episodes" or "scan"."""
        self.k, self.k_out, self.k_in = found.query.k, found.query.k_out, found.query.k_in
        self.algorithm = found.query.algorithm
        self.seconds = found.stored.seconds
        self.stats = stats or {}
        """With `stats=True`: seconds per phase, and OTCD's pruning counts."""
        self._found, self._size = found, found.stored.size

    def __len__(self) -> int:
        """As stored now: `refresh` changes it, and after `drop` it is 0."""
        with suppress(TcqError):  # a closed database leaves the last number that was read
            self._size = self._found.current_size()
        return self._size

    def __repr__(self) -> str:
        things = "episodes" if self._found.stored.has_episodes else "cores"
        return f"<query {self.query_id} ({self._found.asked}): {len(self):,} {things}>"

    @property
    def n_cores(self) -> int:
        return 0 if self._found.stored.has_episodes else len(self)

    @property
    def n_episodes(self) -> int:
        return len(self) if self._found.stored.has_episodes else 0

    def cores(self, limit: int | None = None) -> pl.DataFrame:
        """This query's rows of the table `cores`, in order of `core_id`."""
        if self._found.stored.has_episodes:
            raise UsageError(f"Query {self.query_id} holds episodes. Call `episodes()`.")
        values = {"query_id": self.query_id}
        with self._found.session.stream(statement("cores/cores"), values) as rows:
            return (rows if limit is None else rows.limit(limit)).pl()

    def episodes(self, limit: int | None = None) -> pl.DataFrame:
        """This query's rows of `episodes`, the most cohesive first, with the total of `sum`."""
        from tcqdb.store.episodes import streamed

        if not self._found.stored.has_episodes:
            raise UsageError(f"Query {self.query_id} holds cores. Call `cores()`.")
        with streamed(self._found) as rows:
            return (rows if limit is None else rows.limit(limit)).pl()

    def _repr_html_(self) -> str:
        from html import escape

        shown = (self.episodes if self._found.stored.has_episodes else self.cores)(limit=10)
        more = f" The first {len(shown)}:" if len(shown) < len(self) else ""
        return f"<p>{escape(repr(self)[1:-1])}.{more}</p>{shown._repr_html_()}"
