"""The kinds of result, each with a folder of its name, and what is done to any stored result."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.episodes.verdicts import queries_of
from tcqdb.errors import UsageError
from tcqdb.fans.stored import FanResult
from tcqdb.query import CoreQuery, EpisodeQuery, FanQuery, Query, ScanQuery
from tcqdb.query.options import QueryRef, Statuses
from tcqdb.running.stored import StoredResult
from tcqdb.scan.stored import ScanResult
from tcqdb.store import queries, result_views
from tcqdb.store.connection import Connection
from tcqdb.store.queries import OneQuery, Stored
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

if TYPE_CHECKING:
    from tcqdb.running.run import Run

KINDS: dict[type[Query], Any] = {
    CoreQuery: CoreResult,
    EpisodeQuery: EpisodeResult,
    ScanQuery: ScanResult,
    FanQuery: FanResult,
}
"""For each kind of query, the class that finds, refreshes, reads and describes its result."""


def result_of(session: Session, stored: Stored[Any], graph: Graph) -> Any:
    return KINDS[type(stored.query)](session, stored, graph)


def stored_result(
    session: Session, query_id: QueryRef | None, status: Statuses = None
) -> StoredResult[Any]:
    """The latest if `query_id` is None."""
    with session.transaction() as graph:
        stored = queries.stored_query(session.con, query_id)
    return result_of(session, stored, graph).with_status(status)


def latest_episodes(session: Session) -> EpisodeResult | None:
    """The latest result that is made of episodes, if there is one."""
    with session.transaction() as graph:
        every = queries.stored_queries(session.con)
    stored = [one for one in every if isinstance(one.query, EpisodeQuery)]
    return result_of(session, stored[-1], graph) if stored else None


def result_with(session: Session, episode_id: int) -> EpisodeResult:
    """The result that holds this episode."""
    with session.transaction() as graph:
        [query_id] = queries_of(session.con, graph, [episode_id])
        return result_of(session, queries.stored_query(session.con, query_id), graph)


@contextmanager
def storing(session: Session, query: OneQuery) -> Iterator[Run[OneQuery]]:
    """A run that stores a new query. It replaces one of the same name, but only if it succeeds."""
    from tcqdb.running.run import running

    with running(session, query, write=True) as run:
        yield run
        *earlier, _ = queries.stored_queries(run.con)
        for one in earlier if query.name else ():
            if (one.query.name or "").lower() == (query.name or "").lower():
                _remove(run.con, one)
        publish(session)


def drop(session: Session, query_id: QueryRef) -> None:
    """Remove a stored query and what it found."""
    if query_id is None:  # which elsewhere means the latest
        raise UsageError("Give the id or the name of the query to drop.")
    with session.transaction(write=True):
        _remove(session.con, queries.stored_query(session.con, query_id))
        publish(session)


def _remove(con: Connection, stored: Stored[Any]) -> None:
    KINDS[type(stored.query)].drop_rows(con, stored.query_id)
    queries.delete(con, stored.query_id, "queries")


def publish(session: Session, changed: Collection[int] = ()) -> None:
    """Make the schema `results` match the stored queries. The caller holds the transaction."""
    con, graph = session.con, session.graph()
    every = {one.query_id: one for one in queries.stored_queries(con)}
    wanted = {name: one.query_id for one in every.values() for name in one.names}
    if every:
        wanted["latest"] = max(every)
    select = cache(lambda query_id: result_of(session, every[query_id], graph).select(con))
    result_views.match(con, wanted, select, changed)
