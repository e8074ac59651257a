"""The terminal report of stored episodes: a line for each, and what to do about a giant one."""

import shutil
import sys
from dataclasses import replace

from tcqdb.analysis.episode_overview import Giant, ListedEpisode, giant, leaders, totals
from tcqdb.analysis.scan_findings import repeating
from tcqdb.base.times import Clock, Ticks
from tcqdb.present.members import sampled_list
from tcqdb.present.terminal import counted, one_line, say, table
from tcqdb.query import Degrees, EpisodeQuery, ScanQuery
from tcqdb.store.result_kinds import EpisodeResult

LEADERS, MEMBERS = 20, 6
_GAP, _LEAST_FOR_MEMBERS = 3, 22
_DROPPED_WHEN_NARROW = ("edges", "inside", "vertices")


def print_heading(result: EpisodeResult) -> None:
    span = "" if result.query.max_span is None else f" within {result.query.max_span}"
    found = f"{counted(result.size, 'episode')} of {result.rule.core_name}s{span}"
    say(one_line(f"Query {result.query_id}: {found} ({result.stored.seconds:.2f} s)"), "bold")
    say(f"In all, {totals_text(result)}.")


def totals_text(result: EpisodeResult) -> str:
    crews, vertices, edges = totals(result)
    sizes = counted(vertices, "vertex", "vertices"), counted(edges, "edge"), counted(crews, "crew")
    return "{}, {} and {}".format(*sizes)


def print_leaders(result: EpisodeResult, limit: int | None) -> list[ListedEpisode]:
    shown = leaders(result, LEADERS if limit is None else limit, MEMBERS)
    if not shown:
        return shown
    clock, size = result.clock, result.size
    longest = max(one.te - one.ts for one in shown)
    columns = {
        "episode": [str(one.episode_id) for one in shown],
        "start": [start_text(clock, one.ts, longest) for one in shown],
        "span": [clock.duration_text(one.te - one.ts) for one in shown],
        "vertices": [f"{one.n_vertices:,}" for one in shown],
        "edges": [f"{one.n_edges:,}" for one in shown],
        "max_k": [str(one.max_k or "") for one in shown],
        "inside": [f"{max(one.inside, 0.01):.0%}" for one in shown],
        f"sum {result.query.sum}": [amount_text(one.total) for one in shown],
        "crew met": [meeting_text(one) for one in shown],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    room = _make_room(columns)
    columns["members"] = [_members(one, result.graph.bipartite, room) for one in shown]
    say()
    right = [name not in ("start", "crew met", "members") for name in columns]
    table(list(columns), zip(*columns.values(), strict=True), right)
    if len(shown) < size:
        advice = "--limit N shows more, and --format csv all."
        say(f"The {len(shown):,} most cohesive of {size:,}. {advice}", "dim")
    legend = {
        "max_k": "the most partners that everyone in some part had at once",
        "inside": "the share of its members' edges in that time that are in the episode",
    }
    for name, meaning in legend.items():
        if name in columns:
            say(f"{name}: {meaning}.", "dim")
    return shown


def print_giant(result: EpisodeResult, graph: str) -> None:
    """`graph` is already quoted."""
    if (found := giant(result)) is None:
        return
    size = f"{found.n_vertices:,} vertices and {found.share:.0%} of the edges"
    say(f"\nEpisode {found.episode_id} swallows much of the graph: {size}. To split it:", "bold")
    for query, purpose in _splitters(result, found):
        say(one_line(f"  tcqdb episodes {graph} {query.flags()}   # {purpose}"))
    if result.query.kind == "scan":
        return
    edges = result.query.edges
    scan = ScanQuery(edges=edges, sum=result.query.sum).typed(graph)
    say(one_line(f"  {scan}   # find the rules and spans that beat chance"))


def _splitters(result: EpisodeResult, found: Giant) -> list[tuple[EpisodeQuery, str]]:
    query, clock, choices = result.query, result.clock, []
    if result.query.kind == "scan":
        query = repeating(result, found.degrees, found.max_span)
    if query.max_span is not None and (span := clock.duration(query.max_span, "--max-span")):
        shorter = [one for one in clock.round_durations(span) if one <= span / 3] or [0]
        choices.append((replace(query, max_span=clock.as_flag(shorter[-1])), "a shorter span"))
    k, k_out, k_in = query.degrees.keywords().values()
    if k is None:
        stricter = replace(query, degrees=Degrees(None, k_out + 1, k_in + 1))
        choices.append((stricter, "a stricter rule"))
    elif k < (found.max_k or 0):
        choices.append((replace(query, degrees=Degrees(k + 1)), "a larger k"))
    if hubs := [str(hub) for hub in found.hubs if str(hub) not in query.contains]:
        edges = replace(query.edges, without=(*query.edges.without, *hubs))
        choices.append((replace(query, edges=edges), "without its hubs"))
    return choices


def next_steps(
    name: str, result: EpisodeResult, episode_id: int, page: str | None
) -> dict[str, str]:
    """`name` is the graph, quoted. `page` is the report that was just written, if any."""
    if result.session.path is None:
        steps = {f"tcqdb load graph.duckdb {name}": "a database keeps episodes, to show and export"}
        again = f"tcqdb {result.query.kind} {name} {result.query.flags()}".rstrip()
        return steps if page else {f"{again} -o report.html": "a page to explore", **steps}
    steps = {
        f"tcqdb show {name} --episode {episode_id}": "one episode's members",
        f"tcqdb report {name} -o report.html": "a page to explore and send on",
        f"tcqdb export {name} --rows edges -o edges.csv": "every edge, with its episode",
    }
    return {step: why for step, why in steps.items() if not (page and " report " in step)}


def start_text(clock: Clock, time: Ticks, span: Ticks) -> str:
    """To the minute, unless a `span` is too quick for that."""
    text = clock.time_text(time)
    if clock.per_second is None or span < 600 * clock.per_second or ":" not in text:
        return text
    return text[: len("2024-03-01 14:30")]


def amount_text(total: float | None) -> str:
    if total is None:
        return ""
    return f"{total:,.2f}" if isinstance(total, float) else f"{total:,}"


def meeting_text(episode: ListedEpisode) -> str:
    n = episode.meeting
    if episode.n_meetings == 1:
        return "once"
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n:,}{ending} of {episode.n_meetings:,}"


def _make_room(columns: dict[str, list[str]]) -> int:
    """Drop columns that a narrow terminal cannot hold. Returns the width left for members."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize

    def room() -> int:
        return width - sum(max(map(len, [name, *cells])) + _GAP for name, cells in columns.items())

    for name in _DROPPED_WHEN_NARROW:
        if room() < _LEAST_FOR_MEMBERS:
            del columns[name]
    return room()


def _members(episode: ListedEpisode, two_sided: bool, room: int) -> str:
    n_sources = episode.n_sources if two_sided else None
    for n in range(MEMBERS, 0, -1):
        if len(text := sampled_list(episode.members, episode.n_vertices, n_sources, n)) <= room:
            break
    return text
