"""The terminal reports of a load, a graph and a query."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from tcqdb.base.times import Clock
from tcqdb.present.terminal import bar, counted, notice, one_line, say, table

if TYPE_CHECKING:
    from tcqdb.store.loading import LoadReport
    from tcqdb.store.result_kinds import CoreResult
    from tcqdb.store.summary import Info

LEADERS, MEMBERS, BINS = 10, 5, 12
_HEADINGS = {"span": "Shortest", "density": "Densest"}


def print_assumptions(report: LoadReport, stderr: bool) -> None:
    columns = ", ".join(f"{role} = {name}" for role, name in report.columns.items())
    kept = f"; also kept: {', '.join(report.other_columns)}" if report.other_columns else ""
    clock = Clock(report.graph.time_type, report.graph.time_unit)
    say(one_line(f"Columns: {columns}{kept}. Times are {clock}."), "dim", stderr)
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
    clock = Clock(info.time_type, info.time_unit)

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


def print_result(result: CoreResult, limit: int | None) -> int | None:
    """Returns the id of the first core shown."""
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
    lines = [
        (
            f"{clock.duration_text(low)} to under {clock.duration_text(high)}",
            f"{n_cores:,}",
            bar(n_cores / most),
        )
        for low, high, n_cores in bins
    ]
    if spans.low == spans.high:
        lines = [(clock.duration_text(spans.low), *lines[0][1:])]
    say()
    table(["span", "cores", ""], lines, [False, True])
    return _print_leaders(result, LEADERS if limit is None else limit)


def _print_leaders(result: CoreResult, limit: int) -> int | None:
    """A line for each set of members, which shows the first of its cores."""
    from tcqdb.analysis.overview import CoreRow, best, some_members
    from tcqdb.present.members import sampled_list

    clock, query = result.clock, result.query
    shown = best(result, query.by, limit)
    members = some_members(result, shown, MEMBERS)
    alike: dict[int, list[CoreRow]] = {}
    for core in shown:
        alike.setdefault(members[core.core_id].key, []).append(core)
    is_folded = len(alike) < len(shown)
    heading = f"{_HEADINGS.get(query.by, 'Largest')} {len(shown):,} of {result.size:,}"
    say(f"\n{heading}{', with a line for each set of members' * is_folded}", "bold")
    sizes = "vertices in components" if query.components else "vertices"
    header = ["core", "start", "span", sizes, "edges", *["same members"] * is_folded, "members"]
    rows = []
    for core, *others in alike.values():
        _, n_sources, first = members[core.core_id]
        rows.append(
            [
                str(core.core_id),
                clock.time_text(core.ts),
                clock.duration_text(core.te - core.ts),
                f"{core.n_vertices:,}" + (f" in {core.n_components}" if query.components else ""),
                f"{core.n_edges:,}",
                *[f"+{counted(len(others), 'core')}" if others else ""] * is_folded,
                sampled_list(first, core.n_vertices, n_sources, MEMBERS),
            ]
        )
    table(header, rows, [True, False, True, True, True, is_folded])
    return shown[0].core_id if shown else None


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
        say("--algorithm otcd also counts the cells that each pruning rule removes.", "dim", stderr)
        return

    def row(name: str, cells: str, fired: str = "") -> list[str]:
        share = stats[cells] / (stats["cells"] or 1)
        return [name, f"{stats[fired]:,}" if fired else "", f"{stats[cells]:,}", f"{share:.2%}"]

    rules = ("right", "underside", "left")
    rows = [
        row("in the schedule", "cells"),
        row("computed", "cells_computed"),
        *(row(f"pruned: {rule}", f"{rule}_cells", f"{rule}_fired") for rule in rules),
        row("after an empty core", "cells_empty"),
    ]
    table(["cells", "fired", "count", "share"], rows, [False, True, True, True], stderr)


def print_next(commands: Mapping[str, str]) -> None:
    """Commands to try, each with what it is for."""
    say("\nNext", "bold")
    for command, purpose in commands.items():
        say(one_line(f"  {command}   # {purpose}"))
