"""The tables of episodes, and the SQL by which they are read from a file of any format."""

from typing import Any, NamedTuple

from tcqdb.base.resources import identifier, statement
from tcqdb.episodes.columns import (
    EPISODE_COLUMNS,
    MEMBER_COLUMNS,
    added_since,
    public,
    select_list,
    with_total,
)
from tcqdb.store import sums, totals, vertices
from tcqdb.store.connection import Connection
from tcqdb.store.queries import Stored, delete
from tcqdb.store.schema import Graph, column_types

_EPISODE_TABLES = ("episodes", "episode_vertices", "episode_edges", "leads")


def drop_episodes(con: Connection, query_id: int) -> None:
    delete(con, query_id, *(f"_tcq.{table}" for table in _EPISODE_TABLES))
    totals.drop(con, query_id)


class Totals(NamedTuple):
    """The totals of one stored query."""

    names: list[str]
    rows: str  # a subquery for `episode_id` and these

    @property
    def aliases(self) -> list[str]:
        """Their names in `{{episodes}}`, where a user's own could clash with a statement's."""
        return [f"total_{i}" for i in range(len(self.names))]


def totals_of(con: Connection, stored: Stored[Any]) -> Totals:
    if not (stored.query.measures.sum or stored.query.measures.sum_members):
        return _NO_TOTALS
    rows = totals.table_of(stored.query_id)
    if not totals.has_table(con, stored.query_id):
        is_older = len(stored.query.measures.sum) == 1 and not stored.query.measures.sum_members
        if not is_older:  # it was dropped
            return _NO_TOTALS
        rows = f"({sums.older_totals(con, stored)})"
    return Totals(list(column_types(con, rows))[1:], rows)


def public_columns(of_query: Totals) -> list[str]:
    """The select list of a query's rows, from `{{episodes}}`."""
    pairs = zip(of_query.aliases, of_query.names, strict=True)
    names = [column.name for column in public(EPISODE_COLUMNS)]
    return with_total(names, *(f"{alias} AS {identifier(name)}" for alias, name in pairs))


_NO_TOTALS = Totals([], "")


def slots(
    con: Connection, graph: Graph, chosen: str, statuses: str = "", added: Totals = _NO_TOTALS
) -> dict[str, str]:
    """Subqueries for the episodes that meet `chosen` and `statuses`, and for what belongs to them.

    `chosen` is a condition on `query_id` or `episode_id`, and `statuses` one on `status`.

    episodes: the public columns, then the `aliases` of `added`, and `note` (of its latest mark).
    episode_vertices: the public columns.
    episode_edges: `query_id, episode_id, edge_id`.
    leads: those of the query that are in one of these episodes.
    marks, vertices, names: all of the database's, and no row if it has none.
    """
    types = {"id": graph.id_type, "time": graph.clock.type}
    lacking = [
        f"NULL::{types.get(column.type, column.type)} AS {column.name}"
        for column in added_since(graph.format_version, EPISODE_COLUMNS)
    ]
    marks = marks_sql(graph)
    join = statement("episodes/join_totals", rows=added.rows, aliases=", ".join(added.aliases))
    episodes = _subquery(
        "episodes/chosen_episodes",
        stored=", ".join(["*", *lacking]),
        columns=", ".join(select_list(EPISODE_COLUMNS)),
        chosen=chosen,
        statuses=statuses or "true",
        marks=marks,
        aliases="".join(f"{alias}, " for alias in added.aliases),
        totals=join if added.names else "",
    )
    if statuses:
        chosen += f" AND episode_id IN (SELECT episode_id FROM {episodes})"
    member_columns = ", ".join(select_list(MEMBER_COLUMNS))
    members = _subquery("episodes/chosen_members", columns=member_columns, chosen=chosen)
    leads = "leads/chosen" if graph.format_version >= 3 else "leads/none"
    return {
        "episodes": episodes,
        "episode_vertices": members,
        "episode_edges": _subquery("episodes/chosen_edges", chosen=chosen),
        "leads": _subquery(leads, episode_vertices=members, id_type=graph.id_type),
        "marks": marks,
        "vertices": vertices.attributes_sql(con),
        "names": vertices.names_sql(con),
    }


def marks_sql(graph: Graph) -> str:
    if graph.format_version >= 4:
        return "_tcq.marks"
    return _subquery("marks/of_format_3" if graph.format_version == 3 else "marks/none")


def _subquery(name: str, /, **fragments: str) -> str:
    return f"({statement(name, **fragments)})"
