"""The steps of a scan that this machine and Spark share: search a stretch, and list the winners."""

import json
import logging
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.cores.listing import LONG_SECONDS
from tcqdb.engine.groups.episode_sizes import holding, measured
from tcqdb.engine.groups.episodes import Labels
from tcqdb.engine.scan.listing import Ranked, chances, joined, labels_of, ranked
from tcqdb.engine.scan.packing import Winners
from tcqdb.engine.scan.rules import rules_to_try
from tcqdb.engine.scan.search import Plan, search
from tcqdb.engine.scan.shuffle import shuffled
from tcqdb.engine.scan.stretches import MARGIN_EDGES, STRETCH_EDGES, Cut, stretches
from tcqdb.episodes.finding import Found, Setting
from tcqdb.query import Resolved, ScanQuery
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.wording.text import counted

BYTES_TO_SCAN = 400  # at the peak, for each edge of a stretch
_SECONDS_PER_COPY, _SECONDS_PER_EDGE = 0.005, 2e-6  # at least, on one processor
_WORTH_CHOOSING = 1000  # edges
_N_TOO_WEAK, _N_MEMBERS = 5, 6  # how many candidates below the list are kept, and of their members

# Lengths that people would type, each about twice the one before.
_DECADE = (1, 2, 3, 5)
_ROUND_SECONDS = [
    unit * n
    for unit, some in (
        (1, (1, 2, 4, 8, 15, 30)),
        (60, (1, 2, 4, 8, 15, 30)),
        (3600, (1, 2, 3, 6, 12)),
        (86400, (1, 2, 4, 7, 14, 30, 60, 120, 240)),
        (365 * 86400, [2**power for power in range(15)]),
    )
    for n in some
]


class Scanner:
    """One scan of `n_edges` chosen edges. Its tables have the columns `edge_id, src, dst, t`."""

    def __init__(self, asked: Resolved, n_edges: int, cuts: list[Cut]) -> None:
        assert isinstance(asked.query, ScanQuery)
        self.query, self._slicer = asked.query, Slicer(asked)
        self._cuts, self.stretches = cuts, stretches(cuts)
        rules = rules_to_try(asked.rule.min_strength, asked.rule.two_sided, self.query.direction)
        self.plan = Plan(rules, spans_to_try(asked.clock, asked.max_span), n_edges)
        self.copies = range((self.query.copies or 0) + 1)
        """Copy 0 is the graph itself."""
        _warn_of_many_copies(self.query.copies or 0, n_edges)

    def winners(
        self, stretch: int, table: pa.Table, copy: int, meter: Meter
    ) -> Iterator[pa.Table | None]:
        """Search a stretch or a copy of it, and yield None until its winners' edges are known.

        They have the further columns `copy, winner, evidence, setting`. `meter` advances by 1.
        """
        table, own = self._slicer.floored(table), self.stretches[stretch].own
        edges = self._slicer.unreduced(table).edges
        won = Winners(np.empty(0), ints(0), ints(0), ints(0))
        if len(edges):
            searched = shuffled(edges, self.query.seed, copy) if copy else edges
            won = yield from search(searched, self.plan, meter)
        is_own = own.holds(edges.times[edges.rank[won.edge]])
        if copy:  # these are only counted, by their first edges
            rows = np.unique(won.winner, return_index=True)[1]
            rows = rows[is_own[rows]]
        else:
            rows = np.flatnonzero(np.isin(won.winner, won.winner[is_own]))
        winner = won.winner[rows]
        columns = {
            "copy": np.full(len(rows), copy),
            "winner": (stretch << 32) + winner.astype(np.int64),
            "evidence": won.evidence[winner],
            "setting": won.setting[winner],
        }
        table = table.take(to_arrow(won.edge[rows]))
        for name, values in columns.items():
            table = table.append_column(name, to_arrow(values))
        yield table

    def listed(self, winners: pa.Table, n_vertices: int) -> Found:
        """From the winners of all stretches and copies, in any order. It lacks `n_touching`."""
        copy, evidence = to_numpy(winners["copy"]), to_numpy(winners["evidence"])
        sliced, found = self._ranked(winners.take(to_arrow(np.flatnonzero(copy == 0))))
        edges, chance = sliced.edges, chances(found.evidence)
        stands_out = chance <= self.query.max_chance
        every = Labels(found.root[found.of_edge], ints(0))
        is_wanted = holding(edges, every, sliced.search.contains).root[found.root] != NONE
        is_listed = stands_out & is_wanted

        labels = labels_of(edges, found, is_listed, self.plan)
        numbers, setting = np.unique(found.setting, return_inverse=True)
        settings = [Setting(*self.plan.setting(number)) for number in numbers]
        is_directed = np.array([one.rule.is_directed for one in settings], np.bool_)[setting]
        episodes = measured(edges, sliced.edge_ids, labels, is_directed[found.of_edge])
        place = found.of_edge[episodes.root]
        columns = {"evidence": found.evidence, "chance": chance, "rank": np.cumsum(is_listed)}
        too_weak = np.flatnonzero(~stands_out & is_wanted)
        is_in = stands_out[found.of_edge]
        weak_ranks = columns["rank"][is_listed & (2.0**-found.evidence > self.query.max_chance)]
        cuts = self._cuts_that_leave_out()
        findings = {
            "too_weak": [self._described(sliced, found, one) for one in too_weak[:_N_TOO_WEAK]],
            "n_by_bits": Counter(np.floor(found.evidence[too_weak]).astype(int).tolist()),
            "longest_span": min((span for _, span in cuts), default=None),
            "cuts": cuts,
            "copies": self._n_listed_in_copies(copy, evidence),
            "first_weak": int(weak_ranks[0]) if len(weak_ranks) else None,
            "n_standing_out": int(stands_out.sum()),
            "n_listed": len(np.union1d(edges.src[is_in], edges.dst[is_in])),
            "n_vertices": n_vertices,
        }
        stored = {name: to_arrow(values[place]) for name, values in columns.items()}
        return Found(
            episodes, sliced.names, ints(0), settings, setting[place], stored, json.dumps(findings)
        )

    def _ranked(self, winners: pa.Table) -> tuple[Sliced, Ranked]:
        edge_id, winner, evidence, setting, time = (
            to_numpy(winners[name]) for name in ("edge_id", "winner", "evidence", "setting", "t")
        )
        rows, best = joined(edge_id, winner, evidence)
        in_time_order = np.argsort(time[rows], kind="stable")
        rows, best = rows[in_time_order], best[in_time_order]
        sliced = self._slicer.unreduced(winners.take(to_arrow(rows)))
        return sliced, ranked(sliced.edges, best, evidence[best], setting[best])

    def _n_listed_in_copies(self, copy: Array, evidence: Array) -> list[int]:
        order = np.lexsort((-evidence, copy))
        _, *of_copies = np.split(evidence[order], np.searchsorted(copy[order], self.copies[1:]))
        return [int((chances(one) <= self.query.max_chance).sum()) for one in of_copies]

    def _described(self, sliced: Sliced, found: Ranked, place: int) -> dict[str, Any]:
        edges = sliced.edges.take(np.flatnonzero(found.of_edge == place))
        rule, _ = self.plan.setting(found.setting[place])
        first, last = edges.times[[0, -1]].tolist()
        return {
            "evidence": found.evidence[place],
            "rule": [rule.k, rule.k_out, rule.k_in],
            "span": self._in_seconds(last - first),
            "start": sliced.clock.time_text(first),
            "n_vertices": len(edges.vertices),
            "n_edges": len(edges),
            "members": sorted(map(str, sliced.names.of(edges.vertices).to_pylist()))[:_N_MEMBERS],
        }

    def _cuts_that_leave_out(self) -> list[tuple[str, float]]:
        """The time of each cut that some span is too long to cross, and the longest that is not."""
        clock, spans = self._slicer.asked.clock, self.plan.spans
        return [
            (clock.time_text(cut.time), self._in_seconds(max(s for s in spans if s <= cut.overlap)))
            for cut in self._cuts
            if cut.overlap < spans[-1]
        ]

    def _in_seconds(self, ticks: Ticks) -> float:
        """Where times are dates, as an append can change what a tick is."""
        per_second = self._slicer.asked.clock.per_second
        return ticks / per_second if per_second else ticks


