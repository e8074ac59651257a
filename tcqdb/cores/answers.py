"""The descriptions of a profile, an ego and bursts, from the frames that the API returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log1p

import polars as pl

from tcqdb.base.frames import in_ticks
from tcqdb.base.times import Clock
from tcqdb.cores.ego import companions
from tcqdb.cores.profile import suggestion
from tcqdb.query import Vertex
from tcqdb.wording.blocks import Aside, Block, Heading, Prose, Table, Whole
from tcqdb.wording.text import Cell, bar, counted
from tcqdb.wording.vertices import Labels, count_sources, size_text

COMPANIONS, BAR = 10, 12


def describe_profile(
    rows: pl.DataFrame, clock: Clock, is_bounded: bool, limit: int | None
) -> Iterator[Block]:
    most, largest = max(rows["n_cores"]), max(rows["mean_vertices"])
    header = ["k", "cores", "(log scale)", "minimal", "mean vertices", "", "shortest"]
    lines = [
        [
            str(k),
            f"{n_cores:,}",
            bar(log1p(n_cores) / log1p(most), BAR),
            f"{n_minimal:,}",
            f"{mean:,.1f}",
            bar(mean / largest, BAR),
            clock.span_text(shortest),
            *("" if n is None else f"{n:,}" for n in components),
        ]
        for k, n_cores, n_minimal, mean, shortest, *components in rows[:limit].rows()
    ]
    if "n_components" in rows.columns:
        header.append("components")
    is_number = [True, True, False, True, True, False, True, True]
    yield Table.of_rows(header, lines, is_number, Whole(len(rows), "row"))
    yield Aside("minimal: the cores that have no other core inside their time.")
    k, reason = suggestion(rows)
    yield Heading(f"Suggested: -k {k}")
    yield Prose(f"Why: {reason}.")
    if not is_bounded:
        yield Aside("Long intervals dominate these figures. --max-span D looks at brief cores.")


@dataclass(frozen=True)
class Answers:
    """Describes what was found under one rule, on one graph."""

    clock: Clock
    labels: Labels
    core_name: str  # such as 3-core

    def ego(self, vertex: Vertex, history: pl.DataFrame, limit: int) -> Iterator[Block]:
        found = counted(len(history), f"minimal {self.core_name}")
        yield Heading(f"{self.labels.label(vertex)} is in {found}")
        shown = in_ticks(history).head(limit).drop("te", "n_vertices")
        lines = [
            [
                self.clock.time_text(ts),
                self.clock.span_text(span),
                self._size(members),
                self._some(joined),
                self._some(left),
            ]
            for ts, span, members, joined, left in shown.rows()
        ]
        header = ["start", "span", "vertices", "joined", "left"]
        yield Table.of_rows(header, lines, [False, True, True], Whole(len(history), "core"))
        yield from self.companions(companions(history, vertex), COMPANIONS)

    def companions(self, rows: pl.DataFrame, limit: int) -> Iterator[Block]:
        when = self.clock.time_text
        lines = [
            [
                self.labels.vertex(vertex),
                f"{n:,}",
                f"{share:.0%}",
                bar(share, BAR),
                *map(when, ends),
            ]
            for vertex, n, share, *ends in in_ticks(rows).head(limit).rows()
        ]
        sides = f", of {self._size(rows['vertex'].to_list())}" if self.labels.two_sided else ""
        yield Heading(f"Most constant companions{sides}")
        more = "--companions --limit N shows more, and --format csv all"
        header = ["vertex", "cores", "share", "", "first", "last"]
        yield Table.of_rows(
            header, lines, [False, True, True], Whole(len(rows), "companion", flags=more)
        )

    def bursts(self, stages: pl.DataFrame, limit: int) -> Iterator[Block]:
        clock, n_bursts = self.clock, stages["burst"].n_unique()
        yield Heading(f"{counted(n_bursts, 'burst')} of {self.core_name}s, the steepest first")
        for chain in in_ticks(stages).filter(pl.col("burst") <= limit).partition_by("burst"):
            last = chain.row(-1, named=True)
            sizes = " -> ".join(f"{size:,}" for size in chain["n_vertices"])
            yield Heading(f"Burst {last['burst']}: {sizes} vertices ({last['growth']:.1f} times)")
            similar = counted(last["n_folded"], "similar burst is", "similar bursts are")
            yield Aside(f"From {clock.time_text(last['ts'])}; {similar} left out.")
            lines, members = [], []
            for stage, te, span, new in chain.select("stage", "te", "span", "newcomers").rows():
                members += new
                times = clock.time_text(te), clock.span_text(span)
                lines.append([str(stage), *times, self._size(members), self._some(new)])
            header = ["stage", "until", "span", "vertices", "newcomers"]
            yield Table.of_rows(header, lines, [True, False, True, True])
        if limit < n_bursts:
            shown = f"{limit:,} of {counted(n_bursts, 'burst')}"
            yield Aside(f"{shown}. --limit N shows more, and --format csv all.")

    def _some(self, vertices: list[Vertex]) -> Cell:
        return self.labels.members(vertices, len(vertices))

    def _size(self, vertices: list[Vertex]) -> str:
        n_sources = count_sources(vertices, self.labels.two_sided)
        return f"{len(vertices):,}" if n_sources is None else size_text(len(vertices), n_sources)
