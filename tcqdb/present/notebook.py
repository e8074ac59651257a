"""How results look in a notebook: the HTML behind each `_repr_html_`."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from tcqdb.analysis import episode_overview, overview
from tcqdb.analysis.scan_findings import evidence_text
from tcqdb.present import markup, page_cells, scan_report
from tcqdb.present.fitting import shortened
from tcqdb.present.svg_network import network_svg
from tcqdb.present.terminal import counted
from tcqdb.present.values import amount_text
from tcqdb.store.episode_columns import EPISODE_COLUMNS
from tcqdb.store.result_kinds import CoreResult, EpisodeResult, StoredResult

if TYPE_CHECKING:
    from tcqdb.analysis.vertex_summary import VertexSummary
    from tcqdb.base.times import Clock
    from tcqdb.pipeline.lookup import StoredEpisode
    from tcqdb.pipeline.subgraph import Subgraph
    from tcqdb.query import Vertex

ROWS = 10
_MEMBERS, _LONGEST_LABEL, _LONGEST_CELL = 4, 22, 48
_TIME_COLUMNS = ("ts", "first", "last")


def result_html(result: StoredResult, heading: str, size: int) -> str:
    """The first rows of a stored query that now has `size` of them."""
    said, rows = [], ""
    if isinstance(result, EpisodeResult) and result.query.kind == "scan":
        said = (
            scan_report.notes(result) if result.stored.size else [scan_report.why_nothing(result)]
        )
    if size:
        rows = _cores(result) if isinstance(result, CoreResult) else _episodes(result)
        rows += _more(size, f"{result.query.thing}s()")
    if size and isinstance(result, EpisodeResult) and result.has_leads:
        leads = episode_overview.leads(result, _MEMBERS + 1).to_dicts()
        labels = (_label(one["vertex"], one.get("name")) for one in leads)
        rows += _paragraph(f"First leads: {', '.join(labels)}. leads() gives them all.")
    return _cell(heading, *map(_paragraph, said), rows)


def _episodes(result: EpisodeResult) -> str:
    listed = episode_overview.leaders(result, ROWS, _MEMBERS)
    columns, longest = page_cells.columns_of(result, listed), max(e.te - e.ts for e in listed)
    rows = [
        [
            *(page_cells.cell(result, one, column, longest) for column in columns),
            _some(map(_label, one.members, one.names), one.n_vertices),
        ]
        for one in listed
    ]
    headings = [*(column.heading for column in columns), "members"]
    return markup.table(headings, rows, [*map(page_cells.is_number, columns), False])


def _cores(result: CoreResult) -> str:
    clock, cores = result.clock, overview.best(result, result.query.by, ROWS)
    members = overview.some_members(result, cores, _MEMBERS)
    rows = [
        [
            str(core.core_id),
            clock.time_text(core.ts),
            clock.duration_text(core.te - core.ts),
            *(f"{n:,}" for n in (core.n_vertices, core.n_links, core.n_edges)),
            _some(map(_label, members[core.core_id].first), core.n_vertices),
        ]
        for core in cores
    ]
    headings = ["core", "start", "span", "vertices", "links", "edges", "members"]
    return markup.table(headings, rows, [True, False, True, True, True, True, False])


def core_html(subgraph: Subgraph, members: pl.DataFrame, said: Iterable[str] = ()) -> str:
    """The network beside its first members."""
    if not subgraph:
        return _cell(str(subgraph))
    names = dict(members.select("vertex", "name").rows()) if "name" in members.columns else {}
    return _cell(
        str(subgraph),
        *map(_paragraph, said),
        '<div style="display: flex; flex-wrap: wrap; gap: 16px; align-items: flex-start">',
        f"<div>{network_svg(subgraph, names)}</div>",
        f"<div>{_frame(members, subgraph.clock, 'members()')}</div></div>",
    )


def episode_html(episode: StoredEpisode, members: pl.DataFrame) -> str:
    row = episode.row
    said = f"Rank {row['rank']:,}, status {row['status']}."
    if row["hub"] is not None:
        said += f" A fan around {row['hub']}, with {row['evidence']:,.1f} bits of evidence."
    elif row["evidence"] is not None:
        said += (
            f" It has {row['evidence']:,.1f} bits of evidence: {evidence_text(row['evidence'])}."
        )
    notes = [f"Note: {row['note']}"] if row["note"] else []
    return core_html(episode.subgraph, members, [said, *notes])


def vertex_html(summary: VertexSummary, clock: Clock) -> str:
    def flow(n_edges: int, total: Any) -> str:
        summed = "" if total is None else f" ({summary.sum} {amount_text(total)})"
        return counted(n_edges, "edge") + summed

    first, last = (
        clock.time_text(time) if isinstance(time, int | float) else str(time)
        for time in (summary.first, summary.last)
    )
    said = (
        f"It sent {flow(summary.n_sent, summary.sum_sent)} and received "
        f"{flow(summary.n_received, summary.sum_received)}, from {first} to {last}."
    )
    if summary.lead_rank is not None:
        said += f" It is lead {summary.lead_rank:,} of query {summary.query_id}."
    attributes = [
        f"{name}: {value}"
        for name, value in summary.attributes.items()
        if value is not None and value != summary.name
    ]
    shown = ["rank", *(one.name for one in EPISODE_COLUMNS if one.heading), "role"]
    episodes = summary.episodes.select(
        name for name in dict.fromkeys(shown) if name in summary.episodes.columns
    )
    lists = [
        (f"Its episodes in query {summary.query_id}", episodes, "episodes"),
        ("Seen with it again and again", summary.companions, "companions"),
        ("Its main partners", summary.partners, "partners"),
    ]
    return _cell(
        f"vertex {summary.vertex}" + (f" ({summary.name})" if summary.name else ""),
        _paragraph("; ".join(attributes)),
        _paragraph(said),
        *(_heading(title) + _frame(rows, clock, name) for title, rows, name in lists if len(rows)),
    )


class ReportPath(type(Path())):  # type: ignore[misc]  # before Python 3.12, Path cannot be extended
    """The path of a report. As the last value of a cell, it shows the report itself."""

    def __repr__(self) -> str:
        return repr(Path(self))

    def _repr_html_(self) -> str | None:
        if self.suffix.lower() not in (".html", ".htm") or not self.is_file():
            return None  # a path that was made from this one
        return (
            '<iframe sandbox="allow-scripts" allow="clipboard-write" title="tcqdb report" '
            'style="width: 100%; height: 760px; border: 0" '
            f'srcdoc="{escape(self.read_text(encoding="utf-8"))}"></iframe>'
        )


def _cell(heading: str, *parts: str) -> str:
    """The classes keep a notebook from reading dollar signs as the ends of a formula."""
    title = _heading(heading[0].upper() + heading[1:])
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join(parts)}</div>'


def _heading(text: str) -> str:
    return f"<p><strong>{markup.text(text)}</strong></p>"


def _paragraph(text: str) -> str:
    return f"<p>{markup.text(text)}</p>" if text else ""


def _more(n_rows: int, whole: str) -> str:
    return _paragraph(f"{ROWS} of {n_rows:,}. For all of them: .{whole}") if n_rows > ROWS else ""


def _label(vertex: Vertex, name: str | None = None) -> str:
    text = shortened(str(vertex), _LONGEST_LABEL)
    return f"{text} ({shortened(name, _LONGEST_LABEL)})" if name else text


def _some(labels: Iterable[str], n_all: int) -> str:
    shown = list(labels)[:_MEMBERS]
    return ", ".join(shown) + (f" and {n_all - len(shown):,} more" if n_all > len(shown) else "")


def _frame(rows: pl.DataFrame, clock: Clock, whole: str) -> str:
    """The first rows of one of our frames, without empty columns. `whole` gives all of them."""
    columns = [column for column in rows[:ROWS] if column.count()]
    columns[1:] = sorted(columns[1:], key=lambda column: column.name != "name")  # beside the id
    texts = [_texts(column, clock) for column in columns]
    is_number = [column.dtype.is_numeric() for column in columns]
    listed = markup.table([column.name for column in columns], zip(*texts, strict=True), is_number)
    return listed + _more(len(rows), whole)


def _texts(column: pl.Series, clock: Clock) -> list[str]:
    def text(value: Any) -> str:
        if column.name in _TIME_COLUMNS:
            return clock.time_text(value)
        if column.name == "span":
            return clock.span_text(value)
        is_amount = column.name.startswith(("n_", "sum_")) or isinstance(value, float)
        return amount_text(value) if is_amount else shortened(str(value), _LONGEST_CELL)

    values = column.to_physical() if column.name in _TIME_COLUMNS else column
    return ["" if value is None else text(value) for value in values.to_list()]
