"""Verdicts on episodes, and their status: the verdict, or else whether their edges were seen.

A mark belongs to an episode's edges, by their ends and times, and is never removed.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.resources import statement
from tcqdb.base.sides import bare_id_sql
from tcqdb.base.times import utc_now
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import whole_number
from tcqdb.query.options import whole_numbers
from tcqdb.store import views
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

VERDICTS = ("confirmed", "dismissed", "open")
NONE_STORED = "`tcqdb scan`, `episodes` and `fans` store some."
_MOST_NAMED = 8
_NEWCOMERS_OF_A_RING = 2
_LINKS_IN_A_RING = 2  # of each member
_MOST_TOLD = 10


def last_id(con: Connection) -> int:
    """0 if nothing was ever marked."""
    return int(run(con, "marks/last_id"))


def add(
    con: Connection, graph: Graph, episode_ids: list[int], verdict: str, note: str | None
) -> pa.Table:
    """A mark for each of these stored episodes. Returns their rows of `marks`."""
    last = last_id(con)
    values = {"episode_ids": episode_ids, "verdict": verdict, "note": note, "now": utc_now()}
    run(con, "marks/insert", {}, last_id=last, **values)
    run(con, "marks/insert_edges", _ends(graph), last_id=last)
    views.make(con, ["marks"])
    return fetch_table(con, "marks/made_since", last_id=last)


def of_episode(con: Connection, graph: Graph, episode_id: int, n_edges: int) -> pa.Table:
    """The rows of `marks` that cover most of its edges, the oldest first."""
    if graph.format_version < 3 or not last_id(con):
        return fetch_table(con, "marks/none")
    slots = {"covered": covered_sql(graph, f"episode_id = {episode_id}")}
    return fetch_table(con, "marks/of_episode", slots, n_edges=n_edges)


def queries_of(con: Connection, graph: Graph, episode_ids: list[int]) -> list[int]:
    """The query of each of these episodes. An id that is not stored is refused."""
    ids = [whole_number(one, "An episode id", 0) for one in episode_ids]
    if not graph.last_episode_id:  # a file of format 1 has not even the tables
        raise TcqError(f"There is no episode {ids[0]}. {NONE_STORED}")
    queries = dict(fetch(con, "episodes/queries_of", episode_ids=ids))
    if missing := [one for one in ids if one not in queries]:
        [(first, last)] = fetch(con, "episodes/episode_ids")
        known = f"Stored ids lie between {first} and {last}." if last else NONE_STORED
        if heirs := _heirs_of(con, graph, missing[0]):
            known = f"It was replaced, and its edges are now in {episodes_text(heirs)}."
        raise TcqError(f"There is no episode {missing[0]}. {known}")
    return [queries[one] for one in ids]


def _heirs_of(con: Connection, graph: Graph, episode_id: int) -> list[int]:
    """The episodes that hold edges of this one, if it was ever marked."""
    if graph.format_version < 3:
        return []
    slots = {"covered": covered_sql(graph, "true")}
    return [one for (one,) in fetch(con, "marks/heirs", slots, episode_id=episode_id)]


def episodes_text(ids: list[int]) -> str:
    """Such as `episodes 4, 7`."""
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    named = ", ".join(map(str, ids[:_MOST_NAMED]))
    return f"{'episode' if len(ids) == 1 else 'episodes'} {named}{more}"


def covered_sql(graph: Graph, chosen: str) -> str:
    """Rows `episode_id, edge_id, mark_id`, for the episodes that meet the condition `chosen`."""
    return statement("marks/covered", **_ends(graph), chosen=chosen, time_type=graph.clock.type)


def _ends(graph: Graph) -> dict[str, str]:
    """The ends of the edge `e` as marks hold them, which fits however the graph is loaded again."""
    ends = {end: f"e.{end}::VARCHAR" for end in ("src", "dst")}
    return {end: bare_id_sql(sql) for end, sql in ends.items()} if graph.bipartite else ends


def mark(
    session: Session, episode_ids: int | Iterable[int], verdict: str, note: str | None
) -> pa.Table:
    """Record a verdict on these episodes, in one transaction. Returns the new rows of `marks`."""
    if verdict not in VERDICTS:
        raise UsageError(f"A verdict is one of {', '.join(VERDICTS)}, not {verdict!r}.")
    if not isinstance(note, str | None):
        raise UsageError(f"A note must be text, not {note!r}.")
    if note is not None:  # a terminal can hand over bytes that are no text
        note = note.encode(errors="replace").decode()
    if not (ids := whole_numbers(episode_ids, "An episode id")):
        raise UsageError("Give the id of at least one episode.")
    con = session.con
    with session.transaction(write=True) as graph:
        queries_of(con, graph, ids)
        made = add(con, graph, sorted(set(ids)), verdict, note)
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
    is_any_reopened = last_id(con) and _apply_verdicts(con, graph, f"query_id = {query_id}")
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
            now = f"has changed. {share} edges are now in {episodes_text(heirs)}"
        log.warning(f"Episode {episode_id} ({verdict}) {now}. The verdict stays with its edges.")
    if n_more := len(replaced[_MOST_TOLD:]):
        log.warning(f"Further episodes with a verdict that have changed: {n_more:,}.")


def _apply_verdicts(con: Connection, graph: Graph, chosen: str) -> bool:
    """Set the verdict of the chosen episodes. Returns whether a dismissed one had to be reopened.

    A new ring that shares a member with a dismissed one, at about the same time, is in one episode
    with it. Most of those edges may be dismissed, but that must not hide the new ring.
    """
    run(con, "marks/hold_latest", {"covered": covered_sql(graph, chosen)})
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
