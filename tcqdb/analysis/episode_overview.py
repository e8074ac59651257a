"""What a report says of stored episodes: totals, the leading ones, and one that swallows many."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base.resources import statement
from tcqdb.base.sides import is_source_sql
from tcqdb.base.times import Ticks
from tcqdb.engine.rule import Rule
from tcqdb.errors import TcqError
from tcqdb.query import Degrees, Vertex
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import translated
from tcqdb.store.episode_columns import STATUSES
from tcqdb.store.result_kinds import EpisodeResult
from tcqdb.store.schema import ticks_sql
from tcqdb.store.selection import blaming_where, resolved_on

if TYPE_CHECKING:
    import polars as pl

# An episode is too large to read with this many vertices, or with some and a share of all edges.
_MANY_VERTICES, _SOME_VERTICES, _SHARE_OF_EDGES = 500, 30, 0.1
_HUB_TIMES_MEDIAN, _HUBS = 4, 3
_MOST_COMPARED, _MOST_ALIKE = 200, 5  # episodes: of one vertex, and for `alike`
_SHARE_OF_PAIRS = 0.5  # with so many of its pairs linked, an episode is one whole
_LEAST_SENDERS = 3  # who act together again


class Totals(NamedTuple):
    n_crews: int
    n_vertices: int
    n_edges: int


class ListedEpisode(dict[str, Any]):
    """A row of `{{episodes}}` with `ts` and `te` in ticks, whose columns are also attributes.

    It has these columns too:
    meeting, n_meetings: which of its crew's episodes it is, from 1, and how many the crew has.
    alike: the first episodes of other crews in which its main senders also sent together.
    n_sources: on a two-sided graph, how many members are sources.
    members, names: those with the most links, of each side if there are two, and their names.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def rule(self, result: EpisodeResult) -> Rule:
        """A scan's episodes each have their own."""
        return replace(result.rule, k=self.k or 0, k_out=self.k_out or 0, k_in=self.k_in or 0)


@dataclass(frozen=True)
class Giant:
    episode_id: int
    n_vertices: int
    n_links: int
    share: float  # of the chosen edges
    max_k: int | None
    max_span: float | None  # as the column holds it
    degrees: Degrees
    hubs: list[Vertex]
    least_degree: int
    span: Ticks


def totals(result: EpisodeResult) -> Totals:
    return Totals(*result.fetch("episodes/totals")[0])


def status_counts(result: EpisodeResult) -> dict[str, int]:
    """How many episodes have each status, also those that `result` leaves out by theirs."""
    return dict.fromkeys(STATUSES, 0) | dict(result.having(None).fetch("episodes/statuses"))


def leaders(result: EpisodeResult, limit: int, n_members: int) -> list[ListedEpisode]:
    """The first episodes by rank."""
    slots = {"is_source": is_source_sql("vertex", result.graph.bipartite)}
    return _fetch_listed(result, "episodes/leaders", slots, limit=limit, n_members=n_members)


def listed(
    result: EpisodeResult, limit: int, n_members: int, holding: Vertex | None = None
) -> list[ListedEpisode]:
    """The first episodes by rank, or in time order those `holding` a vertex.

    In place of `members`, `names` and `n_sources`, each has `senders` and `targets` (who only
    receive): the first `n_members` of `n_senders` and `n_targets`. Of a fan, all but the hub count
    as senders.
    """
    slots = {"chosen": "true", "order": "rank"}
    values: dict[str, Any] = {"limit": limit, "n_members": n_members}
    if holding is not None:
        slots = {"chosen": statement("listing/holds"), "order": "ts, te, rank"}
        values["vertex"] = holding
    return _fetch_listed(result, "listing/episodes", slots, **values)


def _fetch_listed(
    result: EpisodeResult, name: str, slots: dict[str, str], **values: Any
) -> list[ListedEpisode]:
    slots = result.tables | _in_ticks(result) | {"met": statement("listing/met")} | slots
    values |= {
        "query_id": result.query_id,
        "least_senders": _LEAST_SENDERS,
        "most_compared": _MOST_COMPARED,
        "most_alike": _MOST_ALIKE,
    }
    with translated(result.session.path):
        rows = fetch_table(result.session.con, name, slots, **values)
    return list(map(ListedEpisode, rows.to_pylist()))


def _in_ticks(result: EpisodeResult) -> dict[str, str]:
    return {name: ticks_sql(result.clock, name) for name in ("ts", "te")}


def leads(result: EpisodeResult, limit: int | None) -> pl.DataFrame:
    """A scan's first rows of `leads`, with their `name` if any has one."""
    result.check_has_leads()
    with result.session.stream(statement("leads/leads", **result.tables)) as rows:
        frame = (rows if limit is None else rows.limit(limit)).pl()
    return frame if frame["name"].count() else frame.drop("name")


def giant(result: EpisodeResult) -> Giant | None:
    """The largest episode, if it is too large to read, and loose enough to have parts."""
    largest = [] if result.query.kind == "fans" else result.fetch("episodes/largest")
    if not largest or largest[0][1] < _SOME_VERTICES:
        return None
    [(episode_id, n_vertices, n_links, n_edges, max_k, max_span, *needs)] = largest
    share = n_edges / max(_count_chosen(result), n_edges)
    if n_vertices < _MANY_VERTICES and share < _SHARE_OF_EDGES:
        return None
    [(least_degree, n_senders, span)] = result.fetch(
        "listing/shape", _in_ticks(result), episode_id=episode_id
    )
    n_pairs = n_vertices * (n_vertices - 1) // 2
    if result.graph.bipartite:
        n_pairs = n_senders * (n_vertices - n_senders)
    if n_links > _SHARE_OF_PAIRS * n_pairs:
        return None
    values = {"episode_id": episode_id, "times": _HUB_TIMES_MEDIAN, "n": _HUBS}
    hubs = [hub for (hub,) in result.fetch("episodes/hubs", None, **values)]
    sizes = episode_id, n_vertices, n_links, share
    return Giant(*sizes, max_k, max_span, Degrees(*needs), hubs, least_degree, span)


def _count_chosen(result: EpisodeResult) -> int:
    """How many edges the query chooses; or all, if an append has made its `where` unfit."""
    con = result.session.con
    try:
        with result.session.transaction() as graph, blaming_where(result.query.edges.where):
            return projection.count(con, resolved_on(con, graph, result.query).selection)
    except TcqError:
        return result.stored.last_edge_id or result.graph.last_edge_id
