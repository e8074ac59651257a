"""The descriptions of a profile, an ego and bursts, from the frames that the API returns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import log1p
from typing import Any

import polars as pl

from tcqdb.base.frames import in_ticks
from tcqdb.base.times import Clock
from tcqdb.cores.ego import companions
from tcqdb.cores.profile import suggestion
from tcqdb.query import Vertex
from tcqdb.wording.blocks import Aside, Block, Column, Heading, Prose, Table, Whole
from tcqdb.wording.text import Cell, bar, counted
from tcqdb.wording.vertices import Labels, count_sources, size_text

COMPANIONS, BAR = 10, 12


def describe_profile(
    rows: pl.DataFrame, clock: Clock, is_bounded: bool, limit: int | None
) -> Iterator[Block]:
    most, largest, shown = max(rows["n_cores"]), max(rows["mean_vertices"]), rows[:limit]
    has_chance = "chance_n_cores" in rows.columns

    def figures(heading: str, name: str, text: Callable[[Any], str]) -> Iterator[Column]:
        """A column, and beside it that of chance."""
        for own in [name, f"chance_{name}"] if f"chance_{name}" in rows.columns else [name]:
            cells = ["" if value is None else text(value) for value in shown[own]]
            place, is_twin = rows.columns.index(name), own != name
            yield Column("by chance" if is_twin else heading, cells, True, -place, is_twin=is_twin)

    def bars(heading: str, shares: Iterable[float]) -> list[Column]:
        column = Column(heading, [bar(share, BAR) for share in shares], priority=-len(rows.columns))
        return [] if has_chance else [column]

    columns = [
        *figures("k", "k", str),
        *figures("cores", "n_cores", _count),
        *bars("(log scale)", (log1p(n) / log1p(most) for n in shown["n_cores"])),
        *figures("minimal", "n_minimal", _count),
        *figures("vertices" if has_chance else "mean vertices", "mean_vertices", "{:,.1f}".format),
        *bars("", shown["mean_vertices"] / largest),
        *figures("shortest", "shortest_span", clock.span_text),
        *(figures("components", "n_components", _count) if "n_components" in rows.columns else ()),
    ]
    yield Table(columns, Whole(len(rows), "row"))
    yield Aside("minimal: the cores that have no other core inside their time.")
    if has_chance:
        yield Aside(
            "by chance: the mean over the shuffled copies, and the shortest in any of them."
        )
    k, reason = suggestion(rows)
    yield Heading(f"Suggested: -k {k}")
    yield Prose(f"Why: {reason}.")
    if not is_bounded:
        yield Aside("Long intervals dominate these figures. --max-span D looks at brief cores.")


def _count(number: float) -> str:
    """A mean that is small keeps two digits."""
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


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
