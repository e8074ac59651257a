"""The terminal reports of a load, a graph and a query."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from tcqdb.base.times import Clock
from tcqdb.present.fitting import UNLIMITED, Column
from tcqdb.present.terminal import bar, counted, notice, offer, one_line, print_columns, say, table

if TYPE_CHECKING:
    from tcqdb.store.loading import LoadReport
    from tcqdb.store.result_kinds import CoreResult
    from tcqdb.store.summary import Info
    from tcqdb.store.vertices import VertexReport

LEADERS, BINS = 10, 12
_LEAST_FOR_MEMBERS = 20
_SHORTEST_BAR, _LONGEST_BAR = 4, 30
_HEADINGS = {"span": "Shortest", "density": "Densest"}


def clock_of(info: Info) -> Clock:
    return Clock(info.time_type, info.time_unit)


def print_reading(report: LoadReport) -> None:
    """Notices for edges that are read for one command."""
    edges, loops = counted(report.n_edges, "edge"), counted(report.n_self_loops, "self-loop")
    notice(one_line(f"Read {edges} ({loops}) from {report.source}."), "dim")
    print_assumptions(report, stderr=True)


def print_assumptions(report: LoadReport, stderr: bool) -> None:
    columns = ", ".join(f"{role} = {name}" for role, name in report.columns.items())
    kept = f"; also kept: {', '.join(report.other_columns)}" if report.other_columns else ""
    clock = clock_of(report.graph)
    say(one_line(f"Columns: {columns}{kept}. Times are {clock}."), "dim", stderr)
    _print_notes(report, stderr)


def print_vertices(report: VertexReport, stderr: bool) -> None:
    n_vertices = counted(report.n_matched + report.n_missing, "vertex", "vertices")
    read = f"Read {counted(report.n_rows, 'row')} of vertices from {report.source}."
    say(
        one_line(f"{read} They match {report.n_matched:,} of the graph's {n_vertices}."), "", stderr
    )
    name = "no name" if report.name_column is None else f"name = {report.name_column}"
    kept = f"; also kept: {', '.join(report.other_columns)}" if report.other_columns else ""
    say(one_line(f"Columns: id = {report.id_column}, {name}{kept}."), "dim", stderr)
    _print_notes(report, stderr)


def _print_notes(report: LoadReport | VertexReport, stderr: bool) -> None:
    for note in report.notes:
        say(one_line(note), "dim", stderr)
    for warning in report.warnings:
        notice(one_line(f"Warning: {warning}"), "yellow")


def print_load(report: LoadReport) -> None:
    loops = counted(report.n_self_loops, "self-loop")
    say(
        one_line(f"Loaded {counted(report.n_edges, 'edge')} ({loops}) from {report.source}."),
        "bold",
    )
    print_assumptions(report, stderr=False)
    if report.n_bad_rows:
        say(f"The table bad_rows keeps the {counted(report.n_bad_rows, 'skipped row')}.", "yellow")
    say()
    print_info(report.graph)


def print_info(info: Info) -> None:
    clock = clock_of(info)

    def when(time: int | float | str | None) -> str:
        if isinstance(time, str | None) or clock.per_second is None:
            return "" if time is None else str(time)
        return f"{time} ({clock.time_text(time)} UTC)"

    ids = "integers" if info.id_type == "BIGINT" else "text"
    facts = {
        "n_edges": f"{info.n_edges:,}",
        "n_vertices": f"{info.n_vertices:,}",
        "n_self_loops": f"{info.n_self_loops:,}",
        "n_times": f"{info.n_times:,}",
        "first": when(info.first),
        "last": when(info.last),
        "time": str(clock),
        "ids": ids + (", of two sides" if info.bipartite else ""),
        "index": info.index,
    }
    for name, value in facts.items():
        say(f"{name:14}{value}")


def print_result(result: CoreResult, limit: int | None) -> None:
    """A query of cores: how long they last, and the leading ones."""
    from tcqdb.analysis.overview import extent, span_histogram

    clock, query = result.clock, result.query
    found = counted(result.size, f"distinct {result.rule.core_name}")
    say(
        f"Query {result.query_id}: {found} ({query.algorithm}, {result.stored.seconds:.2f} s)",
        "bold",
    )
    spans = extent(result).span
    bins = span_histogram(result, spans, BINS)
    most = max(one.n_cores for one in bins)
    ranges = [
        f"{clock.duration_text(low)} to under {clock.duration_text(high)}" for low, high, _ in bins
    ]
    if spans.low == spans.high:
        ranges = [clock.duration_text(spans.low)]
    bars = [partial(_bar_within, one.n_cores / most) for one in bins]
    say()
    print_columns(
        [
            Column("span", ranges, least=UNLIMITED),
            Column("cores", [f"{one.n_cores:,}" for one in bins], is_number=True),
            Column("", bars, least=_SHORTEST_BAR),
        ]
    )
    _print_leaders(result, LEADERS if limit is None else limit)


def _bar_within(share: float, room: int) -> str:
    return bar(share, min(room, _LONGEST_BAR))


def _print_leaders(result: CoreResult, limit: int) -> None:
    """A line for each set of members, which shows the first of its cores."""
    from tcqdb.analysis.names import names_of
    from tcqdb.analysis.overview import CoreRow, best, some_members
    from tcqdb.present.member_cells import MEMBERS, Labels
    from tcqdb.present.values import DATE_LENGTH, time_cell

    clock, query = result.clock, result.query
    if not (shown := best(result, query.by, limit)):
        return
    members = some_members(result, shown, MEMBERS)
    alike: dict[int, list[CoreRow]] = {}
    for core in shown:
        alike.setdefault(members[core.core_id].key, []).append(core)
    heading = f"{_HEADINGS.get(query.by, 'Largest')} {len(shown):,} of {result.size:,}"
    if len(alike) < len(shown):
        heading += ", with a line for each set of members"
    say(f"\n{heading}", "bold")
    names = names_of(result.session, (v for one in members.values() for v in one.first))
    labels = Labels(names, result.graph.bipartite)
    cores = [same[0] for same in alike.values()]
    lists = [
        labels.members(members[one.core_id].first, one.n_vertices, members[one.core_id].n_sources)
        for one in cores
    ]
    starts = [time_cell(clock.time_text(one.ts)) for one in cores]
    parts = [f"{one.n_components:,}" if query.components else "" for one in cores]
    others = [f"+{counted(len(same) - 1, 'core')}" if same[1:] else "" for same in alike.values()]
    columns = [
        Column("core", [str(one.core_id) for one in cores], is_number=True, priority=4),
        Column("start", starts, clock.per_second is None, priority=2, least=DATE_LENGTH),
        Column("span", [clock.duration_text(one.te - one.ts) for one in cores], True, priority=1),
        Column("vertices", [f"{one.n_vertices:,}" for one in cores], is_number=True),
        Column("components", parts, is_number=True, priority=1),
        Column("edges", [f"{one.n_edges:,}" for one in cores], is_number=True, priority=-1),
        Column("same members", others, is_number=True),
        Column("members", lists, priority=3, least=_LEAST_FOR_MEMBERS),
    ]
    print_columns([column for column in columns if any(column.cells)])


def print_stats(stats: Mapping[str, float], stderr: bool) -> None:
    phases = [
        (name.removeprefix("seconds_to_").replace("_", " "), f"{seconds:.4f}")
        for name, seconds in stats.items()
        if name.startswith("seconds_to_")
    ]
    say(stderr=stderr)
    table(["phase", "seconds"], phases, [False, True], stderr)
    say(stderr=stderr)
    if "cells" not in stats:
        say("--algorithm otcd also counts the windows that each pruning rule skips.", "dim", stderr)
        return

    def row(name: str, cells: str, fired: str = "") -> list[str]:
        share = stats[cells] / (stats["cells"] or 1)
        return [name, f"{stats[fired]:,}" if fired else "", f"{stats[cells]:,}", f"{share:.2%}"]

    rules = ("right", "underside", "left")
    rows = [
        row("in all", "cells"),
        row("computed", "cells_computed"),
        *(row(f"pruned: {rule}", f"{rule}_cells", f"{rule}_fired") for rule in rules),
        row("after an empty core", "cells_empty"),
    ]
    table(["windows", "fired", "count", "share"], rows, [False, True, True, True], stderr)


def print_next(commands: Mapping[str, str]) -> None:
    """Commands to try, each with what it is for."""
    if commands:
        say("\nNext", "bold")
        offer(commands)
