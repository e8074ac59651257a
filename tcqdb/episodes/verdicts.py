"""Verdicts on episodes, and their status: the verdict, or else whether their edges were seen.

A mark belongs to an episode's edges, by their ends and times, and is never removed.
"""

import getpass
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from tcqdb.base.resources import statement
from tcqdb.base.sides import bare_id_sql
from tcqdb.base.times import utc_now
from tcqdb.episodes.tables import marks_sql
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import EpisodeQuery, Query, whole_number
from tcqdb.query.options import whole_numbers
from tcqdb.store import views
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.measures import edge_totals
from tcqdb.store.queries import stored_queries, stored_query
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_rows
from tcqdb.wording.blocks import Prose
from tcqdb.wording.text import amount_text, counted

VERDICTS = ("confirmed", "dismissed", "open")
NONE_STORED = "`tcqdb scan`, `episodes` and `fans` store some."
_MOST_NAMED = 8
_MOST_TOLD = 10
_ONLY_HOW = ("name", "by", "threads", "copies")  # options in which runs that are alike may differ


def last_id(con: Connection) -> int:
    """0 if nothing was ever marked."""
    return int(run(con, "marks/last_id"))


def of_episode(con: Connection, graph: Graph, episode_id: int, n_edges: int) -> pa.Table:
    """The rows of `marks` that cover most of its edges, the oldest first."""
    if graph.format_version < 3 or not last_id(con):
        return fetch_table(con, "marks/none")
    slots = {"covered": covered_sql(graph, f"episode_id = {episode_id}"), "marks": marks_sql(graph)}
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
    n_alike = "marked.n_edges" if graph.format_version >= 4 else "NULL"
    slots = {"chosen": chosen, "time_type": graph.clock.type, "n_alike": n_alike}
    return statement("marks/covered", **_ends(graph), **slots)


def _ends(graph: Graph) -> dict[str, str]:
    """The ends of the edge `e` as marks hold them, which fits however the graph is loaded again."""
    ends = {end: f"e.{end}::VARCHAR" for end in ("src", "dst")}
    return {end: bare_id_sql(sql) for end, sql in ends.items()} if graph.bipartite else ends


def mark(
    session: Session,
    episode_ids: int | Iterable[int],
    verdict: str,
    note: str | None,
    author: str | None = None,
) -> pa.Table:
    """Record a verdict on these episodes, in one transaction. Returns the new rows of `marks`."""
    if verdict not in VERDICTS:
        raise UsageError(f"A verdict is one of {', '.join(VERDICTS)}, not {verdict!r}.")
    note, author = _text(note, "A note"), _text(_login() if author is None else author, "An author")
    if author is not None and not author.strip():
        raise UsageError("--author is empty. Give a name, or leave it out for your login name.")
    if not (ids := whole_numbers(episode_ids, "An episode id")):
        raise UsageError("Give the id of at least one episode.")
    check_rows(session, "episode", ids)
    con, values = session.con, {"verdict": verdict, "note": note, "author": author}
    with session.transaction(write=True) as graph:
        queries_of(con, graph, ids)
        last = last_id(con)
        run(con, "marks/insert", {}, last_id=last, episode_ids=ids, now=utc_now(), **values)
        run(con, "marks/insert_edges", _ends(graph), last_id=last)
        views.make(con, ["marks"])
        _apply_verdicts(con, graph, "true")
        run(con, "marks/release")
        made = fetch_table(con, "marks/made_since", last_id=last)
        reached = fetch(con, "marks/reached", last_id=last)
    if reached:
        told = [f"{episodes_text(ids)} of query {one}" for one, ids in reached[:_MOST_TOLD]]
        if n_more := len(reached[_MOST_TOLD:]):
            told.append(f"and episodes of {counted(n_more, 'more query', 'more queries')}")
        logging.getLogger("tcqdb").warning(
            f"A verdict belongs to edges, so this one also reaches {'; '.join(told)}."
        )
    return made


def _text(value: object, what: str) -> str | None:
    if not isinstance(value, str | None):
        raise UsageError(f"{what} must be text, not {value!r}.")
    # A terminal can hand over bytes that are no text.
    return value and value.encode(errors="replace").decode()


