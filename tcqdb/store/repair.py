"""What users' own SQL may have done to the tables: finding it, and mending what can be mended."""

import logging

from tcqdb.base.duckdb_files import configured
from tcqdb.base.resources import literal
from tcqdb.base.sides import SIDES
from tcqdb.errors import TcqError
from tcqdb.store import checksums, schema, staleness, sums, vertices, views
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph

_MOST_BITS = 2**32  # one for each possible id, where repeated ids are sought

_log = logging.getLogger("tcqdb")


def prepare_write(con: Connection, graph: Graph) -> Graph:
    """Every write calls this first, inside its transaction. Returns the graph as it then is."""
    return take_in_changes(con, upgrade(con, graph))


def upgrade(con: Connection, graph: Graph) -> Graph:
    """Bring the tables to today's format, and make lost views anew."""
    names = {name for place, name in fetch(con, "connection/tables") if place == "main"}
    if lost := [name for name in ("queries", "cores") if name not in names]:
        raise schema.damaged(f"The table {lost[0]} is gone. If it was renamed, rename it back")
    if graph.format_version < schema.FORMAT_VERSION:
        with con.cursor() as outside:
            adopted = staleness.adopted(configured(outside), graph)
        if schema.migrate(con) < 3:
            sums.keep_older_totals(con)
        for query_id, taken in adopted.items():
            taken.keep(con, query_id)
        graph = graph_now(con)
    if not names >= {"core_vertices", "core_edges"}:
        views.renew(con)
    return graph


def take_in_changes(con: Connection, graph: Graph, thoroughly: bool = False) -> Graph:
    """Give each edge an id of its own, and renew what describes the graph as a whole.

    Without `thoroughly` it reads no edge unless their number or their ids show a change.
    """
    n_edges, has_new_ids = _look(con, graph)
    if n_edges == graph.n_edges and not (has_new_ids or thoroughly):
        return graph
    if (now := checksums.of_graph(con)) == (graph.n_edges, graph.checksum):
        return graph
    last = run(con, "load/last_edge_id")
    is_unfit = _has_unfit_ids(con)
    n_numbered = run(con, "load/number", last_edge_id=last) if is_unfit else 0
    if n_numbered:
        _log.warning(
            "Rows of edges that had no edge_id, or that of another row, now have their own, and "
            f"count as appended: {n_numbered:,}."
        )
        now = checksums.of_graph(con)
    run(con, "load/take_stock", last_edge_id=last + n_numbered, n_edges=now[0], checksum=now[1])
    if graph.checksum is not None or has_new_ids or is_unfit:  # or else it was only upgraded
        run(con, "load/edges_changed")
        vertices.match_again(con, 0)
        _point_out_odd_rows(con, graph)
    return graph_now(con)


def check_ids(con: Connection, graph: Graph, remedy: str) -> None:
    """Before a run that may not write. The engine tells edges apart by their ids."""
    n_edges, has_new_ids = _look(con, graph)
    has_grown = n_edges > (graph.last_edge_id if graph.n_edges is None else graph.n_edges)
    if (has_new_ids or has_grown) and _has_unfit_ids(con):
        raise TcqError(
            "Some rows of edges have no edge_id of their own, as SQL put them there. To number "
            f"them and bring stored results up to date: {remedy}"
        )


def graph_now(con: Connection) -> Graph:
    """Where there is known to be one, and a write may have changed it."""
    graph = schema.read_graph(con)
    assert graph is not None
    return graph


def _look(con: Connection, graph: Graph) -> tuple[int, bool]:
    """The number of edges, and whether any has no id, or one that tcqdb did not give."""
    [(n_edges, lowest, highest, has_none, is_finite)] = fetch(con, "load/look")
    if is_finite is False:
        raise TcqError("Some rows of edges have a time t that is not finite. Mend or delete them.")
    return n_edges, has_none or (n_edges > 0 and (lowest < 1 or highest > graph.last_edge_id))


def _has_unfit_ids(con: Connection) -> bool:
    [(n_edges, lowest, highest, has_none, _)] = fetch(con, "load/look")
    if has_none or not n_edges or lowest < 1:
        return n_edges > 0
    is_dense = highest < _MOST_BITS
    return n_edges > run(
        con, "load/count_dense_ids" if is_dense else "load/count_ids", {"highest": highest}
    )


def _point_out_odd_rows(con: Connection, graph: Graph) -> None:
    on_sides = " AND ".join(f"starts_with({end}, {literal(side)})" for end, side in SIDES.items())
    slots = {"on_sides": on_sides if graph.bipartite else "true"}
    [(n_incomplete, n_off_side)] = fetch(con, "load/count_odd_rows", slots)
    if n_incomplete:
        _log.warning(f"Rows of edges that lack src, dst or t are in no result: {n_incomplete:,}.")
    if n_off_side:
        _log.warning(
            f"The graph is two-sided, so each src must begin with {SIDES['src']} and each dst with "
            f"{SIDES['dst']}. Rows of edges in which they do not: {n_off_side:,}."
        )
