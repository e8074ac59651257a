"""The status of episodes: the verdict on most of their edges, or else whether those were seen."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.resources import statement
from tcqdb.errors import UsageError
from tcqdb.query.options import whole_numbers
from tcqdb.store import episode_tables, marks
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

_NEWCOMERS_OF_A_RING = 2
_LINKS_IN_A_RING = 2  # of each member
_MOST_TOLD = 10


def mark(
    session: Session, episode_ids: int | Iterable[int], verdict: str, note: str | None
) -> pa.Table:
    """Record a verdict on these episodes, in one transaction. Returns the new rows of `marks`."""
    if verdict not in marks.VERDICTS:
        raise UsageError(f"A verdict is one of {', '.join(marks.VERDICTS)}, not {verdict!r}.")
    if not isinstance(note, str | None):
        raise UsageError(f"A note must be text, not {note!r}.")
    if note is not None:  # a terminal can hand over bytes that are no text
        note = note.encode(errors="replace").decode()
    if not (ids := whole_numbers(episode_ids, "An episode id")):
        raise UsageError("Give the id of at least one episode.")
    con = session.con
    with session.transaction(write=True) as graph:
        episode_tables.queries_of(con, graph, ids)
        made = marks.add(con, graph, sorted(set(ids)), verdict, note)
        _apply_verdicts(con, graph, "true")
        run(con, "marks/release")
    return made


@contextmanager
def remembering(con: Connection, kind: str | None = None) -> Iterator[None]:
    """Around writing episodes: keeps what the queries of this kind, or all, had found before."""
    run(con, "marks/hold_earlier", kind=kind)
    yield
    run(con, "marks/release")


def assign(con: Connection, graph: Graph, query_id: int, kind: str, is_rerun: bool) -> None:
    """Give a query's episodes their status, inside `remembering`.

    In a rerun on the same edges, an episode that was new stays so.
    """
    is_any_reopened = marks.last_id(con) and _apply_verdicts(con, graph, f"query_id = {query_id}")
    # Of a reopened episode, only the edges that no one dismissed count.
    slots = {"without_dismissed": statement("marks/without_dismissed") if is_any_reopened else ""}
    run(con, "marks/set_seen", slots, query_id=query_id, kind=kind)
    if is_rerun:
        run(con, "marks/keep_unseen", query_id=query_id)


def tell_of_replaced(con: Connection, query_id: int) -> None:
    """After a refresh, inside `remembering`: say what became of judged episodes that changed."""
    replaced, log = fetch(con, "marks/replaced", query_id=query_id), logging.getLogger("tcqdb")
    for episode_id, verdict, n_edges, n_unlisted, heirs in replaced[:_MOST_TOLD]:
        if not heirs:
            now = "is no longer listed"
        else:
            share = f"{n_edges - n_unlisted:,} of its {n_edges:,}" if n_unlisted else "Its"
            now = f"has changed. {share} edges are now in {marks.episodes_text(heirs)}"
        log.warning(f"Episode {episode_id} ({verdict}) {now}. The verdict stays with its edges.")
    if n_more := len(replaced[_MOST_TOLD:]):
        log.warning(f"Further episodes with a verdict that have changed: {n_more:,}.")


def _apply_verdicts(con: Connection, graph: Graph, chosen: str) -> bool:
    """Set the verdict of the chosen episodes. Returns whether a dismissed one had to be reopened.

    A new ring that shares a member with a dismissed one, at about the same time, is in one episode
    with it. Most of those edges may be dismissed, but that must not hide the new ring.
    """
    run(con, "marks/hold_latest", {"covered": marks.covered_sql(graph, chosen)})
    run(con, "marks/judge")
    reopened = _with_new_ring(fetch_table(con, "marks/partly_dismissed"), graph.bipartite)
    if len(reopened):
        run(con, "marks/reopen", {"episode_ids": ", ".join(map(str, reopened))})
    return len(reopened) > 0


def _with_new_ring(links: pa.Table, two_sided: bool) -> Array:
    """The episodes whose links hold a core of their own rule that has some new members."""
    episode, src, dst, is_new_src, is_new_dst, k, k_out, k_in = map(to_numpy, links.columns)
    n = max(src.max(initial=0), dst.max(initial=0)) + 1
    k = np.where(k > 0, np.maximum(k, _LINKS_IN_A_RING), 0)
    is_kept = np.ones(len(src), np.bool_)
    while True:
        n_out, n_in = (np.bincount(end[is_kept], minlength=n) for end in (src, dst))
        n_links = n_out + n_in
        holds = (np.minimum(n_links[src], n_links[dst]) >= k) & (n_out[src] >= k_out)
        holds &= n_in[dst] >= k_in
        if not two_sided:
            holds &= (n_in[src] >= k_in) & (n_out[dst] >= k_out)
        if holds[is_kept].all():
            break
        is_kept &= holds
    episode_of = np.zeros(n, np.int64)  # of each new member that is left; ids start at 1
    for end, is_new in ((src, is_new_src), (dst, is_new_dst)):
        counts = is_kept & (is_new > 0)
        episode_of[end[counts]] = episode[counts]
    ids, n_newcomers = np.unique(episode_of[episode_of > 0], return_counts=True)
    return ids[n_newcomers >= _NEWCOMERS_OF_A_RING]
