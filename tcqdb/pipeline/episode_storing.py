"""Store what `episodes`, `scan` or `fans` found, with its ids, totals, statuses and leads."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import time_type, to_arrow, to_numpy
from tcqdb.engine.groups.crews import crews_of
from tcqdb.engine.groups.episode_sizes import Episodes
from tcqdb.pipeline import statuses
from tcqdb.pipeline.episodes import Found, tables
from tcqdb.pipeline.runner import Run, running
from tcqdb.query import EpisodeQuery, ScanQuery
from tcqdb.store import episodes as stored_episodes
from tcqdb.store import results, sums
from tcqdb.store.result_kinds import EpisodeResult
from tcqdb.store.results import Stored
from tcqdb.store.session import Session

Finder = Callable[[Run[Any]], Found]


def find(run: Run[EpisodeQuery]) -> Found:
    """Find a query's episodes on this machine. Each kind has a module of its name here."""
    return import_module(f"tcqdb.pipeline.{run.query.kind}").find(run)


def store_new(session: Session, query: EpisodeQuery, finder: Finder = find) -> EpisodeResult:
    """Run a query and store it, in one transaction."""
    with running(session, query, write=True) as run:
        con, graph = run.con, run.graph
        adding = None if query.sum is None else sums.checked_sum(con, query.sum)
        found = finder(run)
        with statuses.remembering(con, query.kind):
            _write(run, graph.last_query_id + 1, found, adding, is_rerun=False)
        outcome = len(found), run.seconds(), found.findings, adding and adding.type
        stored = results.record(con, graph, query, *outcome)
    return EpisodeResult(session, stored, graph)


def store_again(run: Run[EpisodeQuery], stored: Stored[EpisodeQuery]) -> tuple[Stored[Any], int]:
    """Find a stored query's episodes anew, inside `statuses.remembering`.

    Returns its new row, and how many episodes are as before and have kept their ids.
    """
    con, column = run.con, run.query.sum
    adding = None if column is None else sums.sum_of(con, column) or sums.checked_sum(con, column)
    found = find(run)
    is_rerun = stored.last_edge_id == run.graph.last_edge_id
    n_kept = _write(run, stored.query_id, found, adding, is_rerun)
    stored = replace(stored, size=len(found), seconds=round(run.seconds(), 4))
    return replace(stored, findings=found.findings, sum_type=adding and adding.type), n_kept


def _write(
    run: Run[EpisodeQuery], query_id: int, found: Found, adding: sums.Sum | None, is_rerun: bool
) -> int:
    """In place of what the query had. Returns how many episodes have kept their ids."""
    con, graph, episodes = run.con, run.graph, found.episodes
    with run.meter.phase("store episodes"):
        edge_id, unchanged = to_arrow(episodes.edge_id), None
        if query_id <= graph.last_query_id:
            numbered = pa.table({"episode": to_arrow(episodes.episode), "edge_id": edge_id})
            unchanged = stored_episodes.unchanged(con, query_id, numbered)
            results.drop_episodes(con, query_id)
        episode_id, crew_id = _ids(run, episodes, unchanged)
        rows, members = tables(found, graph.clock, time_type(graph.clock), episode_id, crew_id)
        edges = pa.table({"episode_id": to_arrow(episode_id[episodes.episode]), "edge_id": edge_id})
        stored_episodes.write(con, graph, query_id, rows, members, edges)
        if adding is not None:
            sums.keep_totals(con, query_id, adding)
        statuses.assign(con, graph, query_id, run.query.kind, is_rerun)
    if isinstance(run.query, ScanQuery):
        with run.meter.phase("rank the leads"):
            stored_episodes.write_leads(con, query_id, run.selection)
    return 0 if unchanged is None else len(unchanged)


def _ids(
    run: Run[EpisodeQuery], episodes: Episodes, unchanged: pa.Table | None
) -> tuple[Array, Array]:
    """The id of each episode and of its crew. An unchanged episode hands on both that it had."""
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
