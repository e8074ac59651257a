"""Copy staged edges into a new graph, or onto the stored one. The caller holds the transaction."""

from dataclasses import dataclass

from tcqdb.base.times import Clock
from tcqdb.ingest import Staged
from tcqdb.option_names import for_user
from tcqdb.store import appending, schema, vertices
from tcqdb.store.connection import Connection, run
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


def create(con: Connection, staged: Staged, replaced: Graph | None) -> None:
    if replaced and (n_results := run(con, "edges/count", {"edges": "queries"})):
        staged.warnings.append(f"Stored results removed with the old graph: {n_results}.")
    clock = Clock(staged.time_type, staged.time_unit)
    schema.create(con, staged.relation, clock, staged.bipartite, replaced)


def record_case(con: Connection, ignore_case: bool) -> None:
    """Keep whether a new graph's ids are in lower case, for appends and for ids in flags."""
    run(con, "load/record_case", ignore_case=ignore_case)


def prepare_append(
    con: Connection, staged: Staged, graph: Graph, unit_given: bool, is_file: bool, may_repeat: bool
) -> None:
    clock = Clock(staged.time_type, staged.time_unit)
    new = appending.Arrival(
        staged.relation, clock, staged.bipartite, unit_given, staged.source, staged.inputs, is_file
    )
    changes, warnings = appending.prepare(con, new, graph, 0 if may_repeat else None)
    staged.notes += changes
    staged.warnings += warnings


def insert(con: Connection, relation: str) -> int:
    """Add the edges of a relation whose types fit. Returns how many."""
    last = run(con, "load/last_edge_id")
    run(con, "load/hold", {"staged": relation})
    if run(con, "summary/time_steps", {"edges": "_tcq_arriving"}):
        run(con, "load/sort")
    n_edges = run(con, "load/insert", first_row=run(con, "load/first_row"), last_edge_id=last)
    run(con, "load/release")
    if n_edges:
        run(con, "load/advance", last_edge_id=last + n_edges)
        run(con, "load/edges_changed")
        vertices.match_again(con, last)
    return int(n_edges)


def finish(con: Connection, staged: Staged) -> LoadReport:
    n_edges = insert(con, staged.relation)
    appending.record_sources(con, staged.inputs, n_edges)
    if staged.bad_rows:
        run(con, "load/bad_rows", {"bad_rows": staged.bad_rows})
    graph = schema.read_graph(con)
    assert graph is not None
    run(con, "watch/loaded", last_edge_id=graph.last_edge_id)
    info = summarise(con, graph, keep=True)
    if (n_matched := vertices.count_matched(con)) is not None:
        staged.notes.append(
            f"The table of vertices has rows for {n_matched:,} of {info.n_vertices:,} vertices."
        )
    n_self_loops = info.n_self_loops
    if n_edges != info.n_edges:
        n_self_loops = run(con, "load/self_loops", last_edge_id=graph.last_edge_id - n_edges)
    others = list(schema.column_types(con, staged.relation))[3:]
    return LoadReport(
        *(staged.source, n_edges, n_self_loops, staged.n_bad_rows, staged.columns, others),
        *(list(map(for_user, said)) for said in (staged.notes, staged.warnings)),
        info,
    )
