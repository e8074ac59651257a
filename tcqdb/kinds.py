"""The kinds of result, and finding a stored one. Each kind has a folder of its name."""

from typing import Any

from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.episodes.verdicts import queries_of
from tcqdb.fans.stored import FanResult
from tcqdb.query import CoreQuery, EpisodeQuery, FanQuery, Query, ScanQuery, whole_number
from tcqdb.query.options import Statuses
from tcqdb.running.stored import StoredResult
from tcqdb.scan.stored import ScanResult
from tcqdb.store import queries
from tcqdb.store.queries import Stored
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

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
    session: Session, query_id: int | None, status: Statuses = None
) -> StoredResult[Any]:
    """The latest if `query_id` is None."""
    query_id = None if query_id is None else whole_number(query_id, "A query id", 0)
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


def drop(session: Session, query_id: int) -> None:
    """Remove a stored query and what it found."""
    with session.transaction(write=True):
        stored = queries.stored_query(session.con, whole_number(query_id, "A query id", 0))
        KINDS[type(stored.query)].drop_rows(session.con, stored.query_id)
        queries.delete(session.con, stored.query_id, "queries")
