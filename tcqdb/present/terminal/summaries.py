"""What the terminal says of a load, of a graph, and of where a query's time went."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from tcqdb.base.times import Clock
from tcqdb.present.terminal import notice, print_table, say
from tcqdb.wording.blocks import Table
from tcqdb.wording.text import counted, one_line

if TYPE_CHECKING:
    from tcqdb.database import Database
    from tcqdb.store.loading import LoadReport
    from tcqdb.store.summary import Info
    from tcqdb.store.vertices import VertexReport


def clock_of(info: Info) -> Clock:
    return Clock(info.time_type, info.time_unit)


def clock_in(db: Database) -> Clock:
    """The same without `info`, which reads every edge to see whether its counts still hold."""
    from tcqdb.store.session import session_of

    return session_of(db).clock


def print_reading(report: LoadReport) -> None:
    """Notices for edges that are read for one command."""
    edges, loops = counted(report.n_edges, "edge"), counted(report.n_self_loops, "self-loop")
    notice(one_line(f"Read {edges} ({loops}) from {report.source}."), "dim")
    print_assumptions(report, stderr=True)


def print_assumptions(report: LoadReport, stderr: bool) -> None:
    columns = ", ".join(f"{role} = {name}" for role, name in report.columns.items())
    kept = f"; also kept: {', '.join(report.other_columns)}" if report.other_columns else ""
    clock = clock_of(report.graph)
    if columns:  # an empty delivery has none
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
    if report.n_replaced or report.n_unchanged:
        replaced, same = counted(report.n_replaced, "edge"), counted(report.n_unchanged, "row")
        say(f"By their key: {replaced} replaced, and {same} already stored.")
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


def print_stats(stats: Mapping[str, float], stderr: bool) -> None:
    phases = [
        (name.removeprefix("seconds_to_").replace("_", " "), f"{seconds:.4f}")
        for name, seconds in stats.items()
        if name.startswith("seconds_to_")
    ]
    say(stderr=stderr)
    print_table(Table.of_rows(["phase", "seconds"], phases, [False, True]), stderr)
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
    headings = ["windows", "fired", "count", "share"]
    print_table(Table.of_rows(headings, rows, [False, True, True, True]), stderr)
