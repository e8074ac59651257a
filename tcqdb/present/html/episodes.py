"""The part of a page that shows episodes: episodes.html, with its data and scripts."""

from html import escape
from typing import Any

from tcqdb.analysis.episode_overview import ListedEpisode, giant, leaders, totals
from tcqdb.base.sides import SOURCE_PREFIX
from tcqdb.base.times import Clock, Ticks
from tcqdb.ingest.columns.vocabulary import is_amount
from tcqdb.present import episode_report, scan_report
from tcqdb.present.html import details, wording
from tcqdb.present.html.assets import asset, filled, script_data, terms
from tcqdb.store.result_kinds import EpisodeResult

_NAMES = 200_000  # on the whole page
_MARKS = 7


def findings(result: EpisodeResult, limit: int, db_name: str) -> str:
    if not (size := result.size):
        return ""
    listed = leaders(result, limit, max(_NAMES // min(limit, size or 1), 100))
    edges, edges_of = details.episode_edges(result, listed)
    first = min((one.ts for one in listed), default=0)
    last = max((one.te for one in listed), default=0)
    longest = max((one.te - one.ts for one in listed), default=0)
    # JavaScript would round ticks, so times go as text, and as shares of the page's range.
    data = {
        "db": db_name if result.session.path else None,
        "sourcePrefix": SOURCE_PREFIX if result.graph.bipartite else None,
        "sum": result.query.sum,
        "amount": _amount_column(edges, result.query.sum),
        "marks": _marks(result.clock, first, last),
        "edges": edges,
        "episodes": [
            _described(result, one, rank, first, last)
            | {"edges": edges_of[one.episode_id]}
            | {"start": episode_report.start_text(result.clock, one.ts, longest)}
            for rank, one in enumerate(listed, 1)
        ],
        "scan": None,
    }
    n_crews, n_vertices, n_edges = totals(result)
    figures = {"Episodes": size, "Crews": n_crews, "Vertices": n_vertices, "Edges": n_edges}
    said = "Every episode is listed."
    if len(listed) < size:
        said = f"Listed, drawn and searched are the {len(listed):,} most cohesive of {size:,}."
    slots = {
        "figures": terms([(name, f"{n:,}") for name, n in figures.items()]),
        "giant": escape(_giant(result)),
        "listed": said,
        "not_guilt": scan_report.NOT_GUILT,
        "data": script_data(data),
        "script": asset("common.js", "drawing.js", "network.js", "chance.js", "episodes.js"),
    }
    return filled("episodes.html", slots)


def _described(
    result: EpisodeResult, one: ListedEpisode, rank: int, first: Ticks, last: Ticks
) -> dict[str, Any]:
    clock, rule = result.clock, one.rule(result)
    return {
        "id": str(one.episode_id),
        "rank": rank,
        "crew": one.crew_id,
        "from": clock.time_text(one.ts),
        "end": clock.time_text(one.te),
        "span": clock.duration_text(one.te - one.ts),
        "at": [(t - first) / (last - first) if last > first else 0.5 for t in (one.ts, one.te)],
        "nVertices": one.n_vertices,
        "nSources": one.n_sources if result.graph.bipartite else None,
        "nEdges": one.n_edges,
        "maxK": one.max_k,
        "inside": one.inside,
        "total": one.total is not None and episode_report.amount_text(one.total),
        "met": episode_report.meeting_text(one),
        "nMeetings": one.n_meetings,
        "rule": f"Within {clock.span_text(one.max_span)}, {wording.demand(rule)}."
        if one.max_span is not None
        else f"At some time, {wording.demand(rule)}.",
        "names": list(map(str, one.members)),
    }


def _amount_column(edges: dict[str, Any], summed: str | None) -> int | None:
    """The place of the column that is written on arrows."""
    for place, name in enumerate(edges["columns"]):
        if edges["isNumber"][place] and (
            name.lower() == summed.lower() if summed else is_amount(name) or name.lower() == "value"
        ):
            return place
    return None


def _marks(clock: Clock, first: Ticks, last: Ticks) -> list[tuple[float, str]]:
    if first == last:
        return [(0.5, clock.time_text(first))]
    step = clock.round_durations((last - first) / _MARKS)[-1]
    times = [n * step for n in range(int(-(-first // step)), int(last // step) + 1)[: 2 * _MARKS]]
    times = times or [first, last]
    texts = [clock.time_text(t) if clock.per_second else clock.duration_text(t) for t in times]
    for ending in (":00", " 00:00"):
        if all(text.endswith(ending) for text in texts):
            texts = [text.removesuffix(ending) for text in texts]
    return [((t - first) / (last - first), text) for t, text in zip(times, texts, strict=True)]


def _giant(result: EpisodeResult) -> str:
    if (found := giant(result)) is None:
        return ""
    hubs = ", ".join(map(str, found.hubs))
    return (
        f"Episode {found.episode_id} swallows much of the graph: {found.n_vertices:,} vertices and "
        f"{found.share:.0%} of the edges. A shorter span or a larger k would split it"
        + (f", and so may leaving out its hubs with --without: {hubs}." if hubs else ".")
    )
