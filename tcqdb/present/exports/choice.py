"""Which cores or episodes an export covers, and each kind of rows that they give."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from tcqdb.base.resources import literal, statement
from tcqdb.base.times import Bound
from tcqdb.cores.stored import CoreResult
from tcqdb.cores.tables import edges_once, membership
from tcqdb.engine.rule import Rule
from tcqdb.episodes import tables as episode_tables
from tcqdb.episodes.columns import EPISODE_COLUMNS, public
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.episodes.verdicts import NONE_STORED, queries_of
from tcqdb.errors import TcqError, UsageError
from tcqdb.follow_up.vertex import edges_sql, period_of
from tcqdb.kinds import latest_episodes, result_of, stored_result
from tcqdb.present.exports.columns import ROW, Rows
from tcqdb.query.options import (
    QueryRef,
    Statuses,
    Vertices,
    statuses_of,
    vertex_names,
    whole_numbers,
)
from tcqdb.running.stored import StoredResult
from tcqdb.running.subgraph import Subgraph
from tcqdb.store import queries, vertices
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import fetch, run
from tcqdb.store.schema import Graph
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_edges

Ids = int | Iterable[int] | None
MEMBERS_TEXT = 16_000  # characters in a list of members; a sheet's cell takes so many of any kind


@dataclass(frozen=True)
class Choice(ABC):
    """Stored things to export. The caller holds a transaction."""

    session: Session
    graph: Graph
    condition: str  # on `query_id`, or on the things' own ids

    thing: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]]  # of rows; the first is the default
    how_to_narrow: ClassVar[str]

    def kind(self, rows: str | None) -> str:
        """What `--rows` asks for, if these have such rows."""
        if rows is None or rows in self.kinds:
            return rows or self.kinds[0]
        kinds = ", ".join([*self.kinds, "marks"])
        problem = f"For {self.thing}s, --rows must be one of {kinds}, not {rows!r}."
        if rows in CoreChoice.kinds + EpisodeChoice.kinds:
            problem += " `tcqdb queries` lists other results, for --query."
        raise UsageError(problem)

    @contextmanager
    def rows(self, kind: str) -> Iterator[Rows]:
        """The rows of one of `kinds`. They can be read until the block ends."""
        if kind != "vertices":
            yield self._table(kind)
            return
        con = self.session.con
        ends = fetch_table(con, "export/ends", {"edges": self._edges_once()})
        rule = Rule(k_out=1, k_in=1) if self._all_have_direction() else Rule(k=1)
        members = Subgraph(ends, rule, self.graph.clock, None).members
        with registered(con, members, "_tcq_vertices") as table:
            rows = self._of(statement("export/placed", vertices=table), "place")
            shown = {name: sql for name, sql in rows.columns.items() if name != "place"}
            rows = replace(rows, columns=shown).with_side("vertex")
            yield self._about_vertices(rows).with_identity("vertex").with_attributes("vertex")

    def count(self, rows: Rows, kind: str) -> int:
        """How many rows there are, without making them."""
        return rows.count()

    def network_edges(self) -> Rows:
        """Each edge once, as a network has it."""
        return self._about_edges(self._of(self._edges_once(), "t, edge_id")).with_dates("t")

    @abstractmethod
    def _table(self, kind: str) -> Rows: ...

    @abstractmethod
    def _edges_once(self) -> str:
        """A statement for the rows of `edges` that are in any of the things."""

    @abstractmethod
    def _all_have_direction(self) -> bool:
        """Only then does a degree count links out and in apart."""

    def _about_vertices(self, rows: Rows) -> Rows:
        return rows

    def _about_edges(self, rows: Rows) -> Rows:
        return rows

    def _of(self, sql: str, order: str) -> Rows:
        return Rows.of(self.session.con, self.graph, sql, order)

    def _edges_of_each(self, edge_ids: str) -> Rows:
        """From a subquery for `query_id`, a thing's id and `edge_id`."""
        own_id = f"{self.thing}_id"
        source = statement("export/edges_of_each", edge_ids=edge_ids)
        order = f"_tcq_of.{own_id}, {ROW}.t, {ROW}.edge_id"
        ours = {name: f"_tcq_of.{name}" for name in ("query_id", own_id)}
        rows = Rows(self.session.con, self.graph, source, order, ours).with_all_of(ROW, "edges")
        return rows.with_identity("src", "dst").with_dates("t")


