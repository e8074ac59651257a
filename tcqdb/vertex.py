"""One vertex, for following up a suspect."""

from dataclasses import dataclass, fields
from functools import partial

import polars as pl

from tcqdb.base.times import Bound, Clock
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.errors import TcqError
from tcqdb.follow_up import vertex as vertex_summary
from tcqdb.kinds import stored_result
from tcqdb.present.terminal import print_blocks
from tcqdb.present.terminal.rows import Output, print_frame
from tcqdb.query import Vertex
from tcqdb.query.options import QueryRef, Statuses
from tcqdb.store.session import Session


@dataclass(frozen=True, eq=False, repr=False)
class VertexSummary(vertex_summary.VertexSummary):
    """What `Database.vertex` tells of one vertex. Self-loops count only in `n_self_loops`."""

    _clock: Clock
    _result: EpisodeResult | None

    def show(self, limit: int | None = None, *, format: str = "table") -> None:
        """Print it, as `tcqdb show --vertex` does. The database must still be open.

        Args:
            limit: The most rows in each of its lists.
            format: "json" prints all of it as one object, and "csv" prints `partners`.

        Examples:
            >>> db.vertex("A17").show()
            Vertex A17
            Its first edge is at 2022-11-19 15:33:50, ...
        """
        output = Output(format, limit)
        if output.is_table:
            print_blocks(vertex_summary.describe_vertex(self, self._clock, self._result, limit))
        elif format == "csv":
            print_frame(self.partners, output)
        else:
            print_frame(self._as_row(limit), Output(format))

    def _repr_html_(self) -> str:
        from tcqdb.present.notebook import ROWS, cell_html

        describe = partial(vertex_summary.describe_vertex, self, self._clock, limit=ROWS)
        try:
            return cell_html(describe(self._result))
        except TcqError:  # the database is closed
            return cell_html(describe(None))

    def _as_row(self, limit: int | None) -> pl.DataFrame:
        """Its frames become lists of objects, and its attributes one object."""
        columns = []
        for field in fields(vertex_summary.VertexSummary):
            if field.name.startswith("_"):
                continue
            value = getattr(self, field.name)
            if isinstance(value, pl.DataFrame):
                rows = value[:limit].to_struct() if value.width else pl.Series([], dtype=pl.Int8)
                columns.append(rows.implode().alias(field.name))
            else:
                columns.append(pl.Series(field.name, [None if value == {} else value]))
        return pl.DataFrame(columns)


def summarised(
    session: Session,
    vertex: Vertex,
    column: str | None,
    query_id: QueryRef | None,
    status: Statuses,
    start: Bound | None = None,
    end: Bound | None = None,
) -> VertexSummary:
    facts = vertex_summary.summary_of(session, vertex, column, query_id, status, start, end)
    result = None if facts.query_id is None else stored_result(session, facts.query_id, status)
    assert result is None or isinstance(result, EpisodeResult)
    return VertexSummary(**vars(facts), _clock=session.clock, _result=result)
