"""Where the totals of a stored query are kept: in a table of its own, as their types are its own.

The table's first column is `core_id` or `episode_id`. Nothing that happens later to the edges, or
to a user's tables, changes it.
"""

from tcqdb.query.measures import PRIVATE
from tcqdb.store.connection import Connection, fetch, run

ORDER = f"{PRIVATE}_order"
"""The column with the value of a `by` that is an expression."""


def table_of(query_id: int) -> str:
    return f"_tcq.totals_{query_id}"


def keep(con: Connection, query_id: int, rows: str) -> None:
    """Store what the statement `rows` gives, in place of what the query had."""
    run(con, "measures/create_totals", {"table": table_of(query_id), "rows": rows})


def has_table(con: Connection, query_id: int) -> bool:
    return table_of(query_id) in _tables(con)


def types_of(con: Connection, query_id: int) -> dict[str, str]:
    """The type of each of a query's totals, by its name."""
    columns = fetch(con, "measures/totals_columns", table=f"totals_{query_id}")[1:]
    return {name: kind for name, kind in columns if not name.startswith(PRIVATE)}


def drop(con: Connection, query_id: int | None = None) -> None:
    """Those of one query, or of all."""
    for table in _tables(con) if query_id is None else [table_of(query_id)]:
        run(con, "measures/drop_totals", {"table": table})


def _tables(con: Connection) -> list[str]:
    return [f"_tcq.{name}" for (name,) in fetch(con, "measures/totals_tables")]