def _login() -> str | None:
    with suppress(KeyError, OSError, ImportError):  # a user in a container may have no name
        return getpass.getuser()
    return None


@contextmanager
def remembering(con: Connection, kind: str | None = None) -> Iterator[None]:
    """Around writing episodes: keeps what the queries of this kind, or all, had found before."""
    options = {
        one.query_id: _options(one.query)
        for one in stored_queries(con)
        if isinstance(one.query, EpisodeQuery) and kind in (None, one.query.kind)
    }
    run(con, "marks/hold_options", query_ids=list(options), options=list(options.values()))
    run(con, "marks/hold_earlier")
    yield
    run(con, "marks/release")


def _options(query: Query) -> str:
    """The same text for runs that ask the same. Only such a run can make an episode seen."""
    given = {
        name: sorted(value) if isinstance(value, tuple) else value
        for name, value in query.given().items()
        if name not in _ONLY_HOW
    }
    return repr((query.kind, sorted(given.items())))


def assign(con: Connection, graph: Graph, query_id: int, query: Query, is_rerun: bool) -> None:
    """Give a query's episodes their status, inside `remembering`.

    In a rerun on the same edges, an episode that was new stays so.
    """
    is_any_reopened = last_id(con) and _apply_verdicts(con, graph, f"query_id = {query_id}", query)
    slots = {"without_dismissed": statement("marks/without_dismissed") if is_any_reopened else ""}
    run(con, "marks/set_seen", slots, query_id=query_id, options=_options(query))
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


def why_reopened(episodes: Iterable[Mapping[str, Any]]) -> Iterator[Prose]:
    """A line for each of these rows of `episodes` that is not dismissed, though most of it is."""
    for one in episodes:
        if one["reopened"] is not None:
            yield Prose(
                f"Episode {one['episode_id']} is back. Most of its edges are dismissed, but the "
                f"others bring {one['reopened']}."
            )


def _apply_verdicts(con: Connection, graph: Graph, chosen: str, query: Query | None = None) -> bool:
    """Set the verdict of the chosen episodes. Returns whether a dismissed one had to be reopened.

    A dismissal holds only while the other edges bring no new member, and no total as large as that
    of the dismissed ones. `query` is that of all the chosen episodes, if they have one.
    """
    run(con, "marks/hold_latest", {"covered": covered_sql(graph, chosen)})
    partly: dict[int, list[int]] = {}
    brought: dict[int, list[str]] = {}
    for query_id, episode_id, n_new in fetch(con, "marks/partly_dismissed"):
        partly.setdefault(query_id, []).append(episode_id)
        if n_new:
            brought[episode_id] = [counted(n_new, "new member")]
    for query_id, ids in partly.items():
        asked = query or stored_query(con, query_id).query
        for episode_id, total in _outweighed(con, query_id, asked, ids):
            brought.setdefault(episode_id, []).append(total)
    reasons = [" and ".join(parts) for parts in brought.values()]
    run(con, "marks/judge", episode_ids=list(brought), reasons=reasons)
    return bool(brought)


def _outweighed(
    con: Connection, query_id: int, query: Query, episode_ids: list[int]
) -> Iterator[tuple[int, str]]:
    """Each total in which an episode's dismissed edges are not ahead. Signs do not count."""
    try:
        totals = edge_totals(con, query.measures)
    except UsageError as error:
        raise TcqError(
            f"Query {query_id} no longer fits the edges, so its episodes cannot be judged. {error} "
            "`drop` it first."
        ) from None
    for total in totals:
        is_exact = total.type not in ("DOUBLE", "VARCHAR")
        value = total.value if is_exact else f"({total.value})::DOUBLE"
        slots = {"value": value, "nearly": "1" if is_exact else "(1 - 1e-12)"}
        for one, others, dismissed in fetch(
            con, "marks/outweighed", slots, episode_ids=episode_ids
        ):
            yield one, f"{total.name} {amount_text(others)} against {amount_text(dismissed)}"
