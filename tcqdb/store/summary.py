"""The counts that describe a graph. A load keeps them, as they take seconds on a large one."""

import json
from dataclasses import dataclass
from typing import Any

from tcqdb.store import checksums
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph, ticks_sql


@dataclass(frozen=True)
class Info:
    """A graph at a glance. `first` and `last` are numbers, or ISO text if times are dates."""

    n_edges: int
    n_vertices: int
    n_self_loops: int
    n_times: int
    first: int | float | str | None
    last: int | float | str | None
    id_type: str
    time_type: str
    time_unit: str | None
    bipartite: bool
    index: str  # none, fresh or stale


def summarise(con: Connection, graph: Graph, keep: bool = False) -> Info:
    """With `keep`, the caller has taken in any change of the edges, and the counts are stored."""
    clock, counts = graph.clock, json.loads(graph.summary or "[null]")
    if graph.checksum is None:  # an older format
        is_as_known = counts[0] in (None, run(con, "edges/count", {"edges": "edges"}))
    else:
        is_as_known = keep or checksums.of_graph(con) == (graph.n_edges, graph.checksum)
    if counts[0] is None or not is_as_known:
        counts = _counted(con, graph)
        if keep:
            run(con, "summary/keep_summary", summary=json.dumps(counts))
    n_edges, n_vertices, n_self_loops, n_times, *ends = counts
    first, last = (None if ticks is None else clock.plain(ticks) for ticks in ends)
    is_fresh = is_as_known and graph.indexed_edges == n_edges
    index = "none" if graph.indexed_edges is None else "fresh" if is_fresh else "stale"
    return Info(
        *(n_edges, n_vertices, n_self_loops, n_times, first, last),
        *(graph.id_type, clock.type, clock.unit, graph.bipartite, index),
    )


def _counted(con: Connection, graph: Graph) -> list[Any]:
    """Counting distinct values is slow, so ordered times and dense ids have quicker ways."""
    slots = {"first": ticks_sql(graph.clock, "min(t)"), "last": ticks_sql(graph.clock, "max(t)")}
    [(n_edges, n_self_loops, first, last, lowest, highest)] = fetch(con, "summary/summary", slots)
    [(n_steps_back, n_runs)] = fetch(con, "summary/time_steps", {"edges": "edges"})
    n_times = run(con, "summary/count_times") if n_steps_back else n_runs
    if isinstance(lowest, int) and highest - lowest < min(8 * n_edges, 10**8):
        bounds = {"lowest": f"({lowest})", "highest": f"({highest})"}
        n_vertices = run(con, "summary/count_dense_vertices", bounds)
    else:
        n_vertices = run(con, "summary/count_vertices")
    return [n_edges, n_vertices, n_self_loops, n_times, first, last]
