"""What the page says in words: the query, its headline figures, and what is left out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tcqdb.analysis.episode_overview import ListedEpisode
from tcqdb.analysis.overview import Extent, Range
from tcqdb.analysis.scan_findings import evidence_text
from tcqdb.base.sides import SOURCE_PREFIX
from tcqdb.engine.rule import Rule
from tcqdb.present import scan_report
from tcqdb.present.terminal import counted
from tcqdb.query import CoreQuery, FanQuery
from tcqdb.store.result_kinds import CoreResult, EpisodeResult, StoredResult

if TYPE_CHECKING:
    from tcqdb.store.summary import Info

LEADING = {
    "span": "shortest",
    "vertices": "with the most vertices",
    "edges": "with the most edges",
    "density": "densest",
}
_CHANCE_WORTH_SAYING = 0.01


def demand(rule: Rule) -> str:
    """What a rule asks: `every member dealt with at least 3 other members`."""
    if not rule.is_directed:
        others = "one other member" if rule.k == 1 else f"{rule.k:,} other members"
        text = f"every member dealt with at least {others}"
    elif rule.two_sided:
        needs = (
            (rule.k_out, f"every source reached at least {rule.k_out:,} of its targets"),
            (rule.k_in, f"every target was reached by at least {rule.k_in:,} of its sources"),
        )
        text = ", and ".join(need for k, need in needs if k)
    else:
        needs = (
            (rule.k_out, f"sent to at least {rule.k_out:,}"),
            (rule.k_in, f"received from at least {rule.k_in:,}"),
        )
        text = f"every member {' and '.join(need for k, need in needs if k)} of the others"
    if rule.min_strength > 1:
        return f"{text}, at least {rule.min_strength:,} times with each"
    return text


def looser(rule: Rule) -> str:
    return "A smaller --k-out or --k-in" if rule.is_directed else "A smaller k"


def title(result: StoredResult) -> str:
    name, size = result.rule.core_name, result.stored.size
    if isinstance(result, EpisodeResult) and result.query.kind == "scan":
        headline = scan_report.headline(result)
        return headline[0].upper() + headline[1:]
    if result.query.kind == "fans":
        return counted(size, "fan") if size else "No fan"
    if result.query.thing == "episode":
        return f"{counted(size, 'episode') if size else 'No episode'} of {name}s"
    return counted(size, f"distinct {name}") if size else f"No {name}"


def lead(result: StoredResult) -> str:
    rule = result.rule
    if isinstance(result, EpisodeResult) and result.query.kind == "scan":
        if not result.stored.size:
            return scan_report.why_nothing(result)
        return (
            "An episode is a group whose members dealt with each other within a short time. These "
            "are tighter than chance explains. That is a reason to look, and "
            "no proof of wrongdoing."
        )
    if isinstance(result.query, FanQuery):
        return _fan_meaning(result.query) + (
            " That is a reason to look, and no proof of wrongdoing."
            if result.stored.size
            else " A smaller k or a longer span may find some."
        )
    meaning = f"A {rule.core_name} is a group in which, within one stretch of time, {demand(rule)}."
    if result.stored.size and result.query.thing == "episode":
        return f"{meaning} An episode joins such groups wherever they share an edge."
    if result.size:
        return f"{meaning} One group appears as several cores when members or edges join it."
    return (
        f"{meaning} No such group meets this query. {looser(rule)}, a wider range of time or "
        "fewer conditions may find some."
    )


def _fan_meaning(query: FanQuery) -> str:
    spokes = "newcomers to the graph" if query.newcomers else "vertices"
    dealing = f"sends to many {spokes}" if query.out else f"receives from many {spokes}"
    return f"In a fan, one hub {dealing}, its spokes, for the first time and within a short while."


def why_listed(result: EpisodeResult, episode: ListedEpisode) -> str:
    """An episode's evidence in plain words, and the rule that found it."""
    bits = "" if episode.evidence is None else f"{episode.evidence:,.1f} bits of evidence"
    if result.query.kind == "fans":
        return (
            f"It has {bits}: the higher, the further the hub's new partners exceed its usual "
            "share. This ranks fans, and is no test against chance."
        )
    said = [f"It has {bits}: {evidence_text(episode.evidence)}."] if bits else []
    if episode.chance is not None and episode.chance >= _CHANCE_WORTH_SAYING:
        said.append(f"Of the list down to here, chance could give {episode.chance:.0%}.")
    rule, span = demand(episode.rule(result)), episode.max_span
    if span is None:
        said.append(f"At some time, {rule}.")
    elif episode.span > span:
        said.append(f"It joins groups in which, within {result.clock.span_text(span)}, {rule}.")
    else:
        said.append(f"Within {result.clock.span_text(span)}, {rule}.")
    return " ".join(said)


def listed_episodes(size: int, n_listed: int, n_searched: int) -> str:
    if n_listed == size:
        said = "All are listed."
    else:
        said = f"The first {n_listed:,} of {size:,} are listed, and --limit N lists more."
    if n_searched < size:
        return f"{said} The search covers the first {n_searched:,}."
    return said if n_listed == size else f"{said} The search covers them all."


def shared_data(result: StoredResult, graph: str) -> dict[str, str | None]:
    """What the scripts of every page need in order to name things. `graph` is for commands."""
    return {
        "graph": graph,
        "db": graph if result.session.path else None,
        "kind": result.query.kind,
        "thing": "fan" if result.query.kind == "fans" else result.query.thing,
        "sourcePrefix": SOURCE_PREFIX if result.graph.bipartite else None,
    }


def conditions(result: StoredResult, info: Info) -> list[tuple[str, str]]:
    query = result.query
    bounds = [
        f"{word} {at}" for word, at in (("from", query.edges.start), ("to", query.edges.end)) if at
    ]
    facts: dict[str, object] = {
        "Graph": f"{counted(info.n_edges, 'edge')} among "
        + counted(info.n_vertices, "vertex", "vertices"),
        "Two sides": info.bipartite and "sources (L:) and targets (R:)",
        "Range": " ".join(bounds) or "all of its time",
        "Times": "Unix time, shown as dates in UTC" if info.time_unit else None,
        "Edges where": query.edges.where,
        "Without": ", ".join(query.edges.without),
        "Resolution": query.edges.resolution,
        "Span at most": query.max_span,
        f"{query.thing.capitalize()}s that hold": ", ".join(query.contains),
    }
    if isinstance(result, EpisodeResult) and result.statuses:
        facts["Status"] = f"only {' and '.join(result.statuses)}: {result.size:,} of them"
    if isinstance(query, CoreQuery):
        facts |= {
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


def listed(result: CoreResult, n_leading: int, has_largest: bool, n_opened: int) -> str:
    n_listed = n_leading + has_largest
    if n_listed == result.size:
        text = "Every core is listed."
    else:
        text = (
            f"Listed are the {n_leading:,} {LEADING[result.query.by]} of {result.size:,} cores"
            f"{', and the largest' if has_largest else ''}. Sorting and searching cover only these."
        )
    if n_opened < n_listed:
        text += f" The cores are so large that only {n_opened:,} of them come with their networks."
    return text
