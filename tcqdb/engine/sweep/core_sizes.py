"""List cores from the sweep's changes.

For the current start, `mass[t]` counts the vertices, links and edges whose core time is `t`. Cores
end exactly where there is mass, and a core's sizes are the sums up to its end.

Little changes from one start to the next. So each *page* of 64 times keeps its ends and its own
running sums until a change touches it, and a row is written a page at a time with vector
instructions. Sums over stretches of about sqrt(times) reach a row's first page.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.engine.cores.buffers import Cores, Rows, Run, Runs, checked
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.sweep.core_times import Changes, Sweep
from tcqdb.engine.sweep.core_totals import RowTotals

_VERTICES, _LINKS, _EDGES = _MASS_COLUMNS = range(3)
_PAGE_BITS = 6
_PAGE = 1 << _PAGE_BITS
_FEW_ENDS = _PAGE // 4  # more are copied as a whole page
_WORK_PER_EDGE = 16


class _Tally(NamedTuple):
    """The mass at each time for the current start, and the sums that are kept of it."""

    never: int
    shift: int
    mass: Array
    coarse: Array  # coarse[t >> shift] includes mass[t]
    n_ends: Array  # per page; NONE once it was touched
    pages: Cores  # from each page's first time on: its ends and the sums so far. `ts` is unused
    vertex_time: Array
    pair_time: Array
    n_early: Array  # the pair's edges in the window that come before its core time
    first_on_time: Array


def sweep_rows(tel: Tel, rule: Rule, rows: Rows, totals: RowTotals | None = None) -> Iterator[Run]:
    """List the cores of `rows` with the sweep."""
    never, shift = tel.n_times, max(tel.n_times.bit_length() // 2, _PAGE_BITS)
    mass = np.zeros((never + 1, len(_MASS_COLUMNS)), np.int32)
    mass[:never, _EDGES] = np.diff(tel.list_start[: never + 1])
    tally = _Tally(
        never,
        shift,
        mass,
        np.add.reduceat(mass, np.arange(0, never + 1, 1 << shift), dtype=np.int32),
        ints(never // _PAGE + 1, NONE),
        Cores(*(ints(never + 2 * _PAGE, 0) for _ in Cores._fields)),
        ints(tel.n_vertices, never),
        ints(tel.n_pairs, never),
        ints(tel.n_pairs, 0),
        tel.pair_first[: tel.n_pairs].copy(),
    )
    runs, list_rows = Runs(rows), _list_rows(rows.before[-1] + _WORK_PER_EDGE * tel.n_edges)
    for changes in Sweep(tel, rule, len(rows.low), with_pairs=True):
        for run in runs.between(changes.first, changes.stop):
            checked(run, list_rows(tel, changes, tally, rows, run.first, run.stop, run.cores))
            yield run if totals is None else totals.added(run, changes)


@helper
def _move(tally: _Tally, column: Int, amount: Int, old: Int, new: Int) -> None:
    """Move some vertices, links or edges from one core time to another."""
    tally.mass[old, column] -= amount
    tally.mass[new, column] += amount
    tally.coarse[old >> tally.shift, column] -= amount
    tally.coarse[new >> tally.shift, column] += amount
    tally.n_ends[old >> _PAGE_BITS] = tally.n_ends[new >> _PAGE_BITS] = NONE


@helper
def _replay(tel: Tel, changes: Changes, tally: _Tally, ts: int) -> None:
    """Bring the mass up to date with the changes at the start `ts`."""
    vertices, pairs = changes.vertices, changes.pairs
    for i in range(vertices.at[ts], vertices.at[ts + 1]):
        _move(tally, _VERTICES, 1, tally.vertex_time[vertices.member[i]], vertices.time[i])
        tally.vertex_time[vertices.member[i]] = vertices.time[i]
    for i in range(pairs.at[ts], pairs.at[ts + 1]):
        pair, new = pairs.member[i], pairs.time[i]
        _move(tally, _LINKS, 1, tally.pair_time[pair], new)
        _move(tally, _EDGES, np.int64(tally.n_early[pair]), tally.pair_time[pair], new)
        tally.pair_time[pair] = new
        edge = tally.first_on_time[pair]
        while edge != NONE and tel.edge_time[edge] < new:
            _move(tally, _EDGES, 1, tel.edge_time[edge], new)
            tally.n_early[pair] += 1
            edge = tel.next_parallel[edge]
        tally.first_on_time[pair] = edge
    for expired in range(tel.list_start[max(ts - 1, 0)], tel.list_start[ts]):
        pair = tel.edge_pair[expired]
        tally.n_early[pair] -= 1
        _move(tally, _EDGES, 1, tally.pair_time[pair], np.int32(tally.never))


@helper
def _sum_page(mass: Array, pages: Cores, first: Int, stop: Int) -> Int:
    """Write a page's ends and running sums, and return its number of ends."""
    place, vertices, links, edges = first, 0, 0, 0
    for te in range(first, stop):
        if mass[te, _EDGES] > 0:
            vertices += mass[te, _VERTICES]
            links += mass[te, _LINKS]
            edges += mass[te, _EDGES]
            pages.te[place], pages.n_vertices[place] = te, vertices
            pages.n_links[place], pages.n_edges[place] = links, edges
            place += 1
    return place - first


