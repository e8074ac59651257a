"""The terminal report of a stored scan: what stands out from chance, and how to repeat it."""

from dataclasses import replace

from tcqdb.analysis.scan_findings import Findings, Setting, findings_of, repeating
from tcqdb.present import episode_report
from tcqdb.present.terminal import counted, one_line, say, table
from tcqdb.query import ScanQuery
from tcqdb.store.result_kinds import EpisodeResult

NOT_GUILT = (
    "Standing out is not guilt: a school class stands out too. Chance is an estimate, from "
    "shuffled copies in which everyone is as busy as before, at the same times, with other "
    "partners."
)


def headline(result: EpisodeResult, findings: Findings) -> str:
    if not findings.settings:
        return "nothing stands out"
    size = result.size
    return f"{counted(size, 'episode')} stand{'s' * (size == 1)} out from chance"


def why_nothing(findings: Findings, max_chance: float) -> str:
    if not findings.curves:
        return "These edges hold no cycle and no block, at any span. Chains and fans are no cores."
    return (
        f"At each rule and span, chance could give more than {max_chance:.0%} of the vertices that "
        "are in a core. A small graph has too few edges to tell groups from chance."
    )


def chance_text(setting: Setting) -> str:
    return f"{setting.chance:,.1f}" if setting.chance else "0"


def print_settings(result: EpisodeResult) -> None:
    findings, query = findings_of(result), result.query
    assert isinstance(query, ScanQuery)
    seconds = result.stored.seconds
    say(f"Query {result.query_id}: {headline(result, findings)} ({seconds:.2f} s)", "bold")
    if not findings.settings:
        say(why_nothing(findings, query.max_chance))
        return
    if result.size:
        say(f"In all, {episode_report.totals_text(result)}.\n")
    else:
        say(one_line(f"Some do, but none that holds {' and '.join(query.contains)}.\n"))
    rows = [
        [
            one.rule.flags,
            result.clock.duration_text(one.span),
            f"{one.found:,}",
            chance_text(one),
            f"{one.n_episodes:,}",
        ]
        for one in findings.settings
    ]
    header = ["rule", "within", "vertices found", "by chance", "episodes listed"]
    table(header, rows, [False, True, True, True, True])


def commands(result: EpisodeResult, graph: str) -> dict[str, str]:
    """What repeats each setting, or else what to try. `graph` is already quoted."""
    findings, query = findings_of(result), result.query
    assert isinstance(query, ScanQuery)
    if findings.settings:
        return {
            f"tcqdb episodes {graph} {repeating(result, one).flags()}": "this setting alone"
            for one in findings.settings
        }
    steps = {f"tcqdb profile {graph}": "the cores that there are, by chance or not"}
    if not (query.direction or result.graph.bipartite):
        again = replace(query, direction=True).flags()
        steps[f"tcqdb scan {graph} {again}"] = "also try rules with direction"
    return steps
