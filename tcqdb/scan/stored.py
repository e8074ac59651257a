"""A stored scan: episodes with evidence, their members ranked as leads, and notes on both."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tcqdb.base.sides import SIDES
from tcqdb.base.times import Clock
from tcqdb.episodes.columns import Column as Declared
from tcqdb.episodes.listing import ListedEpisode, listed
from tcqdb.episodes.stored import NO_PROOF, EpisodeResult
from tcqdb.errors import TcqError
from tcqdb.query import Degrees, EpisodeQuery, FanQuery, ScanQuery, Vertex
from tcqdb.query.measures import Measures
from tcqdb.running.stored import Steps
from tcqdb.scan.outcome import (
    Findings,
    evidence_text,
    findings_in,
    needed_bits,
    notes_on,
    odds_text,
    span_text,
)
from tcqdb.store import views
from tcqdb.store.connection import run as execute
from tcqdb.wording.blocks import Aside, Block, Column, Heading, Prose, Table
from tcqdb.wording.text import Cell, counted
from tcqdb.wording.vertices import Labels

if TYPE_CHECKING:
    from tcqdb.episodes.finding import Found
    from tcqdb.running.run import Run

NOT_GUILT = (
    "Standing out is not guilt: a school class stands out too. Chance means that everyone acts "
    "when they did, and picks partners by how popular those were at about that time."
)
_LEADS = 10
_CHANCE_WORTH_SAYING = 0.01
_ODDS = "how often chance gives an episode so strong in such a graph"


@dataclass(frozen=True)
class ScanResult(EpisodeResult):
    if TYPE_CHECKING:

        @property
        def query(self) -> ScanQuery: ...

    @staticmethod
    def find(run: Run[ScanQuery]) -> Found:
        from tcqdb.scan import finding

        return finding.find(run)

    @staticmethod
    def store_more(run: Run[ScanQuery], query_id: int) -> None:
        with run.meter.phase("rank the leads"):
            own_order = "best, " if run.query.measures.by else ""
            slots = run.selection.slots | {"own_order": own_order}
            execute(run.con, "leads/insert", slots, query_id=query_id)
            views.make_missing(run.con, ["leads"])

    @cached_property
    def findings(self) -> Findings:
        return findings_in(self.stored.findings, self.rule)

    @property
    def has_leads(self) -> bool:
        return not self.stored.size or bool(self.with_status(None).fetch("leads/any"))

    def check_has_leads(self) -> None:
        if not self.has_leads:
            raise TcqError(
                f"Query {self.query_id} is a scan by an earlier release, which has no leads. "
                "Run `tcqdb scan` again."
            )

    def repeating(self, degrees: Degrees, max_span: float | None) -> EpisodeQuery:
        query, clock = self.query, self.clock
        in_column = Clock("DOUBLE", "s") if clock.is_timestamp else clock
        span = None if max_span is None else in_column.as_flag(max_span)
        return EpisodeQuery(
            degrees, query.edges, span, query.contains, measures=Measures(query.measures.sum)
        )

    @property
    def headline(self) -> str:
        asked, size = self.query.measures, self.stored.size
        if size and (asked.having or asked.top):
            return f"{size:,} of the {self.findings.n_standing_out:,} that stand out from chance"
        if size:
            return (
                f"{counted(size, 'episode')} {'stands' if size == 1 else 'stand'} out from chance"
            )
        if held := self.query.contains:
            return f"nothing that holds {' and '.join(held)} stands out"
        if self.query.measures.having:
            return "nothing that meets your condition stands out"
        return "nothing stands out"

    @property
    def meaning(self) -> str:
        if not self.stored.size:
            return self._why_nothing()
        return (
            "An episode is a group whose members dealt with each other within a short time. These "
            f"are tighter than chance explains. {NO_PROOF}"
        )

    def _why_nothing(self) -> str:
        findings = self.findings
        if not findings.has_evidence:
            return (
                "An earlier release stored this scan. Run it again to see the strongest candidates."
            )
        if findings.n_standing_out:
            given = {"--contains": self.query.contains, "--having": self.query.measures.having}
            flags = " and ".join(flag for flag, value in given.items() if value)
            return f"Without {flags}, the scan lists {counted(findings.n_standing_out, 'episode')}."
        fans = "Many vertices that deal with one are no group: `tcqdb fans` finds those."
        if not findings.too_weak:
            return f"No group comes near to standing out, at any span. {fans}"
        needed = needed_bits(1, self.query.max_chance)
        return (
            f"The strongest candidates are too weak: on its own, an episode needs {needed:.1f} "
            f"bits of evidence. {fans}"
        )

    def notes(self) -> list[str]:
        if not self.findings.has_evidence and self.stored.size:
            return ["An earlier release stored this scan. Run it again for evidence and leads."]
        asked, findings = self.query.measures, self.findings
        if asked.by or asked.having or (findings.first_weak or 0) > self.stored.size:
            findings = replace(findings, first_weak=None)  # a rank in the list as the scan made it
        return notes_on(findings, self.clock)

    def columns_beside(self, name: str, shown: Sequence[ListedEpisode]) -> dict[str, Column]:
        if name != "evidence":
            return {}
        odds = [odds_text(one.evidence) for one in shown]
        return {"odds": Column("by chance", odds, is_number=True, meaning=_ODDS)}

    def meaning_of(self, column: Declared, value: Any) -> str:
        return f"in bits; {evidence_text(value)}" if column.name == "evidence" else column.meaning

    def why_listed(self, episode: Mapping[str, Any]) -> str:
        said, evidence, chance = [], episode["evidence"], episode["chance"]
        if evidence is not None:
            said.append(f"It has {evidence:,.1f} bits of evidence: {evidence_text(evidence)}.")
        if chance is not None and chance >= _CHANCE_WORTH_SAYING:
            said.append(f"Of the list down to here, chance could give {chance:.0%}.")
        return " ".join([*said, super().why_listed(episode)])

    def too_weak(self) -> Table | None:
        """The strongest candidates that are not listed."""
        rows: list[list[Cell]] = [
            [
                f"{one.evidence:.1f}",
                odds_text(one.evidence),
                one.start.partition(".")[0] if ":" in one.start else one.start,
                span_text(self.clock, one.span),
                f"{one.n_vertices:,}",
                f"{one.n_edges:,}",
                Labels({}).members(one.members, one.n_vertices),
            ]
            for one in self.findings.too_weak
        ]
        header = ["evidence", "by chance", "start", "span", "vertices", "edges", "members"]
        return Table.of_rows(header, rows, [True, True, False, True, True, True]) if rows else None

    def _opening(self) -> Iterator[Block]:
        yield self._title(self.headline)
        if self.size:
            yield Prose(self.totals_text())
            [first] = listed(self, 1)
            if first.evidence is not None:
                bits = f"{first.evidence:,.1f} bits of evidence"
                yield Prose(f"The first has {bits}: {evidence_text(first.evidence)}.")
        else:
            yield Prose(self._why_nothing())
            if table := self.too_weak():
                yield Heading("Too weak to be listed")
                yield table
        yield from map(Prose, self.notes())

    def _closing(self, counts: dict[str, int]) -> Iterator[Block]:
        """A dismissed episode gives no lead, unless it was asked for."""
        if self.statuses or not counts["dismissed"]:
            yield from self._first_leads()
        elif others := [status for status, n in counts.items() if n and status != "dismissed"]:
            yield from self.with_status(others)._first_leads()
            yield Aside("Those who are only in dismissed episodes are left out.")
        if not self.statuses:
            yield Prose(NOT_GUILT)

    def _first_leads(self) -> Iterator[Block]:
        """Of two sides, neither crowds out the other."""
        sides, rows = list(SIDES.values()) if self.graph.bipartite else [""], []
        for side in sides:
            rows += self.fetch("leads/first", side=side, limit=_LEADS // len(sides))
        cells = [
            [f"{rank:,}", f"{vertex} ({name})" if name else str(vertex), f"{score:,.2f}", f"{n:,}"]
            for rank, vertex, name, score, n in rows
        ]
        if cells:
            of_each = ", the first of each side" if self.graph.bipartite else ""
            who = "strong episodes who do little else"
            if self.query.measures.by:
                who = "the first episodes in your order"
            yield Heading(f"Leads: members of {who}{of_each}")
            header = ["rank", "vertex", "score", "episodes"]
            yield Table.of_rows(header, cells, [True, False, True, True])

    def next_steps(self, graph: str) -> Steps:
        steps, query = super().next_steps(graph), self.query
        if self.statuses:
            return steps
        if self.size:
            [one] = listed(self, 1)
            alike = self.repeating(Degrees(one.k, one.k_out, one.k_in), one.max_span).typed(graph)
            return steps | {alike: f"every group like episode {one.episode_id}, by chance or not"}
        fans = FanQuery(edges=query.edges, contains=query.contains).typed(graph)
        if self.clock.per_second is None:
            fans += " --max-span N"
        steps[fans] = "many vertices that deal with one"
        steps[f"tcqdb profile {graph}"] = "the cores that there are, by chance or not"
        if not (query.direction or self.graph.bipartite):
            steps[replace(query, direction=True).typed(graph)] = "also try rules with direction"
        return steps

    def _first_suspect(self, first: ListedEpisode) -> Vertex:
        leads = self.fetch("leads/first", side="", limit=1)
        return leads[0][1] if leads else super()._first_suspect(first)
