"""Writes a report: page.html, around the part for cores, for episodes, or for some vertices."""

import os
from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from tcqdb import __version__
from tcqdb.base import shell
from tcqdb.base.atomic_file import draft_of
from tcqdb.base.times import Bound, utc_now
from tcqdb.cores.stored import CoreResult
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.errors import UsageError
from tcqdb.present.exports.files import not_an_input
from tcqdb.present.html import cores, episodes, wording
from tcqdb.present.html.assets import asset, filled, prose, terms, unbroken
from tcqdb.present.html.naming import Naming
from tcqdb.query import Vertices
from tcqdb.query.options import vertex_names, whole_number
from tcqdb.running.stored import StoredResult
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_edges, is_behind
from tcqdb.store.summary import summarise
from tcqdb.wording.text import joined, one_line, sentence
from tcqdb.wording.vertices import Labels

LEADING_CORES, LEADING_EPISODES, ROWS_OF_A_VERTEX = 200, 2_000, 2_000
_ABOUT_VERTICES = (
    "The partners, the edges and the groups {}, and where the money went next. These are facts "
    "from the loaded edges, and no proof of wrongdoing."
)


class Content(NamedTuple):
    """What tells one page from another. Only `findings` is HTML."""

    title: str
    source: str
    lead: str
    conditions: dict[str, object]
    command: str
    findings: str
    results: Collection[StoredResult]  # the stored queries that it shows


def check_choice(
    vertex: Vertices | None,
    query: object,
    status: object,
    start: object,
    end: object,
    column: object,
) -> None:
    """A page is of a stored query or of vertices. Refuse an option of the other kind."""
    if vertex is None:
        of_vertices = {"--from": start, "--to": end, "--sum": column}
        if given := [name for name, value in of_vertices.items() if value is not None]:
            raise UsageError(f"{given[0]} goes with --vertex. A stored query is shown as it ran.")
    elif query is not None or status:
        other = "--status" if query is None else "--query"
        raise UsageError(f"--vertex lists the episodes of every query, so it takes no {other}.")


class Report:
    """One page to write. See `Database.report` for the arguments."""

    def __init__(
        self,
        session: Session,
        output: str | os.PathLike[str],
        limit: int | None,
        title: str | None,
        graph: Sequence[str],
    ) -> None:
        self._session, self._path = session, not_an_input(session, output, (".html", ".htm"))
        self._limit = None if limit is None else whole_number(limit, "--limit", 1)
        self._naming = Naming.of(session.path, title, graph, self._path)

    def of_result(self, result: StoredResult) -> Path:
        check_edges(self._session, result.stored)
        naming, limit, findings = self._naming, self._limit, ""
        with self._session.meter().phase("write the report"):
            if isinstance(result, EpisodeResult):
                findings = episodes.findings(result, limit or LEADING_EPISODES, naming)
            elif isinstance(result, CoreResult) and result.size:
                findings = cores.findings(result, limit or LEADING_CORES, naming)
        source = naming.title or f"Query {result.query_id}"
        content = Content(
            title=sentence(result.headline),
            source=f"{source}, query {result.query_id}" if naming.has_database else source,
            lead=result.meaning,
            conditions=result.conditions(),
            command=result.query.typed(naming.typed),
            findings=findings,
            results=[result],
        )
        return self._write(content, keys="/ searches, ")

    def of_vertices(
        self, asked: Vertices, start: Bound | None, end: Bound | None, column: str | None
    ) -> Path:
        from tcqdb.follow_up.dossier import dossier_of
        from tcqdb.present.html.dossier import DossierPage

        if not (vertices := vertex_names(asked)):
            raise UsageError("--vertex needs at least one vertex.")
        session, naming = self._session, self._naming
        found = (dossier_of(session, one, start, end, column) for one in vertices)
        dossiers = {one.summary.vertex: one for one in found}  # two spellings may name one vertex
        summary = next(iter(dossiers.values())).summary
        bounds = {name: at for name, at in (("from", summary.start), ("to", summary.end)) if at}
        period_flags = [word for name, at in bounds.items() for word in (f"--{name}", at)]
        period = " ".join(f"{name} {at}" for name, at in bounds.items())
        with session.meter().phase("write the report"):
            page = DossierPage(session, list(dossiers.values()), self._limit or ROWS_OF_A_VERTEX)
            findings = page.findings(naming, period_flags)
        flags = [word for one in dossiers for word in ("--vertex", one)] + period_flags
        for name, value in (("--sum", column), ("--limit", self._limit)):
            flags += [] if value is None else [name, value]
        names = {vertex: one.summary.name for vertex, one in dossiers.items() if one.summary.name}
        content = Content(
            title=f"About {joined(list(map(Labels(names).label, dossiers)))}",
            source=naming.title or "A graph in memory",
            lead=_ABOUT_VERTICES.format(period or "of all time"),
            conditions={"Period": period or "all of its time", "Amounts": summary.sum},
            command=f"tcqdb report {naming.typed} {shell.join([*flags, '-o', self._path.name])}",
            findings=findings,
            results=page.results.values(),
        )
        return self._write(content)

    def _write(self, content: Content, keys: str = "") -> Path:
        with self._session.transaction() as graph:
            info = summarise(self._session.con, graph)
        slots = {
            "title": escape(one_line(content.title)),
            "source": escape(content.source),
            "lead": prose(content.lead),
            "conditions": terms(wording.conditions(info, content.conditions)),
            "command": unbroken(content.command),
            "warning": "".join(
                f'<p class="warning">{prose(wording.behind(one.query_id))}</p>'
                for one in content.results
                if is_behind(self._session, one.stored)
            ),
            "made": f"tcqdb {__version__} on {utc_now():%Y-%m-%d at %H:%M} UTC",
            "keys": keys,
            "style": asset("page.css"),
            "findings": content.findings,
        }
        with draft_of(self._path) as draft:
            draft.write_text(filled("page.html", slots), encoding="utf-8")
        return self._path
