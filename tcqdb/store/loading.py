"""Copy staged edges into a new graph, or onto the stored one. The caller holds the transaction."""

from collections.abc import Collection
from dataclasses import dataclass

from tcqdb.base.times import Clock
from tcqdb.errors import InputError
from tcqdb.ingest import Staged
from tcqdb.store import appending, schema
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph
from tcqdb.store.summary import Info, summarise
from tcqdb.store.widening import widen

# A few edges can repeat stored ones by chance. This many, all of them repeats, cannot.
_BEYOND_CHANCE = 50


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


def prepare_append(con: Connection, staged: Staged, graph: Graph, unit_given: bool) -> None:
    clock = Clock(staged.time_type, staged.time_unit)
    staged.warnings += appending.check_fit(graph, clock, staged.bipartite, unit_given)
    staged.warnings += appending.check_times(con, staged.relation, graph, unit_given)
    staged.notes += widen(con, staged.relation)


def check_repeats(
    con: Connection, staged: Staged, is_file: bool, known: Collection[str], up_to: int | None = None
) -> None:
    """Refuse edges that are evidently stored already, and point out any other overlap.

    Only the stored edges with an id `up_to` this one count, as a stream does not repeat itself.
    """
    n_edges, n_repeats = appending.count_repeats(con, staged.relation, known, up_to)
    seen = appending.was_loaded(con, staged.inputs)
    if n_repeats == n_edges > 0 and ((seen and is_file) or n_edges >= _BEYOND_CHANCE):
        raise InputError(
            f"All {n_edges:,} edges of {staged.source} are already in the graph, so nothing was "
            "appended. Pass --allow-duplicates to add them again as parallel edges."
        )
    if n_repeats:
        staged.warnings.append(
            f"{n_repeats:,} of the {n_edges:,} new edges were already in the graph. They now "
            "count twice, as parallel edges."
        )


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
    n_self_loops = info.n_self_loops
    if n_edges != info.n_edges:
        n_self_loops = run(con, "load/self_loops", last_edge_id=graph.last_edge_id - n_edges)
    others = list(schema.column_types(con, staged.relation))[3:]
    return LoadReport(
        *(staged.source, n_edges, n_self_loops, staged.n_bad_rows, staged.columns, others),
        *(staged.notes, staged.warnings, info),
    )
