"""The terminal reports of a profile, an ego and bursts, from the frames that the API returns."""

from dataclasses import dataclass
from math import log1p

import polars as pl

from tcqdb.analysis.frames import in_ticks
from tcqdb.analysis.profile import suggestion
from tcqdb.base.times import Clock
from tcqdb.present.fitting import Cell
from tcqdb.present.member_cells import Labels
from tcqdb.present.members import count_sources, size_text
from tcqdb.present.rows import Output
from tcqdb.present.terminal import bar, counted, say, say_shown, table
from tcqdb.query import Vertex

COMPANIONS, BURSTS, BAR = 10, 5, 12


def print_profile(rows: pl.DataFrame, clock: Clock, is_bounded: bool, limit: int | None) -> None:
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
    table(header, lines, [True, True, False, True, True, False, True, True])
    say_shown(len(lines), len(rows), "row")
    say("minimal: the cores that have no other core inside their time.", "dim")
    k, reason = suggestion(rows)
    say(f"\nSuggested: -k {k}", "bold")
    say(f"Why: {reason}.")
    if not is_bounded:
        say("Long intervals dominate these figures. --max-span D looks at brief cores.", "dim")


@dataclass(frozen=True)
class Answers:
    """Prints what was found under one rule, on one graph."""

    clock: Clock
    labels: Labels
    core_name: str  # such as 3-core

    def print_ego(self, vertex: Vertex, history: pl.DataFrame, output: Output) -> None:
        found = counted(len(history), f"minimal {self.core_name}")
        say(f"{self.labels.label(vertex)} is in {found}", "bold")
        shown = in_ticks(history).head(output.rows_to_show()).drop("te", "n_vertices")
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
        say()
        table(["start", "span", "vertices", "joined", "left"], lines, [False, True, True])
        say_shown(len(lines), len(history), "core")
        say()
        self.print_companions(_companions(history, vertex), COMPANIONS)

    def print_companions(self, companions: pl.DataFrame, limit: int) -> None:
        when = self.clock.time_text
        lines = [
            [
                self.labels.vertex(vertex),
                f"{n:,}",
                f"{share:.0%}",
                bar(share, BAR),
                *map(when, ends),
            ]
            for vertex, n, share, *ends in in_ticks(companions).head(limit).rows()
        ]
        sides = (
            f", of {self._size(companions['vertex'].to_list())}" if self.labels.two_sided else ""
        )
        say(f"Most constant companions{sides}", "bold")
        table(["vertex", "cores", "share", "", "first", "last"], lines, [False, True, True])
        say_shown(len(lines), len(companions), "companion", "--companions --limit N")

    def print_bursts(self, stages: pl.DataFrame, output: Output) -> None:
        clock, n_bursts, n_shown = (
            self.clock,
            stages["burst"].n_unique(),
            output.rows_to_show(BURSTS),
        )
        say(f"{counted(n_bursts, 'burst')} of {self.core_name}s, the steepest first", "bold")
        for chain in in_ticks(stages).filter(pl.col("burst") <= n_shown).partition_by("burst"):
            last = chain.row(-1, named=True)
            sizes = " -> ".join(f"{size:,}" for size in chain["n_vertices"])
            say(f"\nBurst {last['burst']}: {sizes} vertices ({last['growth']:.1f} times)", "bold")
            similar = counted(last["n_folded"], "similar burst is", "similar bursts are")
            say(f"From {clock.time_text(last['ts'])}; {similar} left out.", "dim")
            lines, members = [], []
            for stage, te, span, new in chain.select("stage", "te", "span", "newcomers").rows():
                members += new
                times = clock.time_text(te), clock.span_text(span)
                lines.append([str(stage), *times, self._size(members), self._some(new)])
            header = ["stage", "until", "span", "vertices", "newcomers"]
            table(header, lines, [True, False, True, True])
        say_shown(n_shown, n_bursts, "burst")

    def _some(self, vertices: list[Vertex]) -> Cell:
        return self.labels.members(vertices, len(vertices))

    def _size(self, vertices: list[Vertex]) -> str:
        n_sources = count_sources(vertices, self.labels.two_sided)
        return f"{len(vertices):,}" if n_sources is None else size_text(len(vertices), n_sources)


def _companions(history: pl.DataFrame, vertex: Vertex) -> pl.DataFrame:
    """What `ego` gives with `companions`, without finding the cores a second time."""
    return (
        history.select("ts", "te", vertex="members")
        .explode("vertex")
        .filter(pl.col("vertex") != vertex)
        .group_by("vertex")
        .agg(n_cores=pl.len(), share=pl.len() / len(history), first=pl.min("ts"), last=pl.max("te"))
        .sort("n_cores", "vertex", descending=[True, False])
    )