@helper
def _copy(source: Array, first: Int, n: Int, plus: Int, target: Array, place: Int) -> None:
    """Copy n values of a page to `target`, each raised by `plus`.

    Whole vectors are quicker than a remainder, and later cores overwrite the excess.
    """
    read, write, more = np.uint64(first), np.uint64(place), np.int32(plus)
    width = min(_PAGE if n > _FEW_ENDS else n, len(target) - place)
    for i in range(np.uint64(max(width, 0))):
        target[write + i] = source[read + i] + more


@Kernel
def _list_rows(
    tel: Tel, changes: Changes, tally: _Tally, rows: Rows, first: int, stop: int, out: Cores
) -> int:
    """Write the cores of the starts from `first` to `stop - 1`, and return their number."""
    found, mass, coarse, shift, pages = 0, tally.mass, tally.coarse, tally.shift, tally.pages
    for ts in range(first, stop):
        _replay(tel, changes, tally, ts)
        if rows.before[ts] == rows.before[ts + 1]:
            continue
        low, high, row_first = np.int64(rows.low[ts]), rows.high[ts], found
        vertices = links = edges = 0
        for i in range(ts >> shift, low >> shift):
            vertices += coarse[i, _VERTICES]
            links += coarse[i, _LINKS]
            edges += coarse[i, _EDGES]
        for i in range(low >> shift << shift, low >> _PAGE_BITS << _PAGE_BITS):
            vertices += mass[i, _VERTICES]
            links += mass[i, _LINKS]
            edges += mass[i, _EDGES]
        for page in range(low >> _PAGE_BITS, (high >> _PAGE_BITS) + 1):
            start = page << _PAGE_BITS
            if tally.n_ends[page] == NONE:
                tally.n_ends[page] = _sum_page(mass, pages, start, min(start + _PAGE, tally.never))
            last = end = start + tally.n_ends[page] - 1
            if last < start:
                continue
            while start <= end and pages.te[start] < low:
                start += 1
            while start <= end and pages.te[end] > high:
                end -= 1
            n = end - start + 1
            _copy(pages.te, start, n, 0, out.te, found)
            _copy(pages.n_vertices, start, n, vertices, out.n_vertices, found)
            _copy(pages.n_links, start, n, links, out.n_links, found)
            _copy(pages.n_edges, start, n, edges, out.n_edges, found)
            found += n
            vertices += pages.n_vertices[last]
            links += pages.n_links[last]
            edges += pages.n_edges[last]
        for place in range(np.uint64(row_first), np.uint64(min(found, len(out.ts)))):
            out.ts[place] = ts
    return found
