"""The record of stored queries, and their removal. The caller holds the transaction."""

import json
import re
from dataclasses import asdict, dataclass, replace

from tcqdb.base.resources import statement
from tcqdb.base.times import Clock, Ticks, utc_now
from tcqdb.engine.rule import Rule
from tcqdb.errors import TcqError
from tcqdb.query import SCAN_OPTIONS, Query
from tcqdb.store.connection import Connection, fetch, run, translated
from tcqdb.store.schema import Graph, ranking_sql, time_sql
from tcqdb.store.session import Session

_LISTS = ("contains", "without")  # columns of JSON
_STEP_TABLES = ("vertex_steps", "edge_steps")
# A subquery, the clock or chance: the predicate depends on more than the edge that it tests.
_LOOKS_AROUND = re.compile(
    r"\bselect\b|\(\s*from\b|\b(now|today|random|columns)\s*\(|current_", re.I
)


@dataclass(frozen=True)
class Stored:
    """A row of `queries`. The query's algorithm is the one that ran."""

    query_id: int
    query: Query
    size: int  # how many cores or episodes
    seconds: float
    last_edge_id: int
    kind: str = "cores"  # or episodes, or scan
    scan: str | None = None  # what a scan measured, as JSON

    @property
    def has_episodes(self) -> bool:
        return self.kind != "cores"

    @property
    def is_unsettled(self) -> bool:
        """Whether its `where` may now choose other old edges than it did."""
        where = self.query.where
        return where is not None and (not self.last_edge_id or bool(_LOOKS_AROUND.search(where)))


@dataclass(frozen=True)
class StoredResult:
    """A stored query with the open database that holds it: what reports and pictures read."""

    session: Session
    stored: Stored
    graph: Graph

    @property
    def query_id(self) -> int:
        return self.stored.query_id

    @property
    def query(self) -> Query:
        return self.stored.query

    @property
    def rule(self) -> Rule:
        return self.query.rule(self.graph.bipartite)

    @property
    def asked(self) -> str:
        """Its options as typed in a shell, after the command's name unless that is `query`."""
        command = self.stored.kind if self.stored.has_episodes else ""
        return f"{command} {self.query.flags()}".strip()

    @property
    def clock(self) -> Clock:
        return self.graph.clock

    @property
    def n_cores(self) -> int:
        return 0 if self.stored.has_episodes else self.stored.size

    def current_size(self) -> int:
        slots = {"column": "n_episodes" if self.stored.has_episodes else "n_cores"}
        with translated(self.session.path), self.session.con.cursor() as con:
            return run(con, "queries/size", slots, query_id=self.query_id) or 0


def stored_result(session: Session, query_id: int | None) -> StoredResult:
    with session.transaction() as graph:
        return StoredResult(session, stored_query(session.con, query_id), graph)


def stored_queries(con: Connection) -> list[Stored]:
    names = [column[0] for column in con.execute(statement("queries/queries")).description]
    found = []
    for values in con.fetchall():
        row = dict(zip(names, values, strict=True))
        lists = {name: json.loads(row.get(name) or "[]") for name in _LISTS}
        kind = row.get("kind") or "cores"  # format 1 has only cores
        size = row["n_cores" if kind == "cores" else "n_episodes"]
        outcome = size, row["seconds"], row["last_edge_id"], kind, row.get("scan")
        query = Query.of(row, **lists, k=1 if kind == "scan" else row["k"])
        found.append(Stored(row["query_id"], replace(query, k=row["k"]), *outcome))
    return sorted(found, key=lambda stored: stored.query_id)


def stored_query(con: Connection, query_id: int | None) -> Stored:
    """The latest if `query_id` is None."""
    stored = stored_queries(con)
    if matches := [one for one in stored if query_id in (None, one.query_id)]:
        return matches[-1]
    missing = "No query is stored" if query_id is None else f"There is no query {query_id}"
    ids = ", ".join(str(one.query_id) for one in stored[-20:])
    raise TcqError(
        f"{missing}. " + (f"Stored queries: {ids}." if ids else "`tcqdb query` stores one.")
    )


def record(
    con: Connection,
    graph: Graph,
    query: Query,
    size: int,
    seconds: float,
    kind: str = "cores",
    scan: str | None = None,
) -> Stored:
    outcome = size, round(seconds, 4), graph.last_edge_id, kind, scan
    stored = Stored(graph.last_query_id + 1, query, *outcome)
    options = asdict(query) | {"by": query.by if query.top else None, "kind": kind}
    options |= {} if kind == "scan" else dict.fromkeys(SCAN_OPTIONS)
    for name in _LISTS:
        options[name] = json.dumps(options[name], ensure_ascii=False) if options[name] else None
    run(con, "queries/insert_query", {}, **options, **_outcome(stored))
    return stored


def update(con: Connection, stored: Stored) -> None:
    run(con, "queries/update_query", {}, **_outcome(stored))


def _outcome(stored: Stored) -> dict[str, object]:
    names = "query_id", "seconds", "last_edge_id", "scan"
    return {name: getattr(stored, name) for name in names} | {
        "n_cores": None if stored.has_episodes else stored.size,
        "n_episodes": stored.size if stored.has_episodes else None,
        "now": utc_now(),
    }


def drop(con: Connection, query_id: int) -> None:
    run(con, "queries/delete", {"table": "queries"}, query_id=query_id)
    drop_cores(con, query_id)
    drop_episodes(con, query_id)


def drop_episodes(con: Connection, query_id: int) -> None:
    for table in ("episodes", "episode_vertices", "episode_edges"):
        run(con, "queries/delete", {"table": f"_tcq.{table}"}, query_id=query_id)


def drop_cores(con: Connection, query_id: int) -> None:
    for table in ("cores", *(f"_tcq.{name}" for name in _STEP_TABLES)):
        run(con, "queries/delete", {"table": table}, query_id=query_id)


def drop_from(con: Connection, clock: Clock, query_id: int, time: Ticks) -> int:
    """Remove the cores that end at `time` or later. Returns how many."""

    def delete(table: str, column: str) -> int:
        slots = {"table": table, "column": column, "time": time_sql(clock, time)}
        return int(run(con, "cores/delete_from", slots, query_id=query_id))

    if n_cores := delete("cores", "te"):
        for name in _STEP_TABLES:
            delete(f"_tcq.{name}", "core_time")
    return n_cores


def keep_top(con: Connection, graph: Graph, stored: Stored) -> tuple[int, int]:
    """Cut a result back to its top. Returns how many cores are from before `graph`, and since."""
    query_id, slots = stored.query_id, {"ranking": ranking_sql(graph.clock, stored.query.by)}
    run(con, "cores/keep_top", slots, query_id=query_id, top=stored.query.top)
    for table in _STEP_TABLES:
        run(con, "cores/delete_unused_steps", {"table": table}, query_id=query_id)
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    [(n_old, n_new)] = fetch(con, "cores/count_old_and_new", {}, **ids)
    return n_old, n_new
