"""What the paper's pruning rules (its Algorithm 3) do to the schedule of a range.

A *cell* is a pair of distinct timestamps `ts <= te`. Rows run from the first start, and each row
from its last end. A cell counts for the first rule that prunes it. No table is needed: the pruned
cells of a column are always its first ones, and a survey gives any cell's tightest interval.
"""

import logging
from dataclasses import replace

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.cores.listing import LONG_SECONDS
from tcqdb.engine.cores.plan import survey
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice, last_ends

COUNTS = (
    "cells_computed",
    "cells_empty",
    "right_fired",
    "right_cells",
    "underside_fired",
    "underside_cells",
    "left_fired",
    "left_cells",
)
_COMPUTED, _EMPTY, _RIGHT_FIRED, _RIGHT, _UNDER_FIRED, _UNDER, _LEFT_FIRED, _LEFT = range(8)
SECONDS_PER_CELL = 2e-9
_ROWS_AT_ONCE = 1024


def pruning_counts(edges: Slice, times: Array, search: Search) -> dict[str, int]:
    """Count the cells of a range, and those that each pruning rule spares.

    `times` are all the range's timestamps, including those that reduction has dropped.
    """
    found = survey(edges, replace(search, contains=ints(0)), Meter())
    n, ranks = len(times), np.searchsorted(times, edges.times)
    first_end, last_start = ints(n, n), ints(n, NONE)
    first_end[ranks] = np.append(ranks, n)[found.low]
    last_start[ranks] = np.append(ranks, NONE)[found.last_start]
    limit = last_ends(times, search.max_span)
    cells = int((limit - np.arange(n) + 1).sum())
    if cells * SECONDS_PER_CELL > LONG_SECONDS:
        logging.getLogger("tcqdb").warning(f"--stats walks {cells:,} cells, which takes minutes.")
    counts, pruned_to, walk = np.zeros(len(COUNTS), np.int64), ints(n, NONE), _walk(cells)

    def walk_rows(first: int) -> tuple[()]:
        """Count some rows, off the main thread so that Ctrl-C is prompt."""
        walk(first_end, last_start, limit, pruned_to, first, min(first + _ROWS_AT_ONCE, n), counts)
        return ()

    list(in_order(walk_rows, range(0, n, _ROWS_AT_ONCE), threads=1))
    return {"cells": cells, **dict(zip(COUNTS, counts.tolist(), strict=True))}


@Kernel
def _walk(
    first_end: Array,
    last_start: Array,
    limit: Array,
    pruned_to: Array,
    first: int,
    stop: int,
    counts: Array,
) -> None:
    """Add the cells of the rows from `first` to `stop - 1` to `counts`.

    For each end, `pruned_to` is the last start whose cell is pruned.
    """
    for ts in range(first, stop):
        start, end, is_empty = ts, limit[ts] + 1, False  # the last computed tightest interval
        for te in range(limit[ts], ts - 1, -1):
            if pruned_to[te] >= ts:
                pass
            elif is_empty:
                counts[_EMPTY] += 1
            elif te >= end:
                counts[_RIGHT] += 1
            else:
                counts[_COMPUTED] += 1
                end = te
                while end >= ts and last_start[end] < ts:
                    end -= 1
                is_empty = end < ts
                if not is_empty:
                    while first_end[start] > end:
                        start += 1
                    counts[_RIGHT_FIRED] += end < te
                    counts[_UNDER_FIRED] += start > ts
                    counts[_LEFT_FIRED] += start > ts and end < te
            if start > ts:
                below = max(pruned_to[te], ts)
                under = max(below, min(start, te))
                left = max(under, end) if te > end and not is_empty else under
                counts[_UNDER] += under - below
                counts[_LEFT] += left - under
                pruned_to[te] = left
