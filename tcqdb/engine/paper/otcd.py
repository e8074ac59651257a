"""TCD and OTCD: list cores by shrinking a TEL.

One core holds `[ts, the last time]` and loses a time list from the left for each start. A fork of
it loses time lists from the right, and meets the row's cores from the longest to the shortest.

`plain_otcd` is the algorithm as the paper gives it, to be read beside it. Queries run the tuned
loops below it, and a test checks that all give the same cores.

`tcd` visits every cell `[ts, te]`. `otcd` reads the tightest interval instead. It jumps to its end,
skips a row with no edge at `ts`, and leaves a row when its last edge at `ts` dies. That does the
work of the paper's three pruning rules with no table of cells, and meets each core exactly once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, ONE, TWO, Int
from tcqdb.engine.cores.buffers import Cores, Rows, Run, Runs, checked, put
from tcqdb.engine.paper.tel import (
    HEAD,
    LISTS,
    N_EDGES,
    N_LINKS,
    N_VERTICES,
    TAIL,
    Core,
    Tel,
    core_of,
    delete_list,
    empty_core,
    fork,
    is_empty,
    tightest_interval,
)
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper

Cell = tuple[int, int]
"""An interval `ts, te` of time lists. It has the row `ts` and the column `te` in the schedule."""


class Induced(NamedTuple):
    """A core. Two are the same exactly when their tightest intervals are."""

    ts: int
    te: int
    n_vertices: int
    n_links: int
    n_edges: int


def plain_otcd(tel: Tel, rule: Rule) -> Iterator[Induced]:
    """The core of each cell that is not pruned: the paper's Algorithm 2, with Algorithm 3.

    The rules do not prune every repeat, so the set of these cores is the answer. If the cell [0, 5]
    has a larger core, one with the interval [2, 4] is induced in [0, 4], and again in [1, 5].
    """
    last = tel.n_times - 1
    pruned: set[Cell] = set()
    longest, core = core_of(tel, rule), empty_core(tel, rule)
    for ts in range(last + 1):
        fork(tel, longest, core)  # both are the core of [ts, last]
        for te in range(last, ts - 1, -1):
            if is_empty(core):
                break
            if (ts, te) not in pruned:
                start, end = tightest_interval(tel, core)
                sizes = core.state[[N_VERTICES, N_LINKS, N_EDGES]].tolist()
                yield Induced(int(start), int(end), *sizes)
                pruned.update(_pruned_by(ts, te, start, end))
            delete_list(tel, core, te)  # which leaves the core of [ts, te - 1]
        delete_list(tel, longest, ts)  # which leaves the core of [ts + 1, last]


def _pruned_by(ts: int, te: int, start: int, end: int) -> Iterator[Cell]:
    """Algorithm 3, for the cell `[ts, te]` whose core has the tightest interval `[start, end]`."""
    if end < te:  # rule 1, on the right: these cells have this very core
        yield from ((ts, column) for column in range(end, te))
    if start > ts:  # rule 2, on the underside: these have the cores of the row `ts`
        for row in range(ts + 1, start + 1):
            yield from ((row, column) for column in range(row, te + 1))
    if start > ts and end < te:  # rule 3, on the left: these have the cores of the column `end`
        for row in range(start + 1, end + 1):
            yield from ((row, column) for column in range(end + 1, te + 1))


def otcd(tel: Tel, rule: Rule, rows: Rows) -> Iterator[Run]:
    """List the cores of `rows` with OTCD."""
    return _listed_by(_otcd_rows, tel, rule, rows)


def tcd(tel: Tel, rule: Rule, rows: Rows) -> Iterator[Run]:
    """List the cores of `rows` with TCD."""
    return _listed_by(_tcd_rows, tel, rule, rows)


def _listed_by(kernel: Kernel, tel: Tel, rule: Rule, rows: Rows) -> Iterator[Run]:
    """Call a listing kernel for one run of starts after another."""
    core, row = core_of(tel, rule), empty_core(tel, rule)
    work = np.where(rows.high >= 0, tel.n_edges, 0)
    list_rows = kernel(work.sum())
    for run in Runs(rows, work).between(0, len(rows.low)):
        yield checked(run, list_rows(tel, core, row, rows, run.first, run.stop, run.cores))


@helper
def _otcd_row(tel: Tel, row: Core, ts: int, low: Int, high: Int, out: Cores, place: Int) -> Int:
    """Write one row's cores into `out`, backward from `place`, and return where that ended.

    Nearly all the time goes here, so this is `delete_list` spelled out for the last list, with the
    sizes and both ends of the interval in local variables. It leaves `row` unfit for other use.
    Here `doomed` is a stack of counters, and a vertex that is removed marks its other counter.
    """
    strength, degree, doomed, ends = row.strength, row.degree, row.doomed, tel.ends
    vertices, links, edges = row.state[N_VERTICES], row.state[N_LINKS], row.state[N_EDGES]
    head, head_stop = np.uint64(row.state[HEAD]), np.uint64(tel.list_start[ts + 1])
    edge, listed = np.uint64(row.state[TAIL] + 1), np.int32(NONE)
    split, need = np.uint64(row.split), row.need
    while edge > head:
        edge -= ONE
        pair = tel.edge_pair[edge]
        if strength[pair] == 0:
            continue
        te = tel.edge_time[edge]
        if te != listed:
            if te < low:
                break
            listed = te
            if te <= high:
                place -= 1
                put(out, place, ts, te, vertices, links, edges)
        if strength[pair] > row.min_strength:
            strength[pair] -= 1
            edges -= 1
            continue
        links, edges, strength[pair] = links - 1, edges - strength[pair], 0
        n_doomed = np.uint64(0)
        for end in (TWO * pair, TWO * pair + ONE):
            counter = ends[end] << split | end & split
            doomed[n_doomed] = counter
            n_doomed += np.uint64(degree[counter] == need[end & ONE])
            degree[counter] -= 1
        while n_doomed > 0:
            n_doomed -= ONE
            counter = np.uint64(doomed[n_doomed])
            left = np.int64(degree[counter])
            if split:
                if left == NONE:
                    continue
                left, degree[counter ^ ONE] = left + degree[counter ^ ONE], NONE
            vertices -= 1
            half = np.uint32(tel.first_half[counter >> split])
            while left > 0:
                link = half >> ONE
                if strength[link] > 0:
                    links, edges, strength[link] = links - 1, edges - strength[link], 0
                    end, left = half ^ ONE, left - 1
                    other = ends[end] << split | end & split
                    doomed[n_doomed] = other
                    n_doomed += np.uint64(degree[other] == need[end & ONE])
                    degree[other] -= 1
                half = np.uint32(tel.next_half[half])
        while head < head_stop and strength[tel.edge_pair[head]] == 0:
            head += ONE
        if head == head_stop:
            break
    return place


@Kernel
def _otcd_rows(
    tel: Tel, core: Core, row: Core, rows: Rows, first: int, stop: int, out: Cores
) -> int:
    """Write the cores of the starts from `first` to `stop - 1`, and return their number."""
    found = 0
    for ts in range(first, stop):
        if is_empty(core) or tightest_interval(tel, core)[0] > ts:
            continue
        if rows.low[ts] <= rows.high[ts]:
            fork(tel, core, row)
            end = rows.before[ts + 1] - rows.before[first]
            found += end - _otcd_row(tel, row, ts, rows.low[ts], rows.high[ts], out, end)
        delete_list(tel, core, ts)
    return found


@Kernel
def _tcd_rows(
    tel: Tel, core: Core, row: Core, rows: Rows, first: int, stop: int, out: Cores
) -> int:
    """Do the same as `_otcd_rows`, by visiting every cell."""
    found = 0
    for ts in range(first, stop):
        if rows.high[ts] >= ts:
            fork(tel, core, row)
            place, state = rows.before[ts + 1] - rows.before[first], row.state
            for te in range(tel.size[LISTS] - 1, ts - 1, -1):
                if is_empty(row):
                    break
                start, end = tightest_interval(tel, row)
                # Of the cells with the same core, the one that is its tightest interval keeps it.
                if start == ts and end == te and rows.low[ts] <= te <= rows.high[ts]:
                    place, found = place - 1, found + 1
                    put(out, place, ts, te, state[N_VERTICES], state[N_LINKS], state[N_EDGES])
                delete_list(tel, row, te)
        delete_list(tel, core, ts)
    return found
