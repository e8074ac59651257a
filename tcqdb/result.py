"""A stored query."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from tcqdb.base import shell
from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.errors import TcqError, UsageError
from tcqdb.kinds import stored_result
from tcqdb.present.terminal import print_blocks
from tcqdb.present.terminal.rows import Output, print_rows
from tcqdb.present.terminal.summaries import print_stats
from tcqdb.query.options import Statuses
from tcqdb.running.stored import StoredResult
from tcqdb.store.staleness import warn_if_behind
from tcqdb.wording.blocks import Block, Heading
from tcqdb.wording.text import counted, sentence

if TYPE_CHECKING:
    import networkx
    import polars as pl


class Result:
    """What a query found. It stays in the database until it is asked for.

    Attributes:
        query_id: Its number in the database.
        name: The name that it was given, or None.
        kind: What made it: "cores" for `query`, or "episodes", "scan" or "fans".
        options: What was asked, as it is typed in a shell.
        status: The statuses that its episodes are limited to, or None.
        k: The rule that was asked for. A rule with direction has `k_out` and `k_in` instead.
        algorithm: The algorithm that ran.
        seconds: How long it took.
        stats: With `stats=True`, the seconds of each phase and what OTCD pruned.

    Examples:
        >>> result = db.episodes(3, max_span="6h")
        >>> len(result), result.options
        (4, 'episodes -k 3 --max-span 6h')
    """

    def __init__(self, found: StoredResult, stats: dict[str, float] | None = None) -> None:
        self.query_id, self.kind, self.options = found.query_id, found.query.kind, found.asked
        self.name = found.query.name
        self.status = found.statuses or None
        self.k, self.k_out, self.k_in = found.query.degrees.keywords().values()
        self.algorithm = found.query.keywords().get("algorithm", "auto")
        self.seconds = found.stored.seconds
        self.stats = stats or {}
        self._found, self._size = found, found.size

    def __len__(self) -> int:
        """As stored now: `refresh` changes it, and after `drop` it is 0."""
        with suppress(TcqError):  # a closed database leaves the last number that was read
            self._size = self._found.current_size()
        return self._size

    def __repr__(self) -> str:
        found = self._found
        return f"<query {self.query_id} ({found.asked}): {counted(len(self), found.query.thing)}>"

    @property
    def n_cores(self) -> int:
        """How many cores it has. It is 0 for a result of episodes."""
        return len(self) if isinstance(self._found, CoreResult) else 0

    @property
    def n_episodes(self) -> int:
        """How many episodes it has. It is 0 for a result of cores."""
        return len(self) if isinstance(self._found, EpisodeResult) else 0

    def cores(self, limit: int | None = None) -> pl.DataFrame:
        """This query's rows of the table `cores`, in order of `core_id`.

        Examples:
            >>> db.query(4, max_span="6h").cores(limit=1).select("core_id", "n_vertices").rows()
            [(1, 5)]
        """
        if not isinstance(self._found, CoreResult):
            raise UsageError(f"Query {self.query_id} holds episodes. Call `episodes()`.")
        return _frame(self._found, limit)

    def episodes(self, limit: int | None = None, *, status: Statuses = None) -> pl.DataFrame:
        """This query's rows of the table `episodes` by rank, with its totals.

        Args:
            limit: Give only so many.
            status: Keep only those that are "new", "seen", "confirmed" or "dismissed".

        Examples:
            >>> result = db.episodes(3, max_span="6h")
            >>> result.episodes(limit=1).select("rank", "n_vertices", "status").rows()
            [(1, 6, 'new')]
        """
        found = self._of_episodes()
        return _frame(found if status is None else found.with_status(status), limit)

    def leads(self, limit: int | None = None) -> pl.DataFrame:
        """A scan's vertices, those to look at first at the top: its rows of the table `leads`.

        A column `name` is added where the vertices have names.

        Examples:
            >>> db.scan().leads(limit=3).columns
            ['query_id', 'vertex', 'rank', 'score', 'n_episodes']
        """

        found = self._of_episodes()
        warn_if_behind(found.session, found.stored)
        return found.leads(limit)

    def to_networkx(self, directed: bool = False) -> networkx.MultiGraph:
        """The whole result as one multigraph keyed by `edge_id`.

        Its vertices and edges have the attributes of an exported network.

        Examples:
            >>> db.episodes(3, max_span="6h").to_networkx().number_of_nodes()
            15
        """
        from tcqdb.present.exports.networks import to_networkx

        return to_networkx(self._current(), directed)

    def show(
        self, limit: int | None = None, *, format: str = "table", graph: str | None = None
    ) -> None:
        """Print it, as the command line does.

        Args:
            limit: The most rows to print. A table has the first few by default.
            format: "table" is a report for people. "csv" and "json" print every row.
            graph: How any command that the report offers names the graph, as typed in a shell.
                By default that is the database's path.

        Examples:
            >>> db.episodes(3, max_span="6h").show(limit=1)
            Query 1: 4 episodes of 3-cores within 6h ...
        """

        found, output = self._current(), Output(format, limit)
        warn_if_behind(found.session, found.stored)
        if not output.is_table:
            with found.rows() as rows:
                print_rows(rows, output)
        else:
            print_blocks(self._described(limit, graph or self._graph))
        if self.stats:
            print_stats(self.stats, stderr=not output.is_table)

    def next_steps(self, graph: str | None = None) -> dict[str, str]:
        """The commands that are worth trying next, each with what it is for.

        Args:
            graph: As for `show`.

        Examples:
            >>> list(db.episodes(3, max_span="6h").next_steps())
            ['tcqdb show bank.duckdb --episode 1', ...]
        """

        return self._current().next_steps(graph or self._graph)

    def _repr_html_(self) -> str | None:
        from tcqdb.present.notebook import ROWS, cell_html

        with suppress(TcqError):  # once the database is closed, a notebook shows the plain text
            found = self._current()
            warn_if_behind(found.session, found.stored)
            blocks = list(self._described(ROWS, self._graph))
            return cell_html(blocks or [self._heading])
        return None

    def _described(self, limit: int | None, graph: str) -> Iterable[Block]:
        if len(self) != self._found.size:  # it was dropped, or replaced under its name
            return [self._heading]
        return self._found.describe(limit, graph)

    @property
    def _heading(self) -> Heading:
        return Heading(sentence(repr(self)[1:-1]))

    @property
    def _graph(self) -> str:
        return shell.quote(self._found.session.path or "GRAPH")

    def _current(self) -> StoredResult:
        """As it is stored now: an append may have changed types, and a refresh anything."""
        with suppress(TcqError):  # a query that was dropped has no rows
            self._found = stored_result(self._found.session, self.query_id, self.status)
        return self._found

    def _of_episodes(self) -> EpisodeResult:
        if not isinstance(found := self._current(), EpisodeResult):
            raise UsageError(f"Query {self.query_id} holds cores. Call `cores()`.")
        return found


def _frame(found: StoredResult, limit: int | None) -> pl.DataFrame:
    warn_if_behind(found.session, found.stored)
    with found.rows() as rows:
        return (rows if limit is None else rows.limit(limit)).pl()
