"""What a report says about a scan besides its episodes: the outcome, the leads, and notes."""

from dataclasses import replace

from tcqdb.analysis.episode_overview import leaders
from tcqdb.analysis.scan_findings import (
    evidence_text,
    findings_of,
    needed_bits,
    notes_on,
    odds_text,
    repeating,
    span_text,
)
from tcqdb.base.sides import SIDES
from tcqdb.present import episode_report
from tcqdb.present.members import sampled_list
from tcqdb.present.terminal import counted, one_line, say, table
from tcqdb.query import Degrees, FanQuery, ScanQuery
from tcqdb.store.result_kinds import EpisodeResult

LEADS = 10
NOT_GUILT = (
    "Standing out is not guilt: a school class stands out too. Chance means that everyone acts "
    "when they did, and picks partners by how popular those were at about that time."
)


def headline(result: EpisodeResult) -> str:
    if size := result.stored.size:
        return f"{counted(size, 'episode')} {'stands' if size == 1 else 'stand'} out from chance"
    if held := _query(result).contains:
        return f"nothing that holds {' and '.join(held)} stands out"
    return "nothing stands out"


def why_nothing(result: EpisodeResult) -> str:
    """Why a scan lists no episode."""
    findings, query = findings_of(result), _query(result)
    if not findings.has_evidence:
        return "An earlier release stored this scan. Run it again to see the strongest candidates."
    fans = "Many vertices that deal with one are no group: `tcqdb fans` finds those."
    if findings.n_standing_out:
        return f"Without --contains, the scan lists {counted(findings.n_standing_out, 'episode')}."
    if not findings.too_weak:
        return f"No group comes near to standing out, at any span. {fans}"
    needed = needed_bits(1, query.max_chance)
    return (
        f"The strongest candidates are too weak: on its own, an episode needs {needed:.1f} bits of "
        f"evidence. {fans}"
    )


def notes(result: EpisodeResult) -> list[str]:
    """What a reader must know about this scan, in sentences."""
    findings = findings_of(result)
    if not findings.has_evidence and result.stored.size:
        return ["An earlier release stored this scan. Run it again for evidence and leads."]
    return notes_on(findings, result.clock)


def print_heading(result: EpisodeResult) -> None:
    """All that goes above the list of episodes."""
    seconds = result.stored.seconds
    say(one_line(f"Query {result.query_id}: {headline(result)} ({seconds:.2f} s)"), "bold")
    if not result.stored.size:
        say(why_nothing(result))
        _print_too_weak(result)
    elif result.size:
        say(f"In all, {episode_report.totals_text(result)}.")
        [first] = leaders(result, 1, 1)
        if first.evidence is not None:
            bits = f"{first.evidence:,.1f} bits of evidence"
            say(f"The first has {bits}: {evidence_text(first.evidence)}.")
    for note in notes(result):
        say(note)


def _print_too_weak(result: EpisodeResult) -> None:
    rows = [
        [
            f"{one.evidence:.1f}",
            odds_text(one.evidence),
            one.start,
            span_text(result.clock, one.span),
            f"{one.n_vertices:,}",
            f"{one.n_edges:,}",
            sampled_list(one.members, one.n_vertices, None, len(one.members)),
        ]
        for one in findings_of(result).too_weak
    ]
    if rows:
        say("\nToo weak to be listed", "bold")
        header = ["evidence", "by chance", "start", "span", "vertices", "edges", "members"]
        table(header, rows, [True, True, False, True, True, True, False])


def print_leads(result: EpisodeResult) -> None:
    """The first few, below the list of episodes. Of two sides, neither crowds out the other."""
    if not result.has_leads:
        return
    rows = []
    for side in SIDES.values() if result.graph.bipartite else [""]:
        limit = LEADS // 2 if side else LEADS
        rows += result.fetch("leads/first", side=side, limit=limit)
    if not rows:
        return
    sides = ", the first of each side" if result.graph.bipartite else ""
    say(f"\nLeads: members of strong episodes who do little else{sides}", "bold")
    cells = [
        [f"{rank:,}", f"{vertex} ({name})" if name else str(vertex), f"{score:,.2f}", f"{n:,}"]
        for rank, vertex, name, score, n in rows
    ]
    table(["rank", "vertex", "score", "episodes"], cells, [True, False, True, True])


def commands(result: EpisodeResult, graph: str) -> dict[str, str]:
    """What to try next. `graph` is already quoted."""
    query = _query(result)
    if result.stored.size:
        return {
            repeating(result, Degrees(one.k, one.k_out, one.k_in), one.max_span).typed(graph): (
                f"every group like episode {one.episode_id}, by chance or not"
            )
            for one in leaders(result, 1, 1)
        }
    fans = FanQuery(edges=query.edges, contains=query.contains).typed(graph)
    if result.clock.per_second is None:
        fans += " --max-span N"
    steps = {
        fans: "many vertices that deal with one",
        f"tcqdb profile {graph}": "the cores that there are, by chance or not",
    }
    if not (query.direction or result.graph.bipartite):
        steps[replace(query, direction=True).typed(graph)] = "also try rules with direction"
    return steps


def _query(result: EpisodeResult) -> ScanQuery:
    assert isinstance(result.query, ScanQuery)
    return result.query
