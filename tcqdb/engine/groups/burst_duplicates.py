"""Fold near-identical chains into one.

Chains are taken from the best down. One is folded into the best kept chain that overlaps it in
time and whose last stage holds more than half of its own last stage. Otherwise it is kept. Only
the members of kept chains stay in memory.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.groups.around_vertex import Groups, groups
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice


class _State(NamedTuple):
    """What is known of each chain, by its last stage."""

    ts: Array
    te: Array
    size: Array
    place: Array  # in the ranking
    near_from: Array  # only the chains from here ...
    near_to: Array  # ... to before here can overlap this one
    kept_at: Array  # where a kept chain's members begin, else NONE
    marked: Array  # per vertex, the last chain that held it
    into: Array


def fold(
    edges: Slice,
    search: Search,
    last_stages: tuple[Array, Array, Array, Array],
    ranking: Array,
    meter: Meter,
) -> Array:
    """For each chain, the one that it is folded into, or itself.

    `last_stages` is `ts, te, size, anchor` in order of `ts`. `ranking` lists the best chain first.
    """
    ts, te, size, anchor = last_stages
    state = _State(
        ts=ts,
        te=te,
        size=size,
        place=np.argsort(ranking),
        near_from=np.searchsorted(np.maximum.accumulate(te), ts),
        near_to=np.searchsorted(ts, te, side="right"),
        kept_at=np.full(len(ts), NONE, np.int64),
        marked=ints(len(edges.vertices), NONE),
        into=ints(len(ts)),
    )
    kept, n_kept, done = ints(0), 0, 0
    for batch in groups(edges, search, ts[ranking], te[ranking], anchor[ranking], meter):
        if n_kept + len(batch.members) > len(kept):
            kept = np.concatenate([kept[:n_kept], ints(n_kept + len(batch.members))])
        chains = ranking[done : done + len(batch.at) - 1]
        n_kept = _fold_batch(4 * len(batch.members))(state, chains, batch, kept, n_kept)
        done += len(chains)
    return state.into


@helper
def _host(state: _State, chain: Int, kept: Array) -> Int:
    """The best kept chain that is like this one, whose members are marked; else itself."""
    best = np.int64(chain)
    for other in range(state.near_from[chain], state.near_to[chain]):
        at = state.kept_at[other]
        if at == NONE or state.te[other] < state.ts[chain]:
            continue
        if state.place[other] < state.place[best]:
            shared = 0
            for i in range(at, at + state.size[other]):
                shared += int(state.marked[kept[i]] == chain)
            if 2 * shared > state.size[chain]:
                best = np.int64(other)
    return best


@Kernel
def _fold_batch(state: _State, chains: Array, batch: Groups, kept: Array, n_kept: int) -> int:
    """Fold or keep each of `chains`. Returns how many members `kept` holds afterwards."""
    for i in range(len(chains)):
        chain = chains[i]
        for j in range(batch.at[i], batch.at[i + 1]):
            state.marked[batch.members[j]] = chain
        state.into[chain] = _host(state, chain, kept)
        if state.into[chain] == chain:
            state.kept_at[chain] = n_kept
            for j in range(batch.at[i], batch.at[i + 1]):
                kept[n_kept] = batch.members[j]
                n_kept += 1
    return n_kept
