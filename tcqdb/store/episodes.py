"""Stored episodes: writing them, and reading their rows. The caller holds the transaction."""

import logging
from contextlib import AbstractContextManager

import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.errors import UsageError
from tcqdb.store import schema
from tcqdb.store.arrow import fetch_table, insert_batches
from tcqdb.store.connection import Connection, Relation, run, translated
from tcqdb.store.results import StoredResult
from tcqdb.store.schema import Graph

_WHOLE = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")
_REAL = ("FLOAT", "DOUBLE", "UBIGINT", "HUGEINT")


def write(
    con: Connection,
    graph: Graph,
    query_id: int,
    episodes: pa.Table,
    vertices: pa.Table,
    edges: pa.Table,
) -> None:
    """The tables lack `query_id`. In `episodes`, a k of 0 and other numbers below 0 are NULL."""
    slots = {"span": schema.stored_span_sql(graph.clock)}
    insert_batches(con, "episodes/insert_episodes", slots, episodes.to_batches(), query_id=query_id)
    for table, rows in (("episode_vertices", vertices), ("episode_edges", edges)):
        slots = {"table": table}
        insert_batches(con, "episodes/insert_members", slots, rows.to_batches(), query_id=query_id)
    run(con, "episodes/advance_ids", query_id=query_id)
    for name in schema.make_episode_views(con):
        logging.getLogger("tcqdb").warning(
            f"The database has a table of its own named {name}. tcqdb's is tcq_{name}."
        )


def identities(con: Connection, query_id: int) -> pa.Table:
    """Rows `first_edge, n_edges, episode_id, crew_id`, in order of the first."""
    return fetch_table(con, "episodes/identities", query_id=query_id)


def summed(con: Connection, column: str) -> tuple[str, str]:
    """The column of `edges` that --sum names, as the table spells it, and the type of its total."""
    types = schema.column_types(con, "edges")
    totals = {
        name: "DECIMAL(38, 0)" if kind in _WHOLE else "DOUBLE"
        for name, kind in types.items()
        if name not in ("edge_id", "src", "dst", "t")
        and (kind in _WHOLE + _REAL or kind.startswith("DECIMAL"))
    }
    for name, total in totals.items():
        if name.lower() == column.lower():
            return name, total
    kind = next((kind for name, kind in types.items() if name.lower() == column.lower()), None)
    problem = "is no column of the edges" if kind is None else f"holds no amounts ({kind})"
    raise UsageError(f"--sum {column} {problem}. Columns to sum: {', '.join(totals) or 'none'}.")


def rows_sql(con: Connection, column: str | None) -> str:
    """The rows of `episodes` for `$query_id` by rank, with the total of `column` as `sum_...`."""
    if column is None:
        return statement("episodes/episodes")
    name, kind = summed(con, column)
    slots = {"column": identifier(name), "name": identifier(f"sum_{name}"), "type": kind}
    return statement("episodes/episodes_with_sum", **slots)


def streamed(result: StoredResult) -> AbstractContextManager[Relation]:
    """The rows of `rows_sql`, in a transaction of their own."""
    with translated(result.session.path):
        sql = rows_sql(result.session.con, result.query.sum)
    return result.session.stream(sql, {"query_id": result.query_id})
