"""The commands that are worth trying after a result, each with what it is for.

`graph` is always how commands name the graph, already quoted.
"""

import shlex
from dataclasses import replace

from tcqdb.analysis import overview
from tcqdb.present.commands import for_groups
from tcqdb.query import FanQuery
from tcqdb.store.result_kinds import CoreResult, EpisodeResult, StoredResult

Steps = dict[str, str]


def next_steps(result: StoredResult, graph: str) -> Steps:
    if isinstance(result, CoreResult):
        return _after_cores(result, graph) if result.size else {}
    steps = {}
    if result.query.kind == "scan" and not result.statuses:
        from tcqdb.present import scan_report

        steps = scan_report.commands(result, graph)
    if result.size:
        return _after_episodes(result, graph) | steps
    if isinstance(result.query, FanQuery) and not result.stored.size:
        return _after_no_fan(result.query, graph)
    return steps


def _after_cores(result: CoreResult, graph: str) -> Steps:
    steps = {}
    if result.size > 1:
        steps[for_groups(graph, result.query)] = "overlapping cores merged, a line for each episode"
    if result.session.path is None:
        return steps | {f"tcqdb load graph.duckdb {graph}": "a database keeps the cores for SQL"}
    [first] = overview.best(result, result.query.by, 1)
    show, shown = f"tcqdb show {graph} --core {first.core_id}", "one core's members"
    if vertices := result.query.contains:
        show += f" --contains {shlex.quote(vertices[0])}"
        shown = "the part of that core that is connected to it"
    regulars = (
        f"SELECT vertex, count(*) FROM core_vertices WHERE query_id = {result.query_id} "
        "GROUP BY 1 ORDER BY 2 DESC"
    )
    return {
        show: shown,
        f"tcqdb report {graph}{_chosen(result)} -o report.html": "a page to explore and send on",
        f'tcqdb sql {graph} "{regulars}"': "who is in the most cores",
    } | steps


def _after_episodes(result: EpisodeResult, graph: str) -> Steps:
    from tcqdb.analysis.episode_overview import listed

    [first] = listed(result, limit=1, n_members=1)
    if result.session.path is None:
        vertex = first.senders[0] if first.hub is None else first.hub
        if result.has_leads:
            vertex = result.fetch("leads/first", side="", limit=1)[0][1]
        return {
            f"{result.query.typed(graph)} -o report.html": "a page to explore",
            f"tcqdb show {graph} --vertex {shlex.quote(str(vertex))}": "all about one vertex",
            f"tcqdb load graph.duckdb {graph}": "a database keeps episodes, and your verdicts",
        }
    chosen = graph + _chosen(result)
    if result.statuses:
        chosen += f" --status {','.join(result.statuses)}"
    return {
        f"tcqdb show {graph} --episode {first.episode_id}": "one episode's members and their roles",
        f"tcqdb mark {graph} {first.episode_id} --as confirmed": "your verdict; or --as dismissed",
        f"tcqdb report {chosen} -o report.html": "a page to explore and send on",
        f"tcqdb export {chosen} --rows edges -o edges.csv": "every edge, with its episode",
    }


def _after_no_fan(query: FanQuery, graph: str) -> Steps:
    turned = replace(query, out=not query.out).typed(graph)
    return {turned: f"hubs that gain new {'sources' if query.out else 'targets'}"}


def _chosen(result: StoredResult) -> str:
    """The flag that picks this query, unless it is the latest."""
    return "" if result.query_id == result.graph.last_query_id else f" --query {result.query_id}"
