"""A stored result at a glance: how far its cores range, how long they last, and which lead."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base.resources import statement
from tcqdb.base.sides import is_source_sql
from tcqdb.base.times import Ticks
from tcqdb.store.schema import ranking_sql, span_sql, ticks_sql

if TYPE_CHECKING:
    from tcqdb.store.result_kinds import CoreResult, StoredResult

BY_IDS = "core_id IN (SELECT unnest($core_ids::BIGINT[]))"


class CoreRow(NamedTuple):
    core_id: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_links: int
    n_edges: int
    n_components: int | None


class Members(NamedTuple):
    key: int  # the same for the same members
    n_sources: int | None  # on a two-sided graph
    first: list[str]  # a few ids, of each side


class Range(NamedTuple):
    low: Ticks
    high: Ticks


class Extent(NamedTuple):
    ts: Range
    te: Range
    span: Range
    n_vertices: Range


class Bin(NamedTuple):
    """The cores with `low <= span < high`."""

    low: Ticks
    high: Ticks
    n_cores: int


def fetch(result: StoredResult, name: str, slots: dict[str, str], /, **values: Any) -> list[Any]:
    with result.session.stream(statement(name, **slots), values) as rows:
        return rows.fetchall()


def time_slots(result: StoredResult) -> dict[str, str]:
    """The SQL for the result's table, and for a row's start, end and span in ticks."""
    clock, rows = result.clock, result.table
    times = {name: ticks_sql(clock, name) for name in ("ts", "te")}
    return times | {"span": span_sql(clock), "rows": rows}


def extent(result: StoredResult) -> Extent:
    [row] = fetch(result, "overview/extent", time_slots(result), query_id=result.query_id)
    return Extent(*map(Range, row[::2], row[1::2]))


def best(result: CoreResult, by: str, limit: int) -> list[CoreRow]:
    slots = time_slots(result) | {"ranking": ranking_sql(result.clock, by)}
    limit = min(limit, result.size)
    rows = fetch(result, "overview/leading", slots, query_id=result.query_id, limit=limit)
    return [CoreRow(*row) for row in rows]


def some_members(result: CoreResult, cores: list[CoreRow], limit: int) -> dict[int, Members]:
    """By core id."""
    slots = membership(BY_IDS) | {"is_source": is_source_sql("vertex", result.graph.bipartite)}
    core_ids = [core.core_id for core in cores]
    found = fetch(result, "overview/some_members", slots, core_ids=core_ids, limit=limit)
    return {
        core_id: Members(key, n_sources if result.rule.two_sided else None, first)
        for core_id, key, n_sources, first in found
    }


def membership(condition: str) -> dict[str, str]:
    """The SQL for the vertices and the edge ids of each core that meets `condition`."""
    return {
        slot: statement("members/membership", chosen=condition, steps=steps, member=member)
        for slot, steps, member in (
            ("core_vertices", "vertex_steps", "vertex"),
            ("core_edge_ids", "edge_steps", "edge_id"),
        )
    }


def span_histogram(result: StoredResult, spans: Range, most_bins: int) -> list[Bin]:
    """Bins of one round width, from the shortest core to the longest."""
    if not result.size:
        return []
    shortest, longest = spans
    needed = max(longest - shortest, longest / 20) / (most_bins - 1) or 1
    width = result.clock.round_durations(needed)[-1]
    values = {"query_id": result.query_id, "width": width}
    counts = dict(fetch(result, "overview/span_histogram", time_slots(result), **values))
    return [
        Bin(i * width, (i + 1) * width, counts.get(i, 0))
        for i in range(min(counts), max(counts) + 1)
    ]
