"""The terminal report of a result made of episodes, and the commands that it offers."""

from dataclasses import replace

from tcqdb.analysis.episode_overview import Giant, giant, listed, status_counts, totals
from tcqdb.analysis.scan_findings import repeating
from tcqdb.present.episode_list import print_episodes, print_legend
from tcqdb.present.member_cells import MEMBERS
from tcqdb.present.terminal import counted, offer, one_line, say, say_shown
from tcqdb.query import Degrees, EpisodeQuery, FanQuery, ScanQuery
from tcqdb.store.result_kinds import EpisodeResult

_SHORTER = 3  # a span is offered that is at most this many times as short


def print_result(result: EpisodeResult, limit: int, graph: str) -> None:
    """`graph` is how commands name the graph, already quoted."""
    from tcqdb.present import scan_report

    is_scan, counts = result.query.kind == "scan", status_counts(result)
    if result.statuses:
        _print_heading_of_some(result)
    elif is_scan:
        scan_report.print_heading(result)
    else:
        _print_heading(result)
    with_status = counts["new"] < result.stored.size
    if with_status:
        say(f"By status: {', '.join(f'{n:,} {status}' for status, n in counts.items() if n)}.")
    if not (shown := listed(result, limit, MEMBERS)):
        return
    say()
    legend = print_episodes(result, shown, with_status)
    say_shown(len(shown), result.size, _thing(result))
    print_legend(legend)
    _print_giant(result, graph)
    if is_scan:
        _print_leads(result, counts)
    if is_scan and not result.statuses:
        say("\n" + scan_report.NOT_GUILT)


def totals_text(result: EpisodeResult) -> str:
    crews, vertices, edges = totals(result)
    sizes = counted(vertices, "vertex", "vertices"), counted(edges, "edge"), counted(crews, "crew")
    return "{}, {} and {}".format(*sizes)


def _thing(result: EpisodeResult) -> str:
    return "fan" if isinstance(result.query, FanQuery) else "episode"


def _print_heading(result: EpisodeResult) -> None:
    query, found = result.query, counted(result.stored.size, _thing(result))
    if not isinstance(query, FanQuery):
        found += f" of {result.rule.core_name}s"
        found += "" if query.max_span is None else f" within {query.max_span}"
    say(one_line(f"Query {result.query_id}: {found} ({result.stored.seconds:.2f} s)"), "bold")
    if isinstance(query, FanQuery):
        say(one_line(_what_a_fan_is(query)))
    elif result.size:
        say(f"In all, {totals_text(result)}.")


def _what_a_fan_is(query: FanQuery) -> str:
    partners = "targets" if query.out else "sources"
    if query.newcomers:
        partners += " that had no edge before"
    return (
        f"In a fan, one hub gains at least {query.degrees.k} new {partners} within "
        f"{query.max_span or 'a day'}, and more than is usual for it. Honest hubs do so too."
    )


def _print_heading_of_some(result: EpisodeResult) -> None:
    """For a result that is limited to some statuses."""
    found = counted(result.size, f"{' or '.join(result.statuses)} {_thing(result)}")
    say(
        one_line(f"Query {result.query_id} ({result.asked}): {found} of {result.stored.size:,}"),
        "bold",
    )


def _print_leads(result: EpisodeResult, counts: dict[str, int]) -> None:
    """A dismissed episode gives no lead, unless it was asked for."""
    from tcqdb.present import scan_report

    if result.statuses or not counts["dismissed"]:
        scan_report.print_leads(result)
    elif others := [status for status, n in counts.items() if n and status != "dismissed"]:
        scan_report.print_leads(result.having(others))
        say("Those who are only in dismissed episodes are left out.", "dim")


def _print_giant(result: EpisodeResult, graph: str) -> None:
    if (found := giant(result)) is None:
        return
    steps = {query.typed(graph): purpose for query, purpose in _splitters(result, found)}
    if result.query.kind != "scan":
        scan = ScanQuery(edges=result.query.edges, sum=result.query.sum)
        steps[scan.typed(graph)] = "only the parts that stand out from chance"
    if steps:
        size = f"{found.n_vertices:,} vertices and {found.share:.0%} of the edges"
        say(
            f"\nEpisode {found.episode_id} swallows much of the graph: {size}. To split it:", "bold"
        )
        offer(steps)


def _splitters(result: EpisodeResult, found: Giant) -> list[tuple[EpisodeQuery, str]]:
    """Queries in which the episode cannot stay as it is, each with what it changes."""
    query, clock, choices = result.query, result.clock, []
    if result.query.kind == "scan":
        query = repeating(result, found.degrees, found.max_span)
    span = found.span
    if query.max_span is not None:
        span = min(span, clock.duration(query.max_span, "--max-span"))
    if span:
        shorter = [one for one in clock.round_durations(span) if one <= span / _SHORTER] or [0]
        choices.append((replace(query, max_span=clock.as_flag(shorter[-1])), "a shorter span"))
    k, k_out, k_in = query.degrees.keywords().values()
    if k is None:
        stricter = replace(query, degrees=Degrees(None, k_out + 1, k_in + 1))
        choices.append((stricter, "a stricter rule"))
    elif (larger := max(k, found.least_degree) + 1) <= (found.max_k or 0):
        choices.append((replace(query, degrees=Degrees(larger)), "a larger k"))
    if hubs := [str(hub) for hub in found.hubs if str(hub) not in query.contains]:
        edges = replace(query.edges, without=(*query.edges.without, *hubs))
        choices.append((replace(query, edges=edges), "without its hubs"))
    return choices
