"""Stored fans: episodes that each have a hub."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from tcqdb.episodes.columns import Column as Declared
from tcqdb.episodes.stored import NO_PROOF, EpisodeResult
from tcqdb.query import FanQuery
from tcqdb.running.stored import Steps
from tcqdb.wording.blocks import Block, Prose
from tcqdb.wording.text import counted

if TYPE_CHECKING:
    from tcqdb.episodes.finding import Found
    from tcqdb.running.run import Run

_EVIDENCE = "how far the hub's new partners exceed its usual share, in bits"


@dataclass(frozen=True)
class FanResult(EpisodeResult):
    noun = "fan"
    members_are = "new partners"

    if TYPE_CHECKING:

        @property
        def query(self) -> FanQuery: ...

    @staticmethod
    def find(run: Run[FanQuery]) -> Found:
        from tcqdb.fans import finding

        return finding.find(run)

    def giant(self) -> None:
        """A fan has no parts."""

    @property
    def headline(self) -> str:
        return counted(self.stored.size, "fan") if self.stored.size else "no fan"

    @property
    def meaning(self) -> str:
        ending = NO_PROOF if self.stored.size else "A smaller k or a longer span may find some."
        return f"{self._definition()} {ending}"

    def _definition(self) -> str:
        query = self.query
        partners = "targets" if query.out else "sources"
        if query.newcomers:
            partners += " that had no edge before"
        return (
            f"In a fan, one hub gains at least {query.degrees.k} new {partners} within "
            f"{query.max_span or 'a day'}, and more than is usual for it."
        )

    @property
    def listed_columns(self) -> list[Declared]:
        return [
            column._replace(meaning=_EVIDENCE) if column.name == "evidence" else column
            for column in super().listed_columns
            if column.name != "max_k"  # it is 1 for every fan
        ]

    def why_listed(self, episode: Mapping[str, Any]) -> str:
        return (
            f"It has {episode['evidence']:,.1f} bits of evidence: the higher, the further the "
            "hub's new partners exceed its usual share. This ranks fans, and is no test against "
            "chance."
        )

    def _opening(self) -> Iterator[Block]:
        yield self._title(counted(self.size, "fan"))
        yield Prose(f"{self._definition()} Honest hubs do so too.")

    def next_steps(self, graph: str) -> Steps:
        if self.stored.size:
            return super().next_steps(graph)
        turned = replace(self.query, out=not self.query.out).typed(graph)
        return {turned: f"hubs that gain new {'sources' if self.query.out else 'targets'}"}
