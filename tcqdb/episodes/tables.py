"""The tables of episodes, and the SQL by which they are read from a file of any format."""

from tcqdb.base.resources import statement
from tcqdb.episodes.columns import EPISODE_COLUMNS, MEMBER_COLUMNS, added_since, select_list
from tcqdb.store import vertices
from tcqdb.store.connection import Connection
from tcqdb.store.queries import delete
from tcqdb.store.schema import Graph
from tcqdb.store.sums import Totals

_EPISODE_TABLES = ("episodes", "episode_vertices", "episode_edges", "leads")


def drop_episodes(con: Connection, query_id: int) -> None:
    delete(con, query_id, *(f"_tcq.{table}" for table in _EPISODE_TABLES))


def slots(
    con: Connection, graph: Graph, chosen: str, statuses: str = "", totals: Totals | None = None
) -> dict[str, str]:
    """Subqueries for the episodes that meet `chosen` and `statuses`, and for what belongs to them.

    `chosen` is a condition on `query_id` or `episode_id`, and `statuses` one on `status`.

    episodes: the public columns, and then `total` (of --sum) and `note` (of its latest mark).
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
    episodes = _subquery(
        "episodes/chosen_episodes",
        stored=", ".join(["*", *lacking]),
        columns=", ".join(select_list(EPISODE_COLUMNS)),
        chosen=chosen,
        statuses=statuses or "true",
        marks=marks,
        total="NULL" if totals is None else totals.sql,
        totals="" if totals is None else totals.join,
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
    return "_tcq.marks" if graph.format_version >= 3 else _subquery("marks/none")


def _subquery(name: str, /, **fragments: str) -> str:
    return f"({statement(name, **fragments)})"
