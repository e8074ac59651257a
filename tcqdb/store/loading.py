"""Copy staged edges into a new graph, or onto the stored one. The caller holds the transaction."""

from contextlib import suppress
from dataclasses import dataclass

from tcqdb.base import shell
from tcqdb.base.times import Clock
from tcqdb.errors import TcqError
from tcqdb.ingest import Staged
from tcqdb.option_names import for_user
from tcqdb.store import appending, checksums, keys, queries, repair, schema, vertices
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph
from tcqdb.store.summary import Info, summarise


@dataclass(frozen=True)
class LoadReport:
    """What a load added and assumed. `graph` describes the whole graph afterwards."""

    source: str
    n_edges: int
    n_self_loops: int
    n_bad_rows: int
    columns: dict[str, str]
    other_columns: list[str]
    notes: list[str]
    warnings: list[str]
    graph: Info
    n_replaced: int = 0
    """Under a key: the stored edges that took new values. `n_edges` counts only new ones."""
    n_unchanged: int = 0
    """Under a key: the rows that were passed over, as their edge was there already."""


def what_replacing_drops(con: Connection, graph: Graph, name: str, key: str | None) -> list[str]:
    """Warnings for a load that replaces this graph, in the database of this name."""
    said = []
    if ("main", "queries") in fetch(con, "connection/tables"):
        with suppress(TcqError):  # one of them is from a newer tcqdb
            stored = queries.stored_queries(con)
            said = [f"`{one.query.typed(shell.quote(name))}`" for one in stored]
    if said:
        said = [
            f"Stored results removed with the old graph: {len(said):,}. `refresh` will not bring "
            f"them back. To store them anew: {', '.join(said)}."
        ]
    if graph.key_column and key is None:
        said.append(f"The old graph had the key {graph.key_column}. This one has no --key.")
    return said


def create(con: Connection, staged: Staged, replaced: Graph | None) -> None:
    clock = Clock(staged.time_type, staged.time_unit)
    schema.create(con, staged.relation, clock, staged.bipartite, replaced)


def record_case(con: Connection, ignore_case: bool) -> None:
    """Keep whether a new graph's ids are in lower case, for appends and for ids in flags."""
    run(con, "load/record_case", ignore_case=ignore_case)


def prepare_append(
    con: Connection,
    staged: Staged,
    graph: Graph,
    unit_given: bool,
    is_file: bool,
    may_repeat: bool,
    delivery: keys.Delivery | None,
) -> None:
    """The tables are widened first, as DuckDB 1 cannot alter one whose rows were just changed."""
    graph = repair.upgrade(con, graph)
    clock, rows = (
        Clock(staged.time_type, staged.time_unit),
        keys.ROWS if delivery else staged.relation,
    )
    new = appending.Arrival(
        rows, clock, staged.bipartite, unit_given, staged.source, staged.inputs, is_file
    )
    changes, warnings = appending.prepare(con, new, graph, 0 if may_repeat or delivery else None)
    staged.notes += changes
    staged.warnings += warnings
    if delivery:
        delivery.merge_into(graph)
    repair.take_in_changes(con, repair.graph_now(con), thoroughly=True)


def insert(con: Connection, relation: str) -> int:
    """Add the edges of a relation whose types fit. Returns how many."""
    last = run(con, "load/last_edge_id")
    run(con, "load/hold", {"staged": relation})
    if run(con, "summary/time_steps", {"edges": "_tcq_arriving"}):
        run(con, "load/sort")
    n_edges = run(con, "load/insert", first_row=run(con, "load/first_row"), last_edge_id=last)
    run(con, "load/release")
    if n_edges:
        _, checksum = checksums.of_graph(con, after=last)
        run(con, "load/advance", last_edge_id=last + n_edges, n_edges=n_edges, checksum=checksum)
        run(con, "load/edges_changed")
        vertices.match_again(con, last)
    return int(n_edges)


def finish(con: Connection, staged: Staged, delivery: keys.Delivery | None) -> LoadReport:
    n_edges = insert(con, keys.ROWS if delivery else staged.relation)
    graph = repair.graph_now(con)
    if n_edges:
        appending.record_sources(con, staged.inputs, n_edges)
        run(con, "watch/loaded", last_edge_id=graph.last_edge_id)
    if staged.bad_rows:
        name = "load/new_bad_rows" if delivery else "load/bad_rows"
        run(con, name, {"bad_rows": staged.bad_rows})
    if delivery:
        delivery.finish(graph)
    info = summarise(con, graph, keep=True)
    if (n_matched := vertices.count_matched(con)) is not None:
        staged.notes.append(
            f"The table of vertices has rows for {n_matched:,} of {info.n_vertices:,} vertices."
        )
    n_self_loops = info.n_self_loops
    if n_edges != info.n_edges:
        n_self_loops = run(con, "load/self_loops", last_edge_id=graph.last_edge_id - n_edges)
    return LoadReport(
        source=staged.source,
        n_edges=n_edges,
        n_self_loops=n_self_loops,
        n_bad_rows=staged.n_bad_rows + (delivery.n_bad_rows if delivery else 0),
        columns=staged.columns,
        other_columns=list(schema.column_types(con, staged.relation))[3:],
        notes=list(map(for_user, staged.notes)),
        warnings=list(map(for_user, staged.warnings)),
        graph=info,
        n_replaced=delivery.n_replaced if delivery else 0,
        n_unchanged=delivery.n_unchanged if delivery else 0,
    )