def spans_to_try(clock: Clock, max_span: Ticks | None) -> list[Ticks]:
    """0, and then round lengths up to `max_span`. They do not depend on the edges."""
    lengths = [n * Fraction(10) ** power for power in range(-12, 20) for n in _DECADE]
    if clock.per_second:
        lengths = [*(n for n in lengths if n < 1), *map(Fraction, _ROUND_SECONDS)]
    ticks = [length * (clock.per_second or 1) for length in lengths]
    if clock.type == "DOUBLE":
        spans: list[Ticks] = [0.0, *map(float, ticks)]
    else:
        spans = [0, *(int(one) for one in ticks if one.denominator == 1 and one < 2**63), 2**63 - 1]
    if max_span is None or max_span >= spans[-1]:
        return spans
    return [*(span for span in spans if span < max_span), max_span]


def _warn_of_many_copies(n_copies: int, n_edges: int) -> None:
    seconds = n_copies * (_SECONDS_PER_COPY + _SECONDS_PER_EDGE * n_edges)
    if seconds > LONG_SECONDS:
        time = counted(round(seconds / 60), "minute")
        if seconds > 2 * 3600:
            time = counted(round(seconds / 3600), "hour")
        logging.getLogger("tcqdb").warning(
            f"--copies {n_copies} may take {time} or more on one processor, as each copy is a "
            "whole scan. Copies are only a check, and never change the list."
        )


def advice_for(n_edges: int, n_fitting: float) -> str:
    """What to do about a stretch of `n_edges`, where there is memory for only `n_fitting`."""
    fitting = int(min(0.9 * n_fitting, n_edges))  # free memory varies a little
    if fitting < _WORTH_CHOOSING:
        return "Give it more memory."
    advice = f"Choose at most {fitting:,} edges with --from, --to or --where"
    if n_edges <= 1.1 * (STRETCH_EDGES + 2 * MARGIN_EDGES):
        return f"{advice}."
    return f"{advice}, or use finer times: a scan cannot part the edges of one timestamp."
