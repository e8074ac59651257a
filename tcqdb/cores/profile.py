"""How the cores change with k, and which k to try."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from tcqdb.base.progress import Meter
from tcqdb.cores import finding
from tcqdb.cores.frames import spans
from tcqdb.cores.shuffling import Shuffle, edges_in_order
from tcqdb.engine.cores.listing import Batch, list_cores
from tcqdb.engine.cores.plan import survey
from tcqdb.engine.paper.phc import for_each_k
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.core_counts import Totals, totals
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run, running
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.store.session import Session

ENOUGH_MINIMAL = 10

_log = logging.getLogger("tcqdb")


class Suggestion(NamedTuple):
    k: int
    reason: str


def profile_of(session: Session, query: CoreQuery, copies: Sequence[Shuffle] = ()) -> pl.DataFrame:
    with running(session, query) as run:
        rows = _profile(run)
        return rows.hstack(_by_chance(run, copies, len(rows))) if copies else rows


def _totals(sliced: Sliced, largest_k: int, meter: Meter) -> list[Totals]:
    """For each k up to `largest_k`, or until no edge is left. `meter` advances by 1 for each."""
    search = replace(sliced.search, threads=1)

    def sum_up(level: tuple[int, Slice]) -> Iterator[Totals]:
        yield totals(level[1], replace(search, rule=search.rule.at(level[0])), meter)

    return list(in_order(sum_up, _levels(sliced, largest_k), sliced.search.threads, ahead=2))


def _levels(sliced: Sliced, largest_k: int) -> Iterator[tuple[int, Slice]]:
    return islice(for_each_k(sliced.edges, sliced.search), largest_k)


def _profile(run: Run[CoreQuery]) -> pl.DataFrame:
    """`run` is of the 1-cores. A row for each k that has a matching core."""
    query, rule, meter, sliced = run.query, run.resolved.rule, run.meter, run.slice()
    with meter.phase("find the largest k"):
        largest_k = finding.largest_k(run, None)

    with meter.phase("count cores for each k", largest_k):
        found = _totals(sliced, largest_k, meter)
    rows = pl.DataFrame(
        [
            (k, one.n_cores, one.n_minimal, one.sum_vertices / one.n_cores)
            for k, one in enumerate(found, 1)
        ],
        {"k": pl.Int64, "n_cores": pl.Int64, "n_minimal": pl.Int64, "mean_vertices": pl.Float64},
        orient="row",
    )
    shortest = np.array([one.shortest_span for one in found], sliced.edges.times.dtype)
    rows = rows.with_columns(shortest_span=spans(sliced.clock, shortest))
    if not query.components:
        return rows

    too_many = [k for k, one in enumerate(found, 1) if 0 < query.max_cores < one.n_cores]
    if too_many:
        _log.warning(
            "Components need every core listed, so n_components is empty up to k = "
            f"{too_many[-1]}, which has more than {query.max_cores:,} cores. Set a short "
            "--max-span, or lift the limit with --max-cores 0."
        )
    with meter.phase("count components", largest_k - len(too_many)):
        counts = [
            None
            if k in too_many
            else _components(edges, replace(sliced.search, rule=rule.at(k)), meter)
            for k, edges in _levels(sliced, largest_k)
        ]
    return rows.with_columns(n_components=pl.Series(counts, dtype=pl.Int64))


def _by_chance(run: Run[CoreQuery], copies: Sequence[Shuffle], largest_k: int) -> pl.DataFrame:
    """The figures of shuffled copies of the chosen edges, for each k up to `largest_k`."""
    edges, slicer, meter = edges_in_order(run), Slicer(run.resolved), run.meter
    found: list[list[Totals]] = [[] for _ in range(largest_k)]  # of the copies that have a core
    with meter.phase("profile the shuffled copies", len(copies)):
        for copy in copies if largest_k else ():
            sliced = slicer.whole(copy.applied_to(edges))
            for of_k, one in zip(found, _totals(sliced, largest_k, Meter()), strict=False):
                of_k += [one] if one.n_cores else []
            meter.advance(1)
    rows = []
    for of_k in found:
        n_cores, n_minimal = sum(one.n_cores for one in of_k), sum(one.n_minimal for one in of_k)
        mean_vertices = sum(one.sum_vertices for one in of_k) / n_cores if of_k else None
        shortest = min((one.shortest_span or 0 for one in of_k), default=None)
        rows.append((n_cores / len(copies), n_minimal / len(copies), mean_vertices, shortest))
    clock = run.graph.clock
    types = dict.fromkeys(("n_cores", "n_minimal", "mean_vertices"), pl.Float64)
    span_type = pl.Float64 if clock.type == "DOUBLE" else pl.Int64
    chance = pl.DataFrame(rows, {**types, "shortest_span": span_type}, orient="row")
    if clock.is_timestamp:
        chance = chance.with_columns(pl.col("shortest_span") / clock.per_second)
    return chance.rename(lambda name: f"chance_{name}")


def _components(edges: Slice, search: Search, meter: Meter) -> int:
    def add_up(batches: Iterator[Batch]) -> Iterator[int]:
        return (int(b.n_components.sum()) for b in batches if b.n_components is not None)

    return sum(list_cores(survey(edges, search, Meter()), search, meter, add_up))


def suggestion(rows: pl.DataFrame) -> Suggestion:
    """The k whose cores are the smallest, of those that leave enough to compare."""
    dense = rows.filter(pl.col("k") > 1)
    if dense.is_empty():
        return Suggestion(1, "no larger k has a core")
    enough = dense.filter(pl.col("n_minimal") >= ENOUGH_MINIMAL)
    if enough.is_empty():
        return Suggestion(
            2, f"no k above 1 has {ENOUGH_MINIMAL} minimal cores, and 2 leaves out the least"
        )
    best = enough.sort("mean_vertices", "k").row(0, named=True)
    return Suggestion(
        best["k"],
        f"of every k above 1 with at least {ENOUGH_MINIMAL} minimal cores, it has the smallest "
        f"cores ({best['mean_vertices']:,.1f} vertices on average)",
    )
