"""Puts the page together: page.html, with its style, scripts and data inlined."""

from __future__ import annotations

import json
import re
import shlex
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from tcqdb import __version__
from tcqdb.analysis import overview
from tcqdb.analysis.overview import CoreRow
from tcqdb.base.times import Clock, utc_now
from tcqdb.errors import needs_extra
from tcqdb.present import commands
from tcqdb.present.html import charts, details, wording
from tcqdb.present.terminal import counted

if TYPE_CHECKING:
    from tcqdb.store.results import StoredResult
    from tcqdb.store.summary import Info

_BEHIND = "Edges were appended after this query ran, and are not in it. tcqdb refresh adds them."


def render(result: StoredResult, info: Info, is_behind: bool, limit: int) -> str:
    path = result.session.path
    name = path.name if path else "graph.duckdb"  # never the folder: the page is sent on
    title = counted(result.n_cores, f"distinct {result.rule.core_name}")
    slots = {
        "title": escape(title if result.n_cores else f"No {result.rule.core_name}"),
        "source": escape(f"{name + ', q' if path else 'Q'}uery {result.query_id}"),
        "lead": escape(wording.lead(result)),
        "conditions": _terms(wording.conditions(result, info)),
        "command": escape(f"tcqdb query {shlex.quote(name)} {result.query.flags()}"),
        "warning": f'<p class="warning">{_BEHIND}</p>' if is_behind else "",
        "made": f"tcqdb {__version__} on {utc_now():%Y-%m-%d at %H:%M} UTC",
        "style": _asset("page.css"),
        "findings": _findings(result, limit, shlex.quote(name)) if result.n_cores else "",
    }
    return _filled("page.html", slots)


def _findings(result: StoredResult, limit: int, db_name: str) -> str:
    with needs_extra("plot"):
        from plotly.offline import get_plotlyjs

    extent = overview.extent(result)
    leading = overview.best(result, result.query.by, limit)
    has_largest = max(core.n_vertices for core in leading) < extent.n_vertices.high
    cores = leading + (overview.best(result, "vertices", 1) if has_largest else [])
    opened = details.affordable(cores)
    networks = details.networks(result, opened)
    edges, edges_of = details.edges(result, opened)
    members = overview.some_members(result, cores, 1)
    data = {
        "db": db_name,
        "isDirected": result.rule.is_directed,
        "sourcePrefix": overview.SOURCE_PREFIX if result.rule.two_sided else None,
        "histogram": charts.histogram(result, extent),
        "map": charts.core_map(result, extent),
        "view": charts.first_view(extent),
        "edges": edges,
        "cores": [
            core
            | {"network": networks.get(row.core_id), "edges": edges_of.get(row.core_id)}
            | {"members": str(members[row.core_id].key), "nSources": members[row.core_id].n_sources}
            for row, core in zip(cores, _described(cores, result.clock), strict=True)
        ],
    }
    is_binned = result.n_cores > charts.MOST_POINTS
    slots = {
        "figures": _terms(wording.figures(result, extent)),
        "map_note": "All cores, gathered into cells. A cell has the colour of its largest core."
        if is_binned
        else "Each point is a core, coloured by its size. Click one to open it.",
        "listed": escape(wording.listed(result, len(leading), has_largest, len(opened))),
        # With no "<" left, nothing in the data can end its script element.
        "data": json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
        "why_groups": commands.WHY_GROUPS,
        "for_groups": escape(commands.for_groups(db_name, result.query)),
        "plotly": get_plotlyjs(),
        "script": "".join(map(_asset, ("common.js", "charts.js", "page.js"))),
    }
    return _filled("findings.html", slots)


def _described(cores: list[CoreRow], clock: Clock) -> list[dict[str, Any]]:
    """Times go as text and as ranks to sort by, since JavaScript would round their ticks."""
    ticks = {one for core in cores for one in (core.ts, core.te, core.te - core.ts)}
    rank = {value: i for i, value in enumerate(sorted(ticks))}
    return [
        {
            "id": str(core.core_id),
            "start": clock.time_text(core.ts),
            "end": clock.time_text(core.te),
            "span": clock.duration_text(core.te - core.ts),
            "ranks": {"start": rank[core.ts], "span": rank[core.te - core.ts]},
            "nVertices": core.n_vertices,
            "nLinks": core.n_links,
            "nEdges": core.n_edges,
            "nComponents": core.n_components,
        }
        for core in cores
    ]


def _terms(pairs: list[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{escape(a)}</dt><dd>{escape(b)}</dd></div>" for a, b in pairs)


def _asset(name: str) -> str:
    return files("tcqdb.present.html").joinpath(name).read_text(encoding="utf-8")


def _filled(name: str, slots: dict[str, str]) -> str:
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: slots[slot[1]], _asset(name))
