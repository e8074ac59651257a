"""The table `queries`: the record of what is stored. The caller holds the transaction."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

from tcqdb.base.resources import identifier, statement
from tcqdb.base.times import utc_now
from tcqdb.errors import TcqError
from tcqdb.query import BY_KIND, CoreQuery, Query
from tcqdb.query.options import QueryRef, whole_number
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph, column_types

AnyQuery = TypeVar("AnyQuery", bound=Query, covariant=True)
OneQuery = TypeVar("OneQuery", bound=Query)

_LISTS = ("contains", "without")  # columns of JSON
_COPIES_IN_FORMAT_2 = 8  # which its scans recorded without being asked


@dataclass(frozen=True)
class Stored(Generic[AnyQuery]):
    """A row of `queries`. The algorithm of a query for cores is the one that ran."""

    query_id: int
    query: AnyQuery
    size: int  # how many cores or episodes
    seconds: float
    last_edge_id: int
    findings: str | None = None  # what a scan measured besides its episodes, as JSON
    sum_type: str | None = None  # of the stored totals of --sum

    @property
    def names(self) -> list[str]:
        """Those of its views in the schema `results`."""
        return [f"q{self.query_id}", *filter(None, [self.query.name])]

    @property
    def label(self) -> str:
        """`3`, or `3 (rings)`."""
        return str(self.query_id) + (f" ({self.query.name})" if self.query.name else "")


def stored_queries(con: Connection) -> list[Stored[Any]]:
    """In order of their ids. Files of older formats lack some of the columns."""
    names = [column[0] for column in con.execute(statement("queries/queries")).description]
    found = []
    for values in con.fetchall():
        row = dict(zip(names, values, strict=True))
        query = _query_of(tuple(row.items()))
        outcome = row[f"n_{query.thing}s"], row["seconds"], row["last_edge_id"]
        found.append(Stored(row["query_id"], query, *outcome, row.get("scan"), row.get("sum_type")))
    return sorted(found, key=lambda stored: stored.query_id)


@lru_cache(maxsize=4096)  # each command reads all rows, and several times
def _query_of(columns: tuple[tuple[str, Any], ...]) -> Query:
    row = dict(columns)
    keywords = row | {name: json.loads(row.get(name) or "[]") for name in _LISTS}
    if row.get("options") is None and row.get("copies") == _COPIES_IN_FORMAT_2:
        keywords["copies"] = None
    kind, further = BY_KIND[row.get("kind") or "cores"], json.loads(row.get("options") or "{}")
    if unknown := further.keys() - kind().keywords().keys():
        raise TcqError(
            f"Query {row['query_id']} has the option {min(unknown)}, from a newer tcqdb. "
            "Upgrade tcqdb."
        )
    return kind.among(keywords | further)


def stored_query(con: Connection, wanted: QueryRef | None) -> Stored[Any]:
    """By its id or its name, also as the schema `results` spells those. None is the latest."""
    stored = stored_queries(con)
    if not isinstance(wanted, str | None):
        wanted = whole_number(wanted, "A query id", 0)
    typed = "latest" if wanted is None else str(wanted).lower()
    for one in reversed(stored):
        if typed in ("latest", str(one.query_id), *map(str.lower, one.names)):
            return one
    missing = "No query is stored" if wanted is None else f"There is no query {wanted}"
    known = ", ".join(one.label for one in stored[-20:])
    raise TcqError(
        f"{missing}. "
        + (f"Stored queries: {known}." if known else "`tcqdb query` or `tcqdb scan` stores one.")
    )


def record(
    con: Connection,
    graph: Graph,
    query: OneQuery,
    size: int,
    seconds: float,
    findings: str | None = None,
    sum_type: str | None = None,
) -> Stored[OneQuery]:
    """Add the row of a query that has just run. Options without a column go into `options`."""
    outcome = size, round(seconds, 4), graph.last_edge_id, findings, sum_type
    stored = Stored(graph.last_query_id + 1, query, *outcome)
    columns = column_types(con, "queries")
    keywords = CoreQuery().keywords() | query.keywords()
    row = {name: value for name, value in keywords.items() if name in columns}
    if isinstance(query, CoreQuery) and query.top:
        row["by"] = query.by
    row["sum"] = row["sum"][0] if len(row["sum"]) == 1 else None
    for name in _LISTS:
        row[name] = json.dumps(row[name], ensure_ascii=False) if row[name] else None
    further = {name: value for name, value in query.given().items() if name not in columns}
    if len(query.measures.sum) > 1:
        further["sum"] = query.measures.sum
    row |= {"kind": query.kind, "options": json.dumps(further, ensure_ascii=False)}
    row |= _outcome(stored)
    values = ", ".join(f"${name} AS {identifier(name)}" for name in row)
    run(con, "queries/insert_query", {"values": values}, **row)
    return stored


def update(con: Connection, stored: Stored[Query]) -> None:
    run(con, "queries/update_query", {}, **_outcome(stored))


def delete(con: Connection, query_id: int, *tables: str) -> None:
    """Remove a query's rows from these tables."""
    for table in tables:
        run(con, "queries/delete", {"table": table}, query_id=query_id)


def _outcome(stored: Stored[Query]) -> dict[str, object]:
    return {
        "n_cores": None,
        "n_episodes": None,
        f"n_{stored.query.thing}s": stored.size,
        "query_id": stored.query_id,
        "seconds": stored.seconds,
        "last_edge_id": stored.last_edge_id,
        "scan": stored.findings,
        "sum_type": stored.sum_type,
        "ran_at": utc_now(),
    }
