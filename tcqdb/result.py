"""A stored query."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from tcqdb.errors import TcqError, UsageError
from tcqdb.store.result_kinds import (
    CoreResult,
    EpisodeResult,
    Statuses,
    StoredResult,
    stored_result,
)

if TYPE_CHECKING:
    import polars as pl


class Result:
    """What a query found. It stays in the database until it is asked for."""

    def __init__(self, found: StoredResult, stats: dict[str, float] | None = None) -> None:
        self.query_id = found.query_id
        self.kind = found.query.kind
        """What made it: "cores" for `query`, "episodes", "scan" or "fans"."""
        self.k, self.k_out, self.k_in = found.query.degrees.keywords().values()
        self.algorithm = found.query.keywords().get("algorithm", "auto")
        self.seconds = found.stored.seconds
        self.stats = stats or {}
        """With `stats=True`: seconds per phase, and OTCD's pruning counts."""
        self._found, self._size = found, found.size

    def __len__(self) -> int:
        """As stored now: `refresh` changes it, and after `drop` it is 0."""
        with suppress(TcqError):  # a closed database leaves the last number that was read
            self._size = self._found.current_size()
        return self._size

    def __repr__(self) -> str:
        found = self._found
        return f"<query {self.query_id} ({found.asked}): {len(self):,} {found.query.thing}s>"

    @property
    def n_cores(self) -> int:
        return len(self) if isinstance(self._found, CoreResult) else 0

    @property
    def n_episodes(self) -> int:
        return len(self) if isinstance(self._found, EpisodeResult) else 0

    def cores(self, limit: int | None = None) -> pl.DataFrame:
        """This query's rows of the table `cores`, in order of `core_id`."""
        if not isinstance(self._found, CoreResult):
            raise UsageError(f"Query {self.query_id} holds episodes. Call `episodes()`.")
        return _frame(self._found, limit)

    def episodes(self, limit: int | None = None, *, status: Statuses = None) -> pl.DataFrame:
        """This query's rows of the table `episodes` by rank, with the total of `sum`.

        status: keep only those that are "new", "seen", "confirmed" or "dismissed".
        """
        found = self._of_episodes()
        return _frame(found if status is None else found.having(status), limit)

    def leads(self, limit: int | None = None) -> pl.DataFrame:
        """A scan's vertices, those to look at first at the top: its rows of the table `leads`.

        A column `name` is added where the vertices have names.
        """
        from tcqdb.analysis.episode_overview import leads

        return leads(self._of_episodes(), limit)

    def _repr_html_(self) -> str:
        from html import escape

        shown = _frame(self._current(), limit=10)
        more = f" The first {len(shown)}:" if len(shown) < len(self) else ""
        return f"<p>{escape(repr(self)[1:-1])}.{more}</p>{shown._repr_html_()}"

    def _current(self) -> StoredResult:
        """As it is stored now: an append may have changed types, and a refresh anything."""
        found = self._found
        with suppress(TcqError):  # a query that was dropped has no rows
            statuses = found.statuses if isinstance(found, EpisodeResult) else None
            self._found = stored_result(found.session, self.query_id, statuses)
        return self._found

    def _of_episodes(self) -> EpisodeResult:
        if not isinstance(found := self._current(), EpisodeResult):
            raise UsageError(f"Query {self.query_id} holds cores. Call `cores()`.")
        return found


def _frame(found: StoredResult, limit: int | None) -> pl.DataFrame:
    with found.rows() as rows:
        return (rows if limit is None else rows.limit(limit)).pl()
