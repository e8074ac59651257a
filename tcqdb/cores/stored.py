"""A stored query of cores: how it is read, and how it describes itself."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base import shell
from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import is_source_sql
from tcqdb.base.times import Ticks
from tcqdb.cores.tables import BY_IDS, drop_cores, membership
from tcqdb.query import CoreQuery, EpisodeQuery, ScanQuery
from tcqdb.query.measures import RANKINGS
from tcqdb.running.stored import Steps, StoredResult, core_meaning, why_no_core
from tcqdb.store import totals
from tcqdb.store.connection import Connection, Relation, translated
from tcqdb.store.queries import Stored
from tcqdb.store.schema import ranking_sql
from tcqdb.store.staleness import Changes
from tcqdb.store.vertices import names_of
from tcqdb.wording.blocks import Bars, Block, Column, Heading, Table
from tcqdb.wording.text import DATE_LENGTH, amount_text, counted, one_line, time_cell
from tcqdb.wording.vertices import MEMBERS, Labels

if TYPE_CHECKING:
    from tcqdb.running.run import Run

LEADING = {
    "span": "shortest",
    "vertices": "with the most vertices",
    "edges": "with the most edges",
    "density": "densest",
}
_LEADERS, _BINS = 10, 12
_LONGEST_TOP = 50  # up to here, a top is listed whole
_LEAST_FOR_MEMBERS = 20
_HEADINGS = {"span": "Shortest", "vertices": "Largest", "edges": "Largest", "density": "Densest"}
# The search for different sets of members ends after so many cores, or members in all.
_CORES_TO_COMPARE, _MEMBERS_TO_COMPARE = 20_000, 1_000_000
_GROWTH = 8  # each look takes so many times as many cores as the last


class CoreRow(NamedTuple):
    core_id: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_links: int
    n_edges: int
    n_components: int | None
    totals: tuple[Any, ...] = ()  # in the order of `total_names`


class MemberSample(NamedTuple):
    key: int  # the same for the same members
    n_sources: int | None  # on a two-sided graph
    first: list[str]  # a few ids, of each side


@dataclass(frozen=True)
class CoreResult(StoredResult[CoreQuery]):
    noun = "core"

    @classmethod
    def refresh(cls, run: Run[CoreQuery], stored: Stored[Any], changes: Changes) -> tuple[int, int]:
        from tcqdb.cores import refreshing

        return refreshing.refresh(run, stored, changes)

    drop_rows = staticmethod(drop_cores)

    @property
    def table(self) -> str:
        return "cores"

    def rows(self) -> AbstractContextManager[Relation]:
        with translated(self.session.path):
            return self.session.stream(self.select(self.session.con))

    @property
    def is_ranked(self) -> bool:
        """Whether its rows come in the order of `by`. A `top` by a named ranking comes by id."""
        own = self.query.measures
        return bool(own.own_order or (own.by and not own.top))

    def select(self, con: Connection, chosen: str = "true") -> str:
        own = self.query.measures
        names = totals.types_of(con, self.query_id) if own.has_sql else {}
        has_totals = bool(names or (own.own_order and totals.has_table(con, self.query_id)))
        is_ranked = self.is_ranked and (has_totals or self.query.by in RANKINGS)
        return statement(
            "cores/cores",
            columns=", ".join(map(identifier, names)),
            cores=self._with_totals if has_totals else "main.cores",  # `drop` leaves none
            chosen=f"query_id = {self.query_id} AND {chosen}",
            order=f"{self._ranking(self.query.by)}, ts, te, core_id" if is_ranked else "core_id",
        )

    @cached_property
    def total_names(self) -> list[str]:
        if not self.query.measures.has_sql:
            return []
        with translated(self.session.path), self.session.con.cursor() as con:
            return list(totals.types_of(con, self.query_id))

    @property
    def _with_totals(self) -> str:
        """The table `cores`, beside its table of totals if it has one."""
        own = self.query.measures
        if own.sum or own.sum_members or own.own_order:
            return statement("cores/with_totals", totals=totals.table_of(self.query_id))
        return "main.cores"

    def _ranking(self, by: str) -> str:
        return ranking_sql(self.clock, by) if by in RANKINGS else f"{totals.ORDER} DESC NULLS LAST"

    def membership(self, condition: str) -> dict[str, str]:
        return membership(condition, self.query.connected)

    def best(self, by: str, limit: int, among: Collection[int] | None = None) -> list[CoreRow]:
        """By a named ranking, or by the query's own `by`. `among` are the ids to choose from."""
        if not (limit := min(limit, self.size)):
            return []
        slots = self.time_slots | {"ranking": self._ranking(by), "cores": self._with_totals}
        slots["totals"] = ", ".join(map(identifier, self.total_names))
        slots["chosen"] = "true" if among is None else f"core_id IN ({', '.join(map(str, among))})"
        rows = self.read("overview/leading", slots, query_id=self.query_id, limit=limit)
        n_own = len(CoreRow._fields) - 1
        return [CoreRow._make([*row[:n_own], row[n_own:]]) for row in rows]

    def some_members(self, cores: list[CoreRow], limit: int) -> dict[int, MemberSample]:
        """By core id."""
        is_source = is_source_sql("vertex", self.graph.bipartite)
        slots = self.membership(BY_IDS) | {"is_source": is_source}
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
        adjective = "connected" if self.query.connected else "distinct"
        return counted(self.size, f"{adjective} {name}") if self.size else f"no {name}"

    @property
    def leading(self) -> str:
        """What the first cores of a list are, such as `shortest`."""
        return LEADING.get(self.query.by) or f"with the largest {self.query.by}"

    @property
    def meaning(self) -> str:
        if not self.size:
            return why_no_core(self.rule)
        several = "One group appears as several cores when members or edges join it."
        return f"{core_meaning(self.rule)} {several}"

    def conditions(self) -> dict[str, object]:
        query = self.query
        inside = "a core" if query.connected else "a core's interval"
        return super().conditions() | {
            "Connected": query.connected and "each connected part of a core stands by itself",
            "Minimal": query.minimal and f"no other core lies inside {inside}",
            "Having": query.measures.having,
            "Kept": query.top and f"the {query.top:,} {self.leading}",
        }

    def describe(self, limit: int | None, graph: str) -> Iterator[Block]:
        if not self.size:  # the command says what would have a core
            return
        how = f"{self.query.algorithm}, {self.stored.seconds:.2f} s"
        yield Heading(f"{self.label}: {self.headline} ({how})")
        if limit is None:
            top = self.query.top
            limit = top if top and top <= _LONGEST_TOP else _LEADERS
        if self._merges_rows or self.size > limit:
            yield self._spans()
        yield from self._leaders(limit)

    @property
    def _merges_rows(self) -> bool:
        """Whether cores with the same members share a line. Not so those that a user has picked."""
        own = self.query.measures
        return not (own.top or own.by or own.having)

    def _spans(self) -> Bars:
        spans, text = self.extent().span, self.clock.duration_text
        bins = self.span_histogram(spans, _BINS)
        ranges = [f"{text(low)} to under {text(high)}" for low, high, _ in bins]
        if spans.low == spans.high:
            ranges = [text(spans.low)]
        return Bars(("span", "cores"), ranges, [one.n_cores for one in bins])

    def _leading_sets(self, limit: int) -> tuple[list[list[CoreRow]], dict[int, MemberSample]]:
        """The best cores, by their members, until `limit` different sets have come up."""
        alike: dict[int, list[CoreRow]] = {}
        members: dict[int, MemberSample] = {}
        n_members, n_cores = 0, 4 * limit
        while len(members) < self.size and limit:
            further = self.best(self.query.by, n_cores)[len(members) :]
            members |= self.some_members(further, MEMBERS)
            for core in further:
                key = members[core.core_id].key
                if len(alike) == limit and key not in alike:
                    return list(alike.values()), members
                alike.setdefault(key, []).append(core)
            n_members += sum(core.n_vertices for core in further)
            n_cores *= _GROWTH
            is_costly = n_cores > _CORES_TO_COMPARE or _GROWTH * n_members > _MEMBERS_TO_COMPARE
            if len(alike) == limit or is_costly or not further:
                break
        return list(alike.values()), members

    def _leaders(self, limit: int) -> Iterator[Block]:
        """A line for each set of members, which shows the first of its cores."""
        clock, query = self.clock, self.query
        if self._merges_rows:
            alike, members = self._leading_sets(limit)
        else:
            alike = [[core] for core in self.best(query.by, limit)]
            members = self.some_members([core for [core] in alike], MEMBERS) if alike else {}
        if not alike:
            return
        shown = f"{sum(map(len, alike)):,} of {self.size:,}"
        heading = f"{_HEADINGS.get(query.by, 'Best')} {shown}"
        heading += f" by {one_line(query.by)}" if query.measures.own_order else ""
        if any(same[1:] for same in alike):
            heading += ", with a line for each set of members"
        yield Heading(heading)
        cores = [same[0] for same in alike]
        names = names_of(self.session, (v for one in cores for v in members[one.core_id].first))
        labels = Labels(names, self.graph.bipartite)
        lists = [
            labels.members(
                members[one.core_id].first, one.n_vertices, members[one.core_id].n_sources
            )
            for one in cores
        ]
        starts = [time_cell(clock.time_text(one.ts)) for one in cores]
        has_parts = query.components and not query.connected
        parts = [f"{one.n_components:,}" if has_parts else "" for one in cores]
        others = [f"+{counted(len(same) - 1, 'core')}" if same[1:] else "" for same in alike]
        columns = [
            Column("core", [str(one.core_id) for one in cores], is_number=True, priority=4),
            Column("start", starts, clock.per_second is None, priority=2, least=DATE_LENGTH),
            Column(
                "span", [clock.duration_text(one.te - one.ts) for one in cores], True, priority=1
            ),
            Column("vertices", [f"{one.n_vertices:,}" for one in cores], is_number=True),
            Column("components", parts, is_number=True, priority=1),
            Column("edges", [f"{one.n_edges:,}" for one in cores], is_number=True, priority=-1),
            *(
                Column(name, [amount_text(one.totals[i]) for one in cores], True, priority=2.5)
                for i, name in enumerate(self.total_names)
            ),
            Column("same members", others, is_number=True),
            Column("members", lists, priority=3, least=_LEAST_FOR_MEMBERS),
        ]
        yield Table([column for column in columns if any(column.cells)])

    def for_groups(self, graph: str) -> str:
        """The command that answers this query with a row for each group."""
        query = self.query
        if query.max_span is None:  # an episode needs one, and a scan finds it
            return ScanQuery(edges=query.edges, contains=query.contains).typed(graph)
        return EpisodeQuery(query.degrees, query.edges, query.max_span, query.contains).typed(graph)

    def _has_pieces(self) -> bool:
        """Whether any of a few of its cores has several components."""
        if self.query.connected:
            return False
        from tcqdb.base.arrow_columns import numbered
        from tcqdb.engine.groups.components import component_roots

        slots = self.membership(statement("overview/sampled"))
        values = {"query_id": self.query_id, "fewest_vertices": 2 * (max(self.rule.k, 1) + 1)}
        with self.session.stream(statement("overview/links_apart", **slots), values) as rows:
            core_ids, *ends = rows.to_arrow_table().columns
        if not len(core_ids):
            return False
        src, dst, names = numbered(*ends)
        return len(set(component_roots(src, dst, names.size))) > len(core_ids.unique())

    def next_steps(self, graph: str) -> Steps:
        if not self.size:
            return {}
        steps = {}
        if self._has_pieces():
            connected = replace(self.query, connected=True, components=False).typed(graph)
            steps[connected] = "one group a row, as some of these cores are several groups at once"
        if self.size > 1:
            merged = "overlapping cores merged, a line for each episode"
            unlikely = "the groups that chance does not explain, a line for each"
            steps[self.for_groups(graph)] = unlikely if self.query.max_span is None else merged
        if self.session.path is None:
            return steps | {
                f"tcqdb load graph.duckdb {graph}": "a database keeps the cores for SQL"
            }
        [first] = self.best(self.query.by, 1)
        show, shown = f"tcqdb show {graph} --core {first.core_id}", "the members of one core"
        if (vertices := self.query.contains) and not self.query.connected:
            show += f" --contains {shell.quote(vertices[0])}"
            shown = "the part of that core that is connected to it"
        regulars = (
            f"SELECT vertex, count(*) FROM core_vertices WHERE query_id = {self.query_id} "
            "GROUP BY 1 ORDER BY 2 DESC"
        )
        chosen = graph + self.choosing_flag
        in_sql = {f'tcqdb sql {graph} "{regulars}"': "who is in the most cores"}
        if self.query.connected or self.total_names:
            name = self.stored.names[-1]
            in_sql = {f'tcqdb sql {graph} "FROM results.{name}"': "these rows, to filter in SQL"}
        return {
            show: shown,
            f"tcqdb report {chosen} -o report.html": "a page to explore and send on",
            **in_sql,
        } | steps
