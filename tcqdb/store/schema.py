"""The tables of a database, its format version, and the SQL for its kind of time."""

from dataclasses import dataclass

import duckdb

from tcqdb.base.resources import statement
from tcqdb.base.times import Clock
from tcqdb.episodes import columns as episode_columns
from tcqdb.errors import TcqError
from tcqdb.query.vertex_ids import IdKind
from tcqdb.store import result_views, totals, views
from tcqdb.store.connection import Connection, fetch, run

FORMAT_VERSION = 4
PUBLIC_TABLES = ("edges", "bad_rows", "queries", "cores", "core_vertices", "core_edges")


@dataclass(frozen=True)
class Graph:
    """What a database says of its graph."""

    format_version: int
    id_type: str
    clock: Clock
    text_columns: frozenset[str]  # in lower case
    bipartite: bool
    last_edge_id: int
    last_query_id: int
    last_core_id: int
    indexed_edges: int | None
    summary: str | None
    last_episode_id: int = 0
    last_crew_id: int = 0
    ignore_case: bool | None = None  # whether ids were read in lower case; None if not known
    key_column: str | None = None
    n_edges: int | None = None  # these two as tcqdb last saw them: SQL may have changed the edges
    checksum: int | None = None

    @property
    def ids(self) -> IdKind:
        return IdKind(self.id_type == "VARCHAR", self.bipartite, bool(self.ignore_case))


def format_version(con: Connection, name: str) -> int | None:
    """None if the database holds no graph. A newer format is refused."""
    try:
        rows = fetch(con, "schema/graph")
    except duckdb.CatalogException:
        return None
    if rows and rows[0][0] > FORMAT_VERSION:
        raise TcqError(
            f"{name} has format version {rows[0][0]}, from a newer tcqdb. This one reads up to "
            f"version {FORMAT_VERSION}: upgrade tcqdb."
        )
    return rows[0][0] if rows else None


def read_graph(con: Connection, may_be_damaged: bool = False) -> Graph | None:
    try:
        [(version, unit, *rest)] = fetch(con, "schema/graph")
    except duckdb.CatalogException:
        return None
    try:
        types = {name.lower(): kind for name, kind in column_types(con, "edges").items()}
    except duckdb.CatalogException:
        types = {}
    lost = [name for name in ("edge_id", "src", "dst", "t") if name not in types]
    if may_be_damaged:
        types |= dict.fromkeys(lost, "BIGINT")
    elif not types:
        raise damaged("The table edges is gone. If it was renamed, rename it back")
    elif lost:
        raise damaged(
            f"The table edges has no column {lost[0]}. If it was renamed, give `sql --write` this: "
            f"ALTER TABLE edges RENAME new_name TO {lost[0]}"
        )
    texts = frozenset(name for name, kind in types.items() if kind == "VARCHAR")
    return Graph(version, types["src"], Clock(types["t"], unit), texts, *rest)


def damaged(problem: str) -> TcqError:
    return TcqError(f"{problem}. Otherwise `load --replace` starts anew.")


def column_types(con: Connection, relation: str) -> dict[str, str]:
    described = con.execute(statement("connection/columns", relation=relation)).description
    return {name: str(kind) for name, kind, *_ in described}


def create(
    con: Connection, staged: str, clock: Clock, bipartite: bool, replaced: Graph | None
) -> None:
    """Empty tables for edges like `staged`. Ids go on from those of a replaced graph."""
    if replaced:
        result_views.drop_all(con)
        run(con, "schema/drop")
        totals.drop(con)
    taken = [name for schema, name in fetch(con, "connection/tables") if schema == "main"]
    if clashes := [name for name in PUBLIC_TABLES if name in taken]:
        raise TcqError(
            f"The file has a table of its own named {clashes[0]}, which tcqdb will not alter. "
            "Load into another file; this one can be its input, with --table."
        )
    types = {
        "staged": staged,
        "id_type": column_types(con, staged)["src"],
        "time_type": clock.type,
        "span_type": "BIGINT" if clock.type == "BIGINT" else "DOUBLE",
    }
    run(con, "schema/create", types)
    run(
        con,
        "schema/start_graph",
        time_unit=clock.unit,
        bipartite=bipartite,
        last_query_id=replaced.last_query_id if replaced else 0,
        last_core_id=replaced.last_core_id if replaced else 0,
    )
    migrate(con)
    if replaced:
        ids = {"last_episode_id": replaced.last_episode_id, "last_crew_id": replaced.last_crew_id}
        run(con, "episodes/set_last_ids", {}, **ids)
        views.renew(con)


def migrate(con: Connection) -> int:
    """Bring an older format up to date. Returns the format that the file had."""
    version = run(con, "schema/graph")
    if version == FORMAT_VERSION:
        return version
    stored = column_types(con, "cores") | column_types(con, "_tcq.vertex_steps")
    types = {"id": stored["vertex"], "time": stored["ts"], "span": stored["span"]}
    slots = {f"{name}_type": kind for name, kind in types.items()}
    if version < 2:
        run(con, "schema/to_format_2", slots)
    if version < 3:
        run(con, "schema/to_format_3", slots)
    run(con, "schema/to_format_4", slots)
    for table, columns in episode_columns.TABLES.items():
        for column in episode_columns.added_since(version, columns):
            kind = types.get(column.type, column.type)
            run(con, "schema/add_column", {"table": table, "column": column.name, "type": kind})
    run(con, "schema/set_version", version=FORMAT_VERSION)
    views.renew(con)
    return version


def ticks_sql(clock: Clock, time: str) -> str:
    """An expression of the graph's time type, as ticks."""
    function = {"TIMESTAMP": "epoch_us", "TIMESTAMP_NS": "epoch_ns"}.get(clock.type, "")
    return f"{function}({time})"


def span_sql(clock: Clock) -> str:
    """The span of a row of `cores`, in ticks."""
    return (
        f"({ticks_sql(clock, 'te')} - {ticks_sql(clock, 'ts')})" if clock.is_timestamp else "span"
    )


def stored_span_sql(clock: Clock) -> str:
    """What the column `span` holds: `te - ts`, in seconds where times are dates."""
    return f"{span_sql(clock)} / {clock.per_second}" if clock.is_timestamp else "te - ts"


def ranking_sql(clock: Clock, by: str) -> str:
    """What puts the best row of `cores` first."""
    return {
        "span": span_sql(clock),
        "vertices": "n_vertices DESC",
        "edges": "n_edges DESC",
        "density": "n_links / (n_vertices::DOUBLE * (n_vertices - 1)) DESC",
    }[by]
