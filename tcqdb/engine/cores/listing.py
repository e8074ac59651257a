"""List the cores of a plan, and their members, block by block on threads."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from tcqdb.base.arrays import Array, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores.buffers import Cores, Rows, Run
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.groups.components import RowComponents
from tcqdb.engine.paper.iphc import iphc
from tcqdb.engine.paper.otcd import otcd, tcd
from tcqdb.engine.paper.phc import Windows, all_windows
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.sweep.core_sizes import sweep_rows
from tcqdb.engine.sweep.member_steps import Steps, member_steps

Item = TypeVar("Item")

CORES_PER_SWEPT_EDGE = 256  # listing this many cores costs about as much as sweeping one edge
# Rough speeds on one thread, used only to choose a method and to warn of long runs.
SECONDS_PER_DELETION = 1e-8
SECONDS_PER_HEAP_MOVE = 2e-8
LONG_SECONDS = 60
# OTCD is chosen up to this many deletions for each core, and this many more in all.
_DELETIONS_PER_CORE, _FREE_DELETIONS = 2, 20_000
_DELETIONS_PER_SWEPT_EDGE = 32
_PUT_BACK_SHARE = 1 / 4  # of a row's edges, which iPHC puts back into its heap at each end
# A block takes time to set up. More of them even out costs that are only roughly known.
_OTCD_BLOCKS_PER_THREAD, _OTHER_BLOCKS_PER_THREAD = 2, 4

_log = logging.getLogger("tcqdb")


class Batch(NamedTuple):
    """Consecutive wanted cores. Its arrays are reused, so keep only copies."""

    first: int  # how many cores come before these
    cores: Cores
    n_components: Array | None
    times: Array  # cores.ts and cores.te index this ...
    ranks: Array  # ... and this, which gives ranks in the whole slice


def _row_edges(plan: Plan, reach: Array) -> Array:
    """For each start, the number of edges up to its reach."""
    starts = plan.edges.list_start
    return np.maximum(starts[reach + 1] - starts[:-1], 0)


def chosen_algorithm(plan: Plan, search: Search) -> str:
    """The algorithm that was asked for, or for `auto` the one that should be quicker.

    OTCD deletes every edge of each row. That is cheap beside storing, if it yields cores.
    """
    if search.algorithm != "auto":
        return search.algorithm
    deletions = _row_edges(plan, plan.reach).sum()
    is_cheap = deletions <= _DELETIONS_PER_CORE * plan.n_cores + _FREE_DELETIONS
    return "otcd" if is_cheap else "sweep"


def warn_if_slow(plan: Plan, search: Search) -> None:
    """Warn if the algorithm that was asked for will take long, where the sweep would not."""
    if search.algorithm in ("auto", "sweep"):
        return
    reach = plan.reach if search.algorithm == "otcd" else plan.high
    edges = _row_edges(plan, reach).astype(float)
    seconds = edges.sum() * SECONDS_PER_DELETION
    if search.algorithm == "iphc":
        moves = (edges * (reach - np.arange(len(reach)))).sum() * _PUT_BACK_SHARE
        seconds = moves * SECONDS_PER_HEAP_MOVE
    if seconds / search.threads > LONG_SECONDS:
        _log.warning(
            f"--algorithm {search.algorithm} may take {seconds / search.threads / 60:,.0f} minutes "
            "or more on this range. --algorithm sweep gives the same cores."
        )


def list_cores(
    plan: Plan,
    search: Search,
    meter: Meter,
    digest: Callable[[Iterator[Batch]], Iterable[Item | None]],
    index: Windows | None = None,
) -> Iterator[Item]:
    """List the cores of a plan, and yield what `digest` makes of them, in order.

    `digest` gets the batches of one block, and runs on a worker thread.
    """
    algorithm, rule = chosen_algorithm(plan, search), search.rule
    is_baseline = algorithm in ("tcd", "iphc")
    reach = plan.high if is_baseline else plan.reach
    if algorithm == "iphc" and index is None:
        index = off_thread(lambda: all_windows(plan.edges, rule))

    def runs(block: Block) -> Iterator[Run]:
        """List one block's cores with the chosen algorithm."""
        starts = block.starts
        # The plan's first ends bind the other methods only where an option has raised them.
        is_bound = algorithm == "sweep" or len(search.contains) or search.ends_from is not None
        low = block.at_least(plan.low[starts] if is_bound else starts)
        rows = Rows(low, block.at_most(reach[starts]), offsets(plan.listed[starts]))
        if algorithm == "iphc" and index is not None:
            return iphc(block, rule.min_strength, rows, index)
        method = {"otcd": otcd, "tcd": tcd, "sweep": sweep_rows}[algorithm]
        return method(block.tel, rule, rows)

    def batches(block: Block) -> Iterator[Batch]:
        """Keep one block's wanted cores, and count their components if asked to."""
        ranks = block.ranks
        counter = RowComponents(block.tel, rule, block.n_starts) if search.components else None
        for first, stop, cores in runs(block):
            if plan.chosen is not None:
                keys = ranks[cores.ts].astype(np.int64) << 32 | ranks[cores.te]
                places = np.minimum(np.searchsorted(plan.chosen, keys), len(plan.chosen) - 1)
                cores = cores.take(plan.chosen[places] == keys)
            n_components = counter.count(cores) if counter else None
            yield Batch(
                int(plan.before[ranks[first]]), cores, n_components, block.edges.times, ranks
            )
            block.done(first, stop)

    if algorithm == "sweep" and not search.components:
        cost = np.diff(plan.edges.list_start) + plan.listed // CORES_PER_SWEPT_EDGE
        per_thread = 1
    else:
        cost = -(-_row_edges(plan, reach) // _DELETIONS_PER_SWEPT_EDGE)  # rounded up
        is_otcd_alone = algorithm == "otcd" and not search.components
        per_thread = _OTCD_BLOCKS_PER_THREAD if is_otcd_alone else _OTHER_BLOCKS_PER_THREAD

    def work(block: Block) -> Iterable[Item | None]:
        """Digest one block's batches."""
        return digest(batches(block))

    return over_blocks(
        work, plan.edges, search, reach, meter, cost, per_thread, algorithm != "sweep"
    )


def list_members(
    plan: Plan, search: Search, meter: Meter, with_edges: bool
) -> Iterator[tuple[Steps, Steps]]:
    """Yield the vertex steps and edge steps of a plan's cores, which count from 0.

    Members and times are in the caller's terms.
    """
    reach = plan.reach

    def work(block: Block) -> Iterator[tuple[Steps, Steps]]:
        """Yield one block's steps."""
        starts, edges, done = block.starts, block.edges, 0
        before = plan.before[np.append(starts, starts[-1] + 1)]
        for stop, of_vertices, of_edges in member_steps(
            block.tel,
            search.rule,
            block.at_most(reach[starts]),
            before,
            with_edges,
        ):
            yield (
                _translated(of_vertices, edges.vertices, edges.times),
                _translated(of_edges, edges.edges, edges.times),
            )
            block.done(done, stop)
            done = stop

    return over_blocks(work, plan.edges, search, reach, meter)


def _translated(steps: Steps, members: Array, times: Array) -> Steps:
    """The steps with the caller's numbers and times in place of a block's."""
    return steps._replace(member=members[steps.member], time=times[steps.time])
