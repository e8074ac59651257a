"""Which stored queries are behind the edges."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from tcqdb.base.resources import statement
from tcqdb.errors import TcqError
from tcqdb.store import queries
from tcqdb.store.connection import Connection, translated
from tcqdb.store.queries import Stored
from tcqdb.store.schema import Graph
from tcqdb.store.selection import blaming_where, earliest_new, resolved_on
from tcqdb.store.session import Session

if TYPE_CHECKING:
    import polars as pl


def list_queries(session: Session) -> pl.DataFrame:
    con = session.con
    with translated(session.path):  # no transaction, as a --where that fails would abort it
        graph = session.graph()
        behind = [one.query_id for one in queries.stored_queries(con) if is_behind(con, graph, one)]
    return session.sql(statement("queries/list_queries"), {"behind": behind})


def is_behind(con: Connection, graph: Graph, stored: Stored) -> bool:
    if stored.last_edge_id == graph.last_edge_id:
        return False
    if stored.is_unsettled:
        return True
    try:
        with blaming_where(stored.query.edges.where):
            selection = resolved_on(con, graph, stored.query).selection
            if stored.query.reads_earlier_edges:
                selection = replace(selection, start=None)
            return earliest_new(con, selection, stored.last_edge_id) is not None
    except TcqError:  # it no longer fits the edges; `refresh` says how
        return True