@dataclass(frozen=True)
class CoreChoice(Choice):
    results: tuple[CoreResult, ...]  # those that hold the cores

    thing = "core"
    kinds = ("cores", "members", "vertices", "edges", "core_edges")
    how_to_narrow = (
        "Choose cores with --core, or store `episodes`, or a query with --max-span or --top"
    )

    def count(self, rows: Rows, kind: str) -> int:
        """Members and edges of cores can be billions, but each core knows its number of them."""
        sizes = {"members": "n_vertices", "core_edges": "n_edges"}
        if kind not in sizes:
            return super().count(rows, kind)
        slots = {"size": sizes[kind], "chosen": self.condition}
        return run(self.session.con, "export/sum_of_sizes", slots)

    def _table(self, kind: str) -> Rows:
        of_each = membership(self.condition, self._has_connected)
        if kind == "cores":
            return self._cores().with_dates("ts", "te")
        if kind == "members":
            return self._of(of_each["core_vertices"], "core_id, vertex").with_vertex()
        if kind == "core_edges":
            return self._edges_of_each(f"({of_each['core_edge_ids']})")
        edges = self._of(self._edges_once(), "t, edge_id")
        return edges.with_identity("src", "dst").with_dates("t")

    def _edges_once(self) -> str:
        return edges_once(self.condition, self._has_connected)

    def _cores(self) -> Rows:
        """Each query may have other totals."""
        each = [result.select(self.session.con, self.condition) for result in self.results]
        if len(each) == 1 and self.results[0].is_ranked:
            rows = self._of(statement("cores/placed", rows=each[0]), "_tcq_place")
            return replace(rows, columns=dict(list(rows.columns.items())[:-1]))
        cores = " UNION ALL BY NAME ".join(f"({one})" for one in each)
        return self._of(cores or statement("export/cores", chosen="false"), "core_id")

    @property
    def _has_connected(self) -> bool:
        return any(result.query.connected for result in self.results)

    def _all_have_direction(self) -> bool:
        return all(result.rule.is_directed for result in self.results)


@dataclass(frozen=True)
class EpisodeChoice(Choice):
    results: tuple[EpisodeResult, ...]  # those that hold the episodes
    statuses: tuple[str, ...]

    thing = "episode"
    kinds = ("episodes", "members", "vertices", "edges", "crews", "leads")
    how_to_narrow = (
        "Choose episodes with --episode or --status, or store fewer with --from, --to or --contains"
    )

    def _table(self, kind: str) -> Rows:
        if kind == "episodes":
            return self._episodes()
        if kind == "members":
            members = self._of(self._sql("episode_members"), "episode_id, vertex")
            return self._with_verdicts(members.with_vertex())
        if kind == "crews":
            return self._of(self._sql("crews"), "crew_id").with_dates("first", "last")
        if kind == "leads":
            for result in self.results:
                result.check_has_leads()
            return self._of(self._sql("leads"), "query_id, rank").with_vertex()
        return self._with_verdicts(self._edges_of_each(self._slots["episode_edges"]))

    def _with_verdicts(self, rows: Rows, but: Iterable[str] = ()) -> Rows:
        """With the `status` and `note` of each row's episode."""
        return rows.joined(f"({self._sql('verdicts')})", "episode_id", but, prose=["note"])

    def _episodes(self) -> Rows:
        each = []  # each query may have summed another column
        for result in self.results:
            slots = self._slots_of(f"{self.condition} AND query_id = {result.query_id}", result)
            each.append(statement("export/episodes", **slots, columns=", ".join(result.columns)))
        declared = public(EPISODE_COLUMNS)
        hubs = [column.name for column in declared if column.type == "id"]
        times = [column.name for column in declared if column.type == "time"]
        if all(result.query.kind != "fans" for result in self.results):
            hubs.remove("hub")
        rows = self._of(" UNION ALL BY NAME ".join(each), "query_id, rank")
        unwanted = [] if self._has_names else ["member_names"]
        members = self._sql("members_as_text", most_characters=MEMBERS_TEXT)
        rows = self._with_verdicts(rows, but=["status"])
        rows = rows.joined(f"({members})", "episode_id", unwanted, ["members", "member_names"])
        rows = rows.with_side(*hubs).with_identity(*hubs).with_dates(*times).with_attributes(*hubs)
        return rows.ending_with("reopened")

    def _edges_once(self) -> str:
        return self._sql("edges_in_episodes")

    def _all_have_direction(self) -> bool:
        return bool(run(self.session.con, "export/all_have_direction", self._slots))

    def _about_vertices(self, rows: Rows) -> Rows:
        rows = rows.joined(f"({self._sql('episodes_of_vertices')})", "vertex")
        if any(result.query.kind == "scan" for result in self.results):
            rows = rows.joined(f"({self._sql('lead_ranks')})", "vertex")
        return rows.with_dates("first", "last")

    def _about_edges(self, rows: Rows) -> Rows:
        return rows.joined(f"({self._sql('episodes_of_edges')})", "edge_id")

    @property
    def _has_names(self) -> bool:
        return bool(vertices.name_columns(self.session.con))

    def _sql(self, name: str, **fragments: Any) -> str:
        return statement(f"export/{name}", **self._slots, **fragments)

    @cached_property
    def _slots(self) -> dict[str, str]:
        return self._slots_of(self.condition)

    def _slots_of(self, condition: str, summed: EpisodeResult | None = None) -> dict[str, str]:
        words = ", ".join(map(literal, self.statuses))
        statuses = f"status IN ({words})" if words else ""
        added = [summed.totals] if summed else []
        return episode_tables.slots(self.session.con, self.graph, condition, statuses, *added)


