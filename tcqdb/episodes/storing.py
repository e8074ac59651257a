"""Store what `episodes`, `scan` or `fans` found, with its ids, totals and statuses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import time_type, to_arrow, to_numpy
from tcqdb.engine.groups.crews import crews_of
from tcqdb.engine.groups.episode_sizes import Episodes
from tcqdb.episodes import measuring, verdicts
from tcqdb.episodes.finding import Found, tables
from tcqdb.episodes.tables import drop_episodes
from tcqdb.query import EpisodeQuery
from tcqdb.running.run import Run
from tcqdb.store import queries, views
from tcqdb.store.arrow import fetch_table, insert_batches, registered
from tcqdb.store.connection import fetch
from tcqdb.store.connection import run as execute
from tcqdb.store.measures import Measured
from tcqdb.store.queries import Stored
from tcqdb.store.schema import stored_span_sql
from tcqdb.store.staleness import Changes

if TYPE_CHECKING:
    from tcqdb.episodes.stored import EpisodeResult

Finder = Callable[[Run[Any]], Found]


def store_new(
    kind: type[EpisodeResult], run: Run[EpisodeQuery], finder: Finder | None = None
) -> Stored[EpisodeQuery]:
    """Run a query and store it. By default it runs on this machine."""
    con, graph, query = run.con, run.graph, run.query
    measured = measuring.checked(run, is_stored=False)
    found = (finder or kind.find)(run)
    with verdicts.remembering(con, query.kind):
        _, size = _write(kind, run, graph.last_query_id + 1, found, measured, is_rerun=False)
    return queries.record(con, graph, query, size, run.seconds(), found.findings, _type(measured))


def refresh(
    kind: type[EpisodeResult], run: Run[EpisodeQuery], stored: Stored[Any], changes: Changes
) -> tuple[int, int]:
    """Inside `verdicts.remembering`. New edges can merge old episodes, so all are redone."""
    con, n_kept, n_new = run.con, stored.size, 0
    is_rerun = stored.last_edge_id == run.graph.last_edge_id
    if changes or changes.is_unverified or measuring.may_change(con, run.query.measures):
        measured = measuring.checked(run, is_stored=True)
        found = kind.find(run)
        n_kept, n_new = _write(kind, run, stored.query_id, found, measured, is_rerun)
        stored = replace(stored, size=n_kept + n_new, seconds=round(run.seconds(), 4))
        stored = replace(stored, findings=found.findings, sum_type=_type(measured))
        verdicts.tell_of_replaced(con, stored.query_id)
    elif not is_rerun:  # the query chooses none of the new edges
        execute(con, "marks/all_seen", query_id=stored.query_id)
    queries.update(con, replace(stored, last_edge_id=run.graph.last_edge_id))
    return n_kept, n_new


def _type(measured: Measured) -> str | None:
    """For the column `sum_type` of `queries`."""
    return measured.totals[0].type if len(measured.totals) == 1 else None


def _write(
    kind: type[EpisodeResult],
    run: Run[EpisodeQuery],
    query_id: int,
    found: Found,
    measured: Measured,
    is_rerun: bool,
) -> tuple[int, int]:
    """In place of what the query had. Returns how many episodes are kept, and how many new."""
    con, graph, episodes = run.con, run.graph, found.episodes
    with run.meter.phase("store episodes"):
        edge_id, unchanged = to_arrow(episodes.edge_id), None
        if query_id <= graph.last_query_id:
            numbered = pa.table({"episode": to_arrow(episodes.episode), "edge_id": edge_id})
            with registered(con, numbered) as rows:
                unchanged = fetch_table(
                    con, "episodes/unchanged", {"rows": rows}, query_id=query_id
                )
            drop_episodes(con, query_id)
        episode_id, crew_id = _ids(run, episodes, unchanged)
        rows, members = tables(found, graph.clock, time_type(graph.clock), episode_id, crew_id)
        edges = pa.table({"episode_id": to_arrow(episode_id[episodes.episode]), "edge_id": edge_id})
        _insert(run, query_id, rows, members, edges)
        measuring.keep_totals(run, query_id, measured)
        verdicts.assign(con, graph, query_id, run.query, is_rerun)
        measuring.keep_wanted(run, query_id, measured)
    kind.store_more(run, query_id)
    ids = {"query_id": query_id, "last_id": graph.last_episode_id}
    return fetch(con, "episodes/count_old_and_new", {}, **ids)[0]


def _insert(
    run: Run[EpisodeQuery], query_id: int, episodes: pa.Table, members: pa.Table, edges: pa.Table
) -> None:
    """The tables lack `query_id`, and `episodes` lacks `span`. A column left out is NULL."""
    con, slots = run.con, {"span": stored_span_sql(run.graph.clock)}
    insert_batches(con, "episodes/insert_episodes", slots, episodes.to_batches(), query_id=query_id)
    for table, rows in (("episode_vertices", members), ("episode_edges", edges)):
        slots = {"table": table}
        insert_batches(con, "episodes/insert_members", slots, rows.to_batches(), query_id=query_id)
    execute(con, "episodes/advance_ids", query_id=query_id)
    views.make_missing(con, views.OF_EPISODES)


def _ids(
    run: Run[EpisodeQuery], episodes: Episodes, unchanged: pa.Table | None
) -> tuple[Array, Array]:
    """The id of each episode and of its crew. An unchanged episode hands on both that it had.

    `unchanged` has the rows `episode, episode_id, crew_id`.
    """
    crew = crews_of(episodes.members.episode, episodes.members.vertex)
    episode_id = np.zeros(len(crew), np.int64)
    crew_id = np.zeros(crew.max(initial=-1) + 1, np.int64)
    if unchanged is not None:
        episode, old_id, old_crew = map(to_numpy, unchanged.columns)
        episode_id[episode] = old_id
        # An old id goes to one crew at most, and a crew takes the oldest that it is offered.
        offered, first = np.unique(old_crew, return_index=True)
        takers, oldest = np.unique(crew[episode[first]], return_index=True)
        crew_id[takers] = offered[oldest]
    for ids, last in ((episode_id, run.graph.last_episode_id), (crew_id, run.graph.last_crew_id)):
        is_new = ids == 0
        ids[is_new] = last + 1 + np.arange(is_new.sum())
    return episode_id, crew_id[crew]
