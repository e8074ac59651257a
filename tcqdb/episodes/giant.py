"""An episode that swallows much of the graph: noticing it, and the queries that would split it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tcqdb.base.times import Clock, Ticks
from tcqdb.errors import TcqError
from tcqdb.query import Degrees, EpisodeQuery, Vertex
from tcqdb.store import projection
from tcqdb.store.selection import blaming_where, resolved_on

if TYPE_CHECKING:
    from tcqdb.episodes.stored import EpisodeResult

# An episode is too large to read with this many vertices, or with some and a share of all edges.
_MANY_VERTICES, _SOME_VERTICES, _SHARE_OF_EDGES = 500, 30, 0.1
_HUB_TIMES_MEDIAN, _HUBS = 4, 3
_SHARE_OF_PAIRS = 0.5  # with so many of its pairs linked, an episode is one whole
_SHORTER = 3  # a span is offered that is at most this many times as short


@dataclass(frozen=True)
class Giant:
    episode_id: int
    n_vertices: int
    share: float  # of the chosen edges
    query: EpisodeQuery  # the one of `episodes` that finds it
    max_k: int | None
    hubs: list[Vertex]
    least_degree: int
    span: Ticks

    def __str__(self) -> str:
        size = f"{self.n_vertices:,} vertices and {self.share:.0%} of the edges"
        return f"Episode {self.episode_id} swallows much of the graph: {size}."

    def splitters(self, clock: Clock) -> list[tuple[EpisodeQuery, str]]:
        """Queries in which the episode cannot stay as it is, each with what it changes."""
        query, span, choices = self.query, self.span, []
        if query.max_span is not None:
            span = min(span, clock.duration(query.max_span, "--max-span"))
        if span:
            shorter = [one for one in clock.round_durations(span) if one <= span / _SHORTER] or [0]
            choices.append((replace(query, max_span=clock.as_flag(shorter[-1])), "a shorter span"))
        k, k_out, k_in = query.degrees.keywords().values()
        if k is None:
            stricter = replace(query, degrees=Degrees(None, k_out + 1, k_in + 1))
            choices.append((stricter, "a stricter rule"))
        elif (larger := max(k, self.least_degree) + 1) <= (self.max_k or 0):
            choices.append((replace(query, degrees=Degrees(larger)), "a larger k"))
        if hubs := [str(hub) for hub in self.hubs if str(hub) not in query.contains]:
            edges = replace(query.edges, without=(*query.edges.without, *hubs))
            choices.append((replace(query, edges=edges), "without its hubs"))
        return choices


def find_giant(result: EpisodeResult) -> Giant | None:
    """The largest episode, if it is too large to read, and loose enough to have parts."""
    largest = result.fetch("episodes/largest")
    if not largest or largest[0][1] < _SOME_VERTICES:
        return None
    [(episode_id, n_vertices, n_links, n_edges, max_k, max_span, *needs)] = largest
    share = n_edges / max(_count_chosen(result), n_edges)
    if n_vertices < _MANY_VERTICES and share < _SHARE_OF_EDGES:
        return None
    [(least_degree, n_senders, span)] = result.fetch(
        "listing/shape", result.time_slots, episode_id=episode_id
    )
    n_pairs = n_vertices * (n_vertices - 1) // 2
    if result.graph.bipartite:
        n_pairs = n_senders * (n_vertices - n_senders)
    if n_links > _SHARE_OF_PAIRS * n_pairs:
        return None
    values = {"episode_id": episode_id, "times": _HUB_TIMES_MEDIAN, "n": _HUBS}
    hubs = [hub for (hub,) in result.fetch("episodes/hubs", None, **values)]
    query = result.repeating(Degrees(*needs), max_span)
    return Giant(episode_id, n_vertices, share, query, max_k, hubs, least_degree, span)


def _count_chosen(result: EpisodeResult) -> int:
    """How many edges the query chooses; or all, if an append has made its `where` unfit."""
    con = result.session.con
    try:
        with result.session.transaction() as graph, blaming_where(result.query.edges.where):
            return projection.count(con, resolved_on(con, graph, result.query).selection)
    except TcqError:
        return result.stored.last_edge_id or result.graph.last_edge_id