@dataclass(frozen=True)
class VertexChoice(Choice):
    edges: str  # a statement for those of some vertices

    thing = "vertex"
    kinds = ("edges", "vertices")
    how_to_narrow = "Choose a shorter period with --from and --to"

    def kind(self, rows: str | None) -> str:
        if rows not in (None, *self.kinds):
            raise UsageError(f"With --vertex, --rows must be edges or vertices, not {rows!r}.")
        return super().kind(rows)

    def _table(self, kind: str) -> Rows:
        return self._of(self.edges, "t, edge_id").with_identity("src", "dst").with_dates("t")

    def _edges_once(self) -> str:
        return self.edges

    def _all_have_direction(self) -> bool:
        return False


def of_vertices(session: Session, ids: Vertices, start: Bound | None, end: Bound | None) -> Choice:
    """The edges that these vertices have in a period, as the page about them has them."""
    with session.transaction() as graph:
        if not (known := [known_vertex(session.con, graph, one) for one in vertex_names(ids)]):
            raise UsageError("--vertex needs at least one id.")
    return VertexChoice(session, graph, "", edges_sql(known, period_of(graph.clock, start, end)))


def choose(
    session: Session, query: QueryRef | None, core: Ids, episode: Ids, status: Statuses = None
) -> Choice:
    """What the flags of `export` choose: by default, all of the latest query."""
    flags = {"--query": query, "--core": core, "--episode": episode}
    given = [name for name, value in flags.items() if value is not None]
    if len(given) > 1:
        raise UsageError(f"Give {given[0]} or {given[1]}, not both. An id tells its query.")
    if core is not None:
        if statuses_of(status):
            raise UsageError("--status chooses episodes, so it does not go with --core.")
        return _of_cores(session, whole_numbers(core, "--core"))
    if episode is not None:
        return _of_episodes(session, whole_numbers(episode, "--episode"), statuses_of(status))
    return of_result(stored_result(session, query, status))


def of_result(result: StoredResult) -> Choice:
    check_edges(result.session, result.stored)
    condition = f"query_id = {result.query_id}"
    if isinstance(result, CoreResult):
        return CoreChoice(result.session, result.graph, condition, (result,))
    assert isinstance(result, EpisodeResult)
    return EpisodeChoice(result.session, result.graph, condition, (result,), result.statuses)


def all_marks(session: Session, graph: Graph) -> Rows:
    """Every verdict, the oldest first. They belong to no query."""
    marks = Rows.of(session.con, graph, f"FROM {episode_tables.marks_sql(graph)}", "mark_id")
    return replace(marks.with_dates("ts", "te").ending_with("author"), prose=("note", "members"))


def _of_cores(session: Session, ids: list[int]) -> Choice:
    condition = _among("core_id", ids)
    with session.transaction() as graph:
        queries = dict(fetch(session.con, "export/queries_of_cores", {"chosen": condition}))
    if missing := [one for one in ids if one not in queries]:
        raise TcqError(f"There is no core {missing[0]}. The table cores has the stored ids.")
    every = (stored_result(session, one) for one in sorted(set(queries.values())))
    holders = tuple(result for result in every if isinstance(result, CoreResult))
    for one in holders:
        check_edges(session, one.stored, condition)
    return CoreChoice(session, graph, condition, holders)


def _of_episodes(session: Session, ids: list[int], statuses: tuple[str, ...]) -> Choice:
    condition = _among("episode_id", ids)
    if not ids:  # no row, but the columns of the latest result
        if (latest := latest_episodes(session)) is None:
            raise TcqError(f"No episode is stored. {NONE_STORED}")
        return EpisodeChoice(session, latest.graph, condition, (latest,), statuses)
    with session.transaction() as graph:
        query_ids = sorted(set(queries_of(session.con, graph, ids)))
        stored = [queries.stored_query(session.con, one) for one in query_ids]
    for one in stored:
        check_edges(session, one, condition)
    holders = tuple(result_of(session, one, graph) for one in stored)
    return EpisodeChoice(session, graph, condition, holders, statuses)


def _among(column: str, ids: list[int]) -> str:
    return statement("export/among", column=column, ids=", ".join(map(str, ids)))
