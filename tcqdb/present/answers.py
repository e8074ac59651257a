"""The terminal reports of a profile, an ego and bursts."""

from math import log1p

import polars as pl

from tcqdb.analysis.bursts import Bursts
from tcqdb.analysis.ego import Ego
from tcqdb.analysis.frames import in_ticks
from tcqdb.analysis.profile import suggestion
from tcqdb.base.times import Clock
from tcqdb.engine.rule import Rule
from tcqdb.present.members import count_sources, member_list, size_text
from tcqdb.present.rows import TABLE_ROWS
from tcqdb.present.terminal import bar, counted, one_line, say, table
from tcqdb.query import Vertex

NAMES, COMPANIONS, BURSTS, BAR = 6, 10, 5, 12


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
    header += ["components"] * ("n_components" in rows.columns)
    table(header, lines, [True, True, False, True, True, False, True, True])
    _say_shown(len(lines), len(rows), "row")
    k, reason = suggestion(rows)
    say(f"\nSuggested: -k {k}", "bold")
    say(f"Why: {reason}.")
    if not is_bounded:
        say("Long intervals dominate these figures. --max-span D looks at brief groups.", "dim")


def print_ego(ego: Ego, limit: int | None) -> None:
    clock, rule, n_cores = ego.clock, ego.rule, len(ego.cores)
    found = counted(n_cores, f"tightest {ego.rule.core_name}")
    say(one_line(f"{ego.vertex} is in {found}"), "bold")
    shown = in_ticks(ego.history()).head(TABLE_ROWS if limit is None else limit)
    lines = [
        [
            clock.time_text(ts),
            clock.span_text(span),
            _size(members, rule),
            _some(joined, rule),
            _some(left, rule),
        ]
        for ts, span, members, joined, left in shown.drop("te", "n_vertices").rows()
    ]
    say()
    table(["start", "span", "vertices", "joined", "left"], lines, [False, True, True])
    _say_shown(len(lines), n_cores, "core")
    say()
    print_companions(ego, COMPANIONS)


def print_companions(ego: Ego, limit: int | None) -> None:
    rows, when = in_ticks(ego.companions()), ego.clock.time_text
    shown = rows.head(TABLE_ROWS if limit is None else limit)
    lines = [
        [str(vertex), f"{n_cores:,}", f"{share:.0%}", bar(share, BAR), when(first), when(last)]
        for vertex, n_cores, share, first, last in shown.rows()
    ]
    sides = f", of {_size(rows['vertex'].to_list(), ego.rule)}" if ego.rule.two_sided else ""
    say(f"Most constant companions{sides}", "bold")
    table(["vertex", "cores", "share", "", "first", "last"], lines, [False, True, True])
    _say_shown(len(lines), len(rows), "companion", "--companions --limit N")


def print_bursts(bursts: Bursts, limit: int | None) -> None:
    clock, rule, stages = bursts.clock, bursts.rule, in_ticks(bursts.stages)
    n_bursts, n_shown = stages["burst"].n_unique(), BURSTS if limit is None else limit
    say(f"{counted(n_bursts, 'burst')} of {bursts.rule.core_name}s, the steepest first", "bold")
    for chain in stages.filter(pl.col("burst") <= n_shown).partition_by("burst"):
        last = chain.row(-1, named=True)
        sizes = " -> ".join(f"{size:,}" for size in chain["n_vertices"])
        say(f"\nBurst {last['burst']}: {sizes} vertices ({last['growth']:.1f} times)", "bold")
        folded = counted(last["n_folded"], "similar chain")
        say(f"From {clock.time_text(last['ts'])}; {folded} folded in.", "dim")
        lines, members = [], []
        for stage, te, span, new in chain.select("stage", "te", "span", "newcomers").rows():
            members += new
            times = clock.time_text(te), clock.span_text(span)
            lines.append([str(stage), *times, _size(members, rule), _some(new, rule)])
        table(["stage", "until", "span", "vertices", "newcomers"], lines, [True, False, True, True])
    _say_shown(n_shown, n_bursts, "burst")


def _some(vertices: list[Vertex], rule: Rule) -> str:
    return member_list(vertices, NAMES, rule.two_sided)


def _size(vertices: list[Vertex], rule: Rule) -> str:
    n_sources = count_sources(vertices, rule.two_sided)
    return f"{len(vertices):,}" if n_sources is None else size_text(len(vertices), n_sources)


def _say_shown(n_shown: int, total: int, thing: str, flags: str = "--limit N") -> None:
    if n_shown < total:
        advice = f"{flags} shows more, and --format csv all."
        say(f"{n_shown:,} of {counted(total, thing)}. {advice}", "dim")
