"""A stored query of episodes: how it is read, and how it describes itself.

A scan and fans extend it, and override what is their own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from tcqdb.base import shell
from tcqdb.base.resources import literal, statement
from tcqdb.episodes import tables
from tcqdb.episodes.columns import EPISODE_COLUMNS
from tcqdb.episodes.columns import Column as Declared
from tcqdb.episodes.giant import Giant, find_giant
from tcqdb.episodes.listing import ListedEpisode, episode_table, listed
from tcqdb.episodes.verdicts import why_reopened
from tcqdb.errors import UsageError
from tcqdb.query import Degrees, EpisodeQuery, ScanQuery, Vertex
from tcqdb.query.measures import Measures
from tcqdb.query.options import STATUSES, Statuses, statuses_of
from tcqdb.running.stored import Steps, StoredResult, core_meaning, demand, why_no_core
from tcqdb.store.connection import Connection, Relation, fetch, run, translated
from tcqdb.store.queries import Stored
from tcqdb.store.staleness import Changes
from tcqdb.wording.blocks import Block, Column, Heading, Offer, Prose, Whole
from tcqdb.wording.text import counted, joined, sentence, total_heading
from tcqdb.wording.vertices import MEMBERS

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.episodes.finding import Found
    from tcqdb.running.run import Run

NO_PROOF = "That is a reason to look, and no proof of wrongdoing."
_ROWS = 20
_ORDERS = {
    "span": "the shortest first",
    "vertices": "those with the most vertices first",
    "edges": "those with the most edges first",
    "density": "the densest first",
}


@dataclass(frozen=True)
class EpisodeResult(StoredResult[EpisodeQuery]):
    noun = "episode"
    members_are: ClassVar[str] = "members"
    """The heading of those that a list names."""

    @staticmethod
    def find(run: Run[Any]) -> Found:
        """Find a query's episodes on this machine."""
        from tcqdb.episodes import finding

        return finding.find(run)

    @staticmethod
    def store_more(run: Run[Any], query_id: int) -> None:
        """Store what follows from a query's stored episodes."""
        return

    @classmethod
    def refresh(
        cls, run: Run[EpisodeQuery], stored: Stored[Any], changes: Changes
    ) -> tuple[int, int]:
        from tcqdb.episodes import storing

        return storing.refresh(cls, run, stored, changes)

    drop_rows = staticmethod(tables.drop_episodes)

    # Its rows

    @cached_property
    def size(self) -> int:
        return self.current_size() if self.statuses else self.stored.size

    def current_size(self) -> int:
        if not self.statuses:
            return super().current_size()
        with translated(self.session.path), self.session.con.cursor() as con:
            return run(con, "episodes/count", self.tables)

    def with_status(self, status: Statuses) -> Self:
        return replace(self, statuses=statuses_of(status))

    def status_counts(self) -> dict[str, int]:
        """How many episodes have each status, also those that `statuses` leaves out."""
        return dict.fromkeys(STATUSES, 0) | dict(self.with_status(None).fetch("episodes/statuses"))

    @cached_property
    def totals(self) -> tables.Totals:
        with translated(self.session.path), self.session.con.cursor() as con:
            return tables.totals_of(con, self.stored)

    @cached_property
    def tables(self) -> dict[str, str]:
        """Slots for statements, which hold only this result's rows. See `tables.slots`."""
        chosen = f"query_id = {self.query_id}"
        statuses = f"status IN ({', '.join(map(literal, self.statuses))})" if self.statuses else ""
        with translated(self.session.path), self.session.con.cursor() as con:
            return tables.slots(con, self.graph, chosen, statuses, self.totals)

    @property
    def table(self) -> str:
        return self.tables["episodes"]

    @property
    def columns(self) -> list[str]:
        """The select list of its public rows, from `{{episodes}}`."""
        return tables.public_columns(self.totals)

    def rows(self) -> AbstractContextManager[Relation]:
        sql = statement("episodes/episodes", **self.tables, columns=", ".join(self.columns))
        return self.session.stream(sql)

    def select(self, con: Connection) -> str:
        added = tables.totals_of(con, self.stored)
        slots = tables.slots(con, self.graph, f"query_id = {self.query_id}", added=added)
        columns = ", ".join(tables.public_columns(added))
        return statement("episodes/episodes", **slots, columns=columns)

    def fetch(self, name: str, slots: dict[str, Any] | None = None, **values: Any) -> list[Any]:
        """The rows of a named statement, which may use the slots of `tables`."""
        filled = self.tables | (slots or {})
        with translated(self.session.path):
            return fetch(self.session.con, name, filled, **values)

    def check_has_leads(self) -> None:
        raise UsageError(f"Query {self.query_id} is not a scan, and only a scan has leads.")

    def leads(self, limit: int | None) -> pl.DataFrame:
        """A scan's first rows of `leads`, with their `name` if any has one."""
        self.check_has_leads()
        with self.session.stream(statement("leads/leads", **self.tables)) as rows:
            frame = (rows if limit is None else rows.limit(limit)).pl()
        return frame if frame["name"].count() else frame.drop("name")

    def giant(self) -> Giant | None:
        return find_giant(self)

    def repeating(self, degrees: Degrees, max_span: float | None) -> EpisodeQuery:
        """The query of `episodes` that finds one of its episodes, which has this rule and span."""
        return self.query

    # Its description

    @property
    def headline(self) -> str:
        found = counted(self.stored.size, "episode") if self.stored.size else "no episode"
        return f"{found} of {self.rule.core_name}s"

    @property
    def meaning(self) -> str:
        if not (self.stored.size or self.query.measures.having):
            return why_no_core(self.rule)
        return (
            f"{core_meaning(self.rule)} An episode joins such groups wherever they share an edge."
        )

    def conditions(self) -> dict[str, object]:
        some = f"only {' and '.join(self.statuses)}: {self.size:,} of them"
        return super().conditions() | {"Status": self.statuses and some, "Listed": self._kept()}

    def _kept(self) -> str:
        """What the user's own measures have made of the list, if anything."""
        asked = self.query.measures
        order = _ORDERS.get(asked.by or "", f"the largest {asked.by} first")
        parts = [
            asked.having and f"only those with {asked.having}",
            asked.by and order,
            asked.top and f"at most {asked.top:,}",
        ]
        return ", ".join(part for part in parts if part)

    def notes(self) -> list[str]:
        """What a reader must know about it, in sentences."""
        return []

    def totals_text(self) -> str:
        [(n_crews, n_vertices, n_edges)] = self.fetch("episodes/totals")
        sizes = counted(n_vertices, "vertex", "vertices"), counted(n_edges, "edge")
        return f"In all, {joined([*sizes, counted(n_crews, 'crew')])}."

    @property
    def listed_columns(self) -> list[Declared]:
        """Those that lists show, with what they mean for this kind of query."""
        columns = [column for column in EPISODE_COLUMNS if column.heading]
        n_of_edges = len(self.query.measures.sum)
        for i, (alias, name) in enumerate(zip(self.totals.aliases, self.totals.names, strict=True)):
            meaning = f"a total over its {'edges' if i < n_of_edges else 'members'}"
            columns.append(Declared(alias, "DOUBLE", "amount", meaning, total_heading(name)))
        return columns

    def columns_beside(self, name: str, shown: Sequence[ListedEpisode]) -> dict[str, Column]:
        """What a list puts after the column `name`, to explain it."""
        return {}

    def meaning_of(self, column: Declared, value: Any) -> str:
        """What one episode's value says."""
        return column.meaning

    def why_listed(self, episode: Mapping[str, Any]) -> str:
        """The rule that found an episode, in plain words."""
        k, k_out, k_in = (episode[name] or 0 for name in ("k", "k_out", "k_in"))
        rule, span = demand(replace(self.rule, k=k, k_out=k_out, k_in=k_in)), episode["max_span"]
        if span is None:
            return f"At some time, {rule}."
        if episode["span"] > span:
            return f"It joins groups in which, within {self.clock.span_text(span)}, {rule}."
        return f"Within {self.clock.span_text(span)}, {rule}."

    def describe(self, limit: int | None, graph: str) -> Iterator[Block]:
        counts, n_all = self.status_counts(), self.stored.size
        if self.statuses:
            found = counted(self.size, f"{' or '.join(self.statuses)} {self.noun}")
            yield Heading(f"Query {self.query_id} ({self.asked}): {found} of {n_all:,}")
        else:
            yield from self._opening()
        if kept := self._kept():
            yield Prose(f"{sentence(kept)}.")
        if with_status := counts["new"] < n_all:
            parts = (f"{n:,} {status}" for status, n in counts.items() if n)
            yield Prose(f"By status: {', '.join(parts)}.")
        if shown := listed(self, _ROWS if limit is None else limit, MEMBERS):
            yield episode_table(
                self, shown, Whole(self.size, self.noun, ".episodes()"), with_status
            )
            yield from why_reopened(shown)
            if (giant := self.giant()) is not None and (steps := self._to_split(giant, graph)):
                yield Heading(f"{giant} To split it:")
                yield Offer(steps)
            yield from self._closing(counts)

    def _title(self, found: str) -> Heading:
        return Heading(f"{self.label}: {found} ({self.stored.seconds:.2f} s)")

    def _opening(self) -> Iterator[Block]:
        """What stands above the list of all its episodes."""
        found = f"{counted(self.size, 'episode')} of {self.rule.core_name}s"
        span = self.query.max_span
        yield self._title(found if span is None else f"{found} within {span}")
        if self.size:
            yield Prose(self.totals_text())

    def _closing(self, counts: dict[str, int]) -> Iterator[Block]:
        """What stands below the list. `counts` are those of each status."""
        yield from ()

    def _to_split(self, giant: Giant, graph: str) -> Steps:
        steps = {query.typed(graph): purpose for query, purpose in giant.splitters(self.clock)}
        if giant.query is self.query:
            scan = ScanQuery(edges=self.query.edges, measures=Measures(self.query.measures.sum))
            steps[scan.typed(graph)] = "only the parts that stand out from chance"
        return steps

    def next_steps(self, graph: str) -> Steps:
        if not self.size:
            return {}
        [first] = listed(self, 1)
        if self.session.path is None:
            vertex = shell.quote(self._first_suspect(first))
            return {
                f"{self.query.typed(graph)} -o report.html": "a page to explore",
                f"tcqdb show {graph} --vertex {vertex}": "all about one vertex",
                f"tcqdb load graph.duckdb {graph}": "a database keeps episodes, and your verdicts",
            }
        chosen, one = graph + self.choosing_flag, first.episode_id
        if self.statuses:
            chosen += f" --status {shell.quote(','.join(self.statuses))}"
        return {
            f"tcqdb show {graph} --episode {one}": "the members of one episode, and their roles",
            f"tcqdb mark {graph} {one} --as confirmed": "your verdict, or --as dismissed",
            f"tcqdb report {chosen} -o report.html": "a page to explore and send on",
            f"tcqdb export {chosen} --rows edges -o edges.csv": "every edge, with its episode",
        }

    def _first_suspect(self, first: ListedEpisode) -> Vertex:
        return first.senders[0] if first.hub is None else first.hub
