"""A stored query of cores: how it is read, and how it describes itself."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base import shell
from tcqdb.base.resources import statement
from tcqdb.base.sides import is_source_sql
from tcqdb.base.times import Ticks
from tcqdb.cores.tables import BY_IDS, drop_cores, membership
from tcqdb.query import CoreQuery, EpisodeQuery, ScanQuery
from tcqdb.running.stored import Steps, StoredResult, core_meaning, why_no_core
from tcqdb.store.connection import Connection, Relation
from tcqdb.store.queries import Stored
from tcqdb.store.schema import ranking_sql
from tcqdb.store.vertices import names_of
from tcqdb.wording.blocks import Bars, Block, Column, Heading, Table
from tcqdb.wording.text import DATE_LENGTH, counted, time_cell
from tcqdb.wording.vertices import MEMBERS, Labels

if TYPE_CHECKING:
    from tcqdb.running.run import Run

WHY_GROUPS = "One group is in many cores, and one core can hold many groups."
LEADING = {
    "span": "shortest",
    "vertices": "with the most vertices",
    "edges": "with the most edges",
    "density": "densest",
}
_LEADERS, _BINS = 10, 12
_LEAST_FOR_MEMBERS = 20
_HEADINGS = {"span": "Shortest", "density": "Densest"}


class CoreRow(NamedTuple):
    core_id: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_links: int
    n_edges: int
    n_components: int | None


class MemberSample(NamedTuple):
    key: int  # the same for the same members
    n_sources: int | None  # on a two-sided graph
    first: list[str]  # a few ids, of each side


@dataclass(frozen=True)
class CoreResult(StoredResult[CoreQuery]):
    noun = "core"

    @classmethod
    def refresh(cls, run: Run[CoreQuery], stored: Stored[Any]) -> tuple[int, int]:
        from tcqdb.cores import finding

        return finding.refresh(run, stored)

    drop_rows = staticmethod(drop_cores)

    @property
    def table(self) -> str:
        return "cores"

    def rows(self) -> AbstractContextManager[Relation]:
        return self.session.stream(statement("cores/cores"), {"query_id": self.query_id})

    def select(self, con: Connection) -> str:
        return f"FROM main.cores WHERE query_id = {self.query_id} ORDER BY core_id"

    def best(self, by: str, limit: int) -> list[CoreRow]:
        slots = self.time_slots | {"ranking": ranking_sql(self.clock, by)}
        limit = min(limit, self.size)
        rows = self.read("overview/leading", slots, query_id=self.query_id, limit=limit)
        return [CoreRow(*row) for row in rows]

    def some_members(self, cores: list[CoreRow], limit: int) -> dict[int, MemberSample]:
        """By core id."""
        slots = membership(BY_IDS) | {"is_source": is_source_sql("vertex", self.graph.bipartite)}
        core_ids = [core.core_id for core in cores]
        found = self.read("overview/some_members", slots, core_ids=core_ids, limit=limit)
        return {
            core_id: MemberSample(key, n_sources if self.rule.two_sided else None, first)
            for core_id, key, n_sources, first in found
        }

    @property
    def asked(self) -> str:
        """Its options, as typed in a shell."""
        return self.query.flags()

    @property
    def headline(self) -> str:
        name = self.rule.core_name
        return counted(self.size, f"distinct {name}") if self.size else f"no {name}"

    @property
    def meaning(self) -> str:
        if not self.size:
            return why_no_core(self.rule)
        several = "One group appears as several cores when members or edges join it."
        return f"{core_meaning(self.rule)} {several}"

    def conditions(self) -> dict[str, object]:
        query = self.query
        return super().conditions() | {
            "Minimal": query.minimal and "no other core lies inside a core's interval",
            "Kept": query.top and f"the {query.top:,} {LEADING[query.by]}",
        }

    def describe(self, limit: int | None, graph: str) -> Iterator[Block]:
        if not self.size:  # the command says what would have a core
            return
        how = f"{self.query.algorithm}, {self.stored.seconds:.2f} s"
        yield Heading(f"{self.label}: {self.headline} ({how})")
        yield self._spans()
        yield from self._leaders(_LEADERS if limit is None else limit)

    def _spans(self) -> Bars:
        spans, text = self.extent().span, self.clock.duration_text
        bins = self.span_histogram(spans, _BINS)
        ranges = [f"{text(low)} to under {text(high)}" for low, high, _ in bins]
        if spans.low == spans.high:
            ranges = [text(spans.low)]
        return Bars(("span", "cores"), ranges, [one.n_cores for one in bins])

    def _leaders(self, limit: int) -> Iterator[Block]:
        """A line for each set of members, which shows the first of its cores."""
        clock, query = self.clock, self.query
        if not (shown := self.best(query.by, limit)):
            return
        members = self.some_members(shown, MEMBERS)
        alike: dict[int, list[CoreRow]] = {}
        for core in shown:
            alike.setdefault(members[core.core_id].key, []).append(core)
        heading = f"{_HEADINGS.get(query.by, 'Largest')} {len(shown):,} of {self.size:,}"
        if len(alike) < len(shown):
            heading += ", with a line for each set of members"
        yield Heading(heading)
        names = names_of(self.session, (v for one in members.values() for v in one.first))
        labels = Labels(names, self.graph.bipartite)
        cores = [same[0] for same in alike.values()]
        lists = [
            labels.members(
                members[one.core_id].first, one.n_vertices, members[one.core_id].n_sources
            )
            for one in cores
        ]
        starts = [time_cell(clock.time_text(one.ts)) for one in cores]
        parts = [f"{one.n_components:,}" if query.components else "" for one in cores]
        others = [
            f"+{counted(len(same) - 1, 'core')}" if same[1:] else "" for same in alike.values()
        ]
        columns = [
            Column("core", [str(one.core_id) for one in cores], is_number=True, priority=4),
            Column("start", starts, clock.per_second is None, priority=2, least=DATE_LENGTH),
            Column(
                "span", [clock.duration_text(one.te - one.ts) for one in cores], True, priority=1
            ),
            Column("vertices", [f"{one.n_vertices:,}" for one in cores], is_number=True),
            Column("components", parts, is_number=True, priority=1),
            Column("edges", [f"{one.n_edges:,}" for one in cores], is_number=True, priority=-1),
            Column("same members", others, is_number=True),
            Column("members", lists, priority=3, least=_LEAST_FOR_MEMBERS),
        ]
        yield Table([column for column in columns if any(column.cells)])

    def for_groups(self, graph: str) -> str:
        """The command that answers this query with a row for each group."""
        query = self.query
        if query.max_span is None:  # an episode needs one, and a scan finds it
            return ScanQuery(edges=query.edges).typed(graph)
        return EpisodeQuery(query.degrees, query.edges, query.max_span, query.contains).typed(graph)

    def next_steps(self, graph: str) -> Steps:
        if not self.size:
            return {}
        steps = {}
        if self.size > 1:
            steps[self.for_groups(graph)] = "overlapping cores merged, a line for each episode"
        if self.session.path is None:
            return steps | {
                f"tcqdb load graph.duckdb {graph}": "a database keeps the cores for SQL"
            }
        [first] = self.best(self.query.by, 1)
        show, shown = f"tcqdb show {graph} --core {first.core_id}", "the members of one core"
        if vertices := self.query.contains:
            show += f" --contains {shell.quote(vertices[0])}"
            shown = "the part of that core that is connected to it"
        regulars = (
            f"SELECT vertex, count(*) FROM core_vertices WHERE query_id = {self.query_id} "
            "GROUP BY 1 ORDER BY 2 DESC"
        )
        chosen = graph + self.choosing_flag
        return {
            show: shown,
            f"tcqdb report {chosen} -o report.html": "a page to explore and send on",
            f'tcqdb sql {graph} "{regulars}"': "who is in the most cores",
        } | steps
