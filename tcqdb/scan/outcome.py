"""What a stored scan found besides its episodes, and evidence in plain words."""

import json
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tcqdb.base.times import Clock
from tcqdb.engine.rule import Rule
from tcqdb.engine.scan.stretches import STRETCH_EDGES
from tcqdb.wording.text import counted, joined

_N_CUTS = 3  # that a note names
_LARGE_NUMBERS = {10**9: "billion", 10**6: "million"}
_TRILLION_BITS = math.log2(10**12)


class Candidate(NamedTuple):
    """A group that is too weak to be listed."""

    evidence: float
    rule: Rule
    span: float  # how long it lasts, for `span_text`
    start: str
    n_vertices: int
    n_edges: int
    members: list[str]  # the first few


@dataclass(frozen=True)
class Findings:
    has_evidence: bool = True  # a scan stored in format 2 has none, and none of the following
    too_weak: list[Candidate] = field(default_factory=list)  # the strongest few
    n_by_bits: dict[int, int] = field(default_factory=dict)  # all too weak ones, rounded down
    longest_span: float | None = None  # for `span_text`, if longer ones were left out anywhere
    cuts: list[tuple[str, float]] = field(default_factory=list)  # where, and over which span
    copies: list[int] = field(default_factory=list)  # how many episodes each shuffled copy lists
    first_weak: int | None = None  # the first rank that would not be listed on its own
    n_standing_out: int = 0  # episodes, before `--contains` chooses among them
    n_listed: int = 0  # their vertices
    n_vertices: int = 0  # of all the chosen edges

    @property
    def groups_are_normal(self) -> bool:
        return 3 * self.n_listed > self.n_vertices


def findings_in(text: str | None, rule: Rule) -> Findings:
    """From the JSON that a scan gives. `rule` has its strength and sides."""
    stored = json.loads(text or "{}")
    if "too_weak" not in stored:
        return Findings(has_evidence=False)
    for one in stored["too_weak"]:
        k, k_out, k_in = one["rule"]
        one["rule"] = replace(rule, k=k, k_out=k_out, k_in=k_in)
    stored["too_weak"] = [Candidate(**one) for one in stored["too_weak"]]
    stored["n_by_bits"] = {int(bits): n for bits, n in stored["n_by_bits"].items()}
    return Findings(**stored)


def notes_on(findings: Findings, clock: Clock) -> list[str]:
    """What a reader must know about a scan, in sentences."""
    said = []
    if findings.first_weak is not None:
        said.append(
            f"From rank {findings.first_weak:,} on, no episode would stand out on its own. Those "
            "are listed because chance would not give so many."
        )
    if findings.groups_are_normal:
        said.append(
            f"Groups are normal in this graph: {findings.n_listed:,} of its "
            f"{findings.n_vertices:,} vertices are in one. Only the ranking counts."
        )
    if findings.longest_span is not None:
        said.append(
            f"A graph this large is cut into stretches of time. {_left_out(findings, clock)} "
            f"To try them, choose at most {STRETCH_EDGES:,} edges with --from, --to or --where."
        )
    if counts := findings.copies:
        copies = "a shuffled copy" if len(counts) == 1 else f"{len(counts):,} shuffled copies"
        outcome = "nothing"
        if total := sum(counts):
            outcome = "1 episode" if total == 1 else f"{total:,} episodes in all"
        said.append(f"As a check, the same search ran on {copies}, and listed {outcome}.")
    return said


def _left_out(findings: Findings, clock: Clock) -> str:
    """Which spans were left out where. The cuts that lose the most come first."""
    if not findings.cuts:  # as in format 3, which left them out everywhere
        return f"Spans over {span_text(clock, findings.longest_span or 0)} were left out."
    cuts = sorted(findings.cuts, key=lambda cut: cut[1])
    places = [f"over {span_text(clock, span)} at {time}" for time, span in cuts[:_N_CUTS]]
    if others := cuts[_N_CUTS:]:
        spans = dict.fromkeys(span_text(clock, span) for _, span in (others[0], others[-1]))
        places.append(f"over {' to '.join(spans)} at {counted(len(others), 'other cut')}")
    return f"Long spans were left out where they cross a cut: those {joined(places)}."


def span_text(clock: Clock, span: float) -> str:
    """Of a span of the findings, which is in seconds wherever times have a calendar."""
    return (Clock("DOUBLE", "s") if clock.per_second else clock).duration_text(span)


def needed_bits(rank: int, max_chance: float) -> float:
    """The evidence with which the episode of this rank is listed, and all before it."""
    return -math.log2(max_chance * rank)


def odds_text(bits: float) -> str:
    """How often chance gives an episode so strong in such a graph: `1 in 4,000`, `3 times`."""
    if bits >= _TRILLION_BITS:
        return "under 1 in a trillion"
    n = float(f"{2 ** abs(bits):.2g}")
    if n < 1.5:
        return "about once"
    for size, name in _LARGE_NUMBERS.items():
        if n >= size and bits > 0:
            return f"1 in {n / size:g} {name}"
    return f"1 in {n:,.0f}" if bits > 0 else f"{n:,.0f} times"


def evidence_text(bits: float) -> str:
    """What an episode's evidence means, as a clause."""
    odds = odds_text(bits)
    if " in " in odds:
        return f"chance gives one so strong in {odds.replace(' in ', ' of ')} such graphs"
    return f"chance could give one so strong {odds} in such a graph"
