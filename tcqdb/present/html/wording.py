"""What the page says in words: the query, its headline figures, and what is left out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tcqdb.analysis.overview import Extent, Range
from tcqdb.present.terminal import counted

if TYPE_CHECKING:
    from tcqdb.store.results import StoredResult
    from tcqdb.store.summary import Info

LEADING = {
    "span": "shortest",
    "vertices": "with the most vertices",
    "edges": "with the most edges",
    "density": "densest",
}


def lead(result: StoredResult) -> str:
    query = result.query
    others = "one other member" if query.k == 1 else f"{result.rule.k:,} other members"
    often = f", at least {query.min_strength:,} times with each" if query.min_strength > 1 else ""
    meaning = (
        f"A {query.k}-core is a group in which, within one stretch of time, every member dealt "
        f"with at least {others}{often}."
    )
    if result.n_cores:
        return f"{meaning} One group appears as several cores when members or edges join it."
    return (
        f"{meaning} No such group meets this query. A smaller k, a wider range of time or fewer "
        "conditions may find some."
    )


def conditions(result: StoredResult, info: Info) -> list[tuple[str, str]]:
    query = result.query
    bounds = [f"{word} {at}" for word, at in (("from", query.start), ("to", query.end)) if at]
    facts = {
        "Graph": f"{counted(info.n_edges, 'edge')} among "
        + counted(info.n_vertices, "vertex", "vertices"),
        "Range": " ".join(bounds) or "all of its time",
        "Times": "Unix time, shown as dates in UTC" if info.time_unit else None,
        "Edges where": query.where,
        "Resolution": query.resolution,
        "Span at most": query.max_span,
        "Cores that hold": ", ".join(query.contains),
        "Minimal": "no other core lies inside a core's interval" if query.minimal else None,
        "Kept": query.top and f"the {query.top:,} {LEADING[query.by]}",
    }
    return [(name, str(text)) for name, text in facts.items() if text]


def figures(result: StoredResult, extent: Extent) -> list[tuple[str, str]]:
    clock = result.clock

    def between(low: str, high: str) -> str:
        return low if low == high else f"{low} to {high}"

    def sizes(counts: Range) -> str:
        return between(f"{counts.low:,}", f"{counts.high:,}")

    return [
        ("Vertices in a core", sizes(extent.n_vertices)),
        ("Span", between(*map(clock.duration_text, extent.span))),
        ("First start", clock.time_text(extent.ts.low)),
        ("Last end", clock.time_text(extent.te.high)),
    ]


def listed(result: StoredResult, n_leading: int, has_largest: bool, n_opened: int) -> str:
    n_listed = n_leading + has_largest
    if n_listed == result.n_cores:
        text = "Every core is listed."
    else:
        text = (
            f"Listed are the {n_leading:,} {LEADING[result.query.by]} of {result.n_cores:,} cores"
            f"{', and the largest' if has_largest else ''}. Sorting and searching cover only these."
        )
    if n_opened < n_listed:
        text += f" The cores are so large that only {n_opened:,} of them come with their networks."
    return text
