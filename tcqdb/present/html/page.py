"""Puts the page together: page.html, around the part for cores or the one for episodes."""

from html import escape

from tcqdb import __version__
from tcqdb.base import shell
from tcqdb.base.times import utc_now
from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.html import cores, episodes, wording
from tcqdb.present.html.assets import asset, filled, terms
from tcqdb.running.stored import StoredResult
from tcqdb.store.summary import Info
from tcqdb.wording.text import sentence

LEADING_CORES, LEADING_EPISODES = 200, 2_000
_BEHIND = "Edges were appended after this query ran, and are not in it. tcqdb refresh adds them."


def render(
    result: StoredResult, info: Info, is_behind: bool, limit: int | None, source: str | None
) -> str:
    """`source` is the name of the edge file, where no database holds the result."""
    path, stored = result.session.path, result.stored
    name = path.name if path else "graph.duckdb"  # never the folder: the page is sent on
    graph = shell.quote(source or name)
    if isinstance(result, EpisodeResult):
        findings = episodes.findings(result, limit or LEADING_EPISODES, graph)
    else:
        assert isinstance(result, CoreResult)
        findings = cores.findings(result, limit or LEADING_CORES, graph) if stored.size else ""
    slots = {
        "title": escape(sentence(result.headline)),
        "source": escape(source or f"{name + ', q' if path else 'Q'}uery {result.query_id}"),
        "lead": escape(result.meaning),
        "conditions": terms(wording.conditions(result, info)),
        "command": escape(result.query.typed(graph).rstrip()),
        "warning": f'<p class="warning">{_BEHIND}</p>' if is_behind else "",
        "made": f"tcqdb {__version__} on {utc_now():%Y-%m-%d at %H:%M} UTC",
        "style": asset("page.css"),
        "findings": findings,
    }
    return filled("page.html", slots)
