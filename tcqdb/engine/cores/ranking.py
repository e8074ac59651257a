"""Keep the top N cores, holding no more than a few times N at once."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.base.progress import Meter
from tcqdb.engine.cores.buffers import Cores
from tcqdb.engine.cores.listing import LONG_SECONDS, Batch, list_cores
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.request import NO_WEIGHTS, Search

SECONDS_PER_CORE = 5e-9

_log = logging.getLogger("tcqdb")


def top(plan: Plan, search: Search, meter: Meter) -> Plan:
    """Narrow a plan of whole cores to its `search.top` best cores, by `search.by`."""
    n = search.top
    if n is None or n >= plan.n_cores:
        return plan
    if search.by == "span":
        return plan.shortest(n)
    search = replace(search, algorithm="sweep", components=False, weights=NO_WEIGHTS)
    if search.by != "density":
        # Sizes grow along a row, so only the n rows whose last cores are best can matter.
        plan = plan.only(_best(plan.last_cores(), search, n, Meter()) >> 32)
    if (seconds := plan.n_cores * SECONDS_PER_CORE / search.threads) > LONG_SECONDS:
        _log.warning(
            f"Ranking {plan.n_cores:,} cores by {search.by} may take {seconds / 60:,.0f} minutes "
            "or more. --max-span or --minimal leaves fewer to rank."
        )
    chosen = _best(plan, search, n, meter)
    return plan.keeping(chosen)


def score(cores: Cores, by: str) -> Array:
    """What ranks each core, by `density`, `vertices` or `edges`. More is better."""
    if by == "density":
        n = cores.n_vertices.astype(np.float64)
        return 2.0 * cores.n_links / (n * (n - 1))
    return cores.n_vertices if by == "vertices" else cores.n_edges


class _Best:
    """A heap that works in batches: it admits what beats its bar, and sheds the rest now and then.

    Cores must come in order of `(ts, te)`, so that a later one loses a tie.
    """

    def __init__(self, n: int) -> None:
        self._n, self._size = n, 0
        self._keys: list[Array] = [np.empty(0, np.int64)]
        self._scores: list[Array] = [np.empty(0)]
        self.bar: float = -1

    def add(self, keys: Array, scores: Array) -> None:
        """Admit some cores."""
        self._keys.append(keys)
        self._scores.append(scores)
        self._size += len(keys)
        if self._size >= (2 * self._n if self.bar >= 0 else self._n):
            self.shed()

    def shed(self) -> tuple[Array, Array]:
        """Keep only the n best, raise the bar to the worst of them, and give keys and scores."""
        keys, scores = np.concatenate(self._keys), np.concatenate(self._scores)
        if len(keys) >= self._n:
            self.bar = np.partition(scores, -self._n)[-self._n].item()
            keep = scores > self.bar
            keep[np.flatnonzero(scores == self.bar)[: self._n - keep.sum()]] = True
            keys, scores = keys[keep], scores[keep]
        self._keys, self._scores, self._size = [keys], [scores], len(keys)
        return keys, scores


def _best(plan: Plan, search: Search, n: int, meter: Meter) -> Array:
    """The n best cores, as ascending `ts << 32 | te`."""
    highest = np.inf
    if search.by == "density":  # with direction, two vertices can have two links
        highest = 2.0 if search.rule.is_directed else 1.0

    def best_of_block(batches: Iterator[Batch]) -> Iterator[tuple[Array, Array] | None]:
        """Yield the n best cores of one block."""
        best = _Best(n)
        for batch in batches:
            scores = score(batch.cores, search.by)
            if len(better := np.flatnonzero(scores > best.bar)):
                ts, te = batch.ranks[batch.cores.ts[better]], batch.ranks[batch.cores.te[better]]
                best.add(ts.astype(np.int64) << 32 | te, scores[better])
            if best.bar >= highest:
                break
            yield None
        yield best.shed()

    overall = _Best(n)
    for found in list_cores(plan, search, meter, best_of_block):
        overall.add(*found)
        if overall.bar >= highest:
            break
    return overall.shed()[0]
