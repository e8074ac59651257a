"""The names of vertices, where a table of vertices gave them some."""

from collections.abc import Iterable

import pyarrow as pa

from tcqdb.query import Vertex
from tcqdb.store import vertices
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import fetch
from tcqdb.store.session import Session

Names = dict[Vertex, str]


def all_names(session: Session) -> pa.Table:
    """Rows `vertex, name`."""
    with session.transaction():
        slots = {"names": vertices.names_sql(session.con), "chosen": "true"}
        return fetch_table(session.con, "listing/names", slots)


def names_of(session: Session, ids: Iterable[Vertex] | pa.ChunkedArray) -> Names:
    """For those of the graph's own ids that have one. Without names, `ids` is not even read."""
    with session.transaction():
        if not vertices.name_columns(session.con):
            return {}
        wanted = ids.to_pylist() if isinstance(ids, pa.ChunkedArray) else list(ids)
        slots = {
            "names": vertices.names_sql(session.con),
            "chosen": "vertex IN (FROM unnest($ids))",
        }
        return dict(fetch(session.con, "listing/names", slots, ids=wanted)) if wanted else {}
