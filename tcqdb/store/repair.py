"""What users' own SQL may have done to the tables: finding it, and mending what can be mended."""

import logging

from tcqdb.errors import TcqError
from tcqdb.store import schema, sums, views
from tcqdb.store.connection import Connection, fetch, run


def prepare_write(con: Connection) -> None:
    """Every write to a graph calls this first, inside its transaction."""
    names = {name for place, name in fetch(con, "connection/tables") if place == "main"}
    if lost := [name for name in ("queries", "cores") if name not in names]:
        raise schema.damaged(f"The table {lost[0]} is gone. If it was renamed, rename it back")
    if schema.migrate(con) < 3:
        sums.keep_older_totals(con)
    if not names >= {"core_vertices", "core_edges"}:
        views.renew(con)
    if run(con, "load/has_unnumbered"):
        last = run(con, "load/last_edge_id")
        n_rows = run(con, "load/number", last_edge_id=last)
        run(con, "load/advance", last_edge_id=last + n_rows)
        run(con, "load/edges_changed")
        logging.getLogger("tcqdb").warning(
            f"Rows of edges that had no edge_id now have one, and count as appended: {n_rows:,}."
        )


def check_readable(con: Connection, name: str) -> None:
    if run(con, "load/has_unnumbered"):
        raise TcqError(
            "Some rows of edges have no edge_id, as SQL put them there. To number them and bring "
            f"stored results up to date: tcqdb refresh {name}"
        )
