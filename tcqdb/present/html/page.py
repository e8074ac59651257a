"""Puts the page together: page.html, around the part for cores or the one for episodes."""

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path

from tcqdb import __version__
from tcqdb.base.atomic_file import draft_of
from tcqdb.base.times import utc_now
from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.exports.files import not_an_input
from tcqdb.present.html import cores, episodes, wording
from tcqdb.present.html.assets import asset, filled, prose, terms
from tcqdb.present.html.naming import Naming
from tcqdb.query.options import whole_number
from tcqdb.running.stored import StoredResult
from tcqdb.store.staleness import list_queries
from tcqdb.store.summary import Info, summarise
from tcqdb.wording.text import sentence

LEADING_CORES, LEADING_EPISODES = 200, 2_000
_BEHIND = "Edges were appended after this query ran, and are not in it. tcqdb refresh adds them."


def write_report(
    result: StoredResult,
    output: str | os.PathLike[str],
    limit: int | None,
    title: str | None,
    graph: Sequence[str],
) -> Path:
    """See `Database.report`."""
    session = result.session
    path = not_an_input(session, output, (".html", ".htm"))
    limit = None if limit is None else whole_number(limit, "--limit", 1)
    is_behind = list_queries(session).filter(query_id=result.query_id)["behind"].item()
    with session.transaction() as stored:
        info = summarise(session.con, stored)
    naming = Naming.of(session.path, title, graph, path)
    with draft_of(path) as draft, session.meter().phase("write the report"):
        draft.write_text(_render(result, info, is_behind, limit, naming), encoding="utf-8")
    return path


def _render(
    result: StoredResult, info: Info, is_behind: bool, limit: int | None, naming: Naming
) -> str:
    if isinstance(result, EpisodeResult):
        findings = episodes.findings(result, limit or LEADING_EPISODES, naming)
    else:
        assert isinstance(result, CoreResult)
        findings = cores.findings(result, limit or LEADING_CORES, naming) if result.size else ""
    slots = {
        "title": escape(sentence(result.headline)),
        "source": escape(_source(naming, result.query_id)),
        "lead": prose(result.meaning),
        "conditions": terms(wording.conditions(result, info)),
        "command": escape(result.query.typed(naming.typed).rstrip()),
        "warning": f'<p class="warning">{_BEHIND}</p>' if is_behind else "",
        "made": f"tcqdb {__version__} on {utc_now():%Y-%m-%d at %H:%M} UTC",
        "style": asset("page.css"),
        "findings": findings,
    }
    return filled("page.html", slots)


def _source(naming: Naming, query_id: int) -> str:
    if naming.title is None:
        return f"Query {query_id}"
    return f"{naming.title}, query {query_id}" if naming.has_database else naming.title
