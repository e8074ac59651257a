"""List the cores of a plan, and their members, block by block on threads."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from tcqdb.base.arrays import Array, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores import connected
from tcqdb.engine.cores.buffers import Cores, Rows, Run
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.groups.components import RowComponents
from tcqdb.engine.paper.iphc import iphc
from tcqdb.engine.paper.otcd import otcd, tcd
from tcqdb.engine.paper.phc import Windows, all_windows
from tcqdb.engine.request import NO_WEIGHTS, Search
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.sweep.connected_steps import connected_members
from tcqdb.engine.sweep.core_sizes import sweep_rows
from tcqdb.engine.sweep.core_totals import RowTotals
from tcqdb.engine.sweep.member_steps import Members, Steps, member_steps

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
    """Consecutive wanted cores. The arrays of `cores` are reused, so keep only copies."""

    first: int  # how many cores come before these
    cores: Cores
    n_components: Array | None
    times: Array  # cores.ts and cores.te index this ...
    ranks: Array  # ... and this, which gives ranks in the whole slice
    totals: Array | None = None  # a row for each weight
    labels: Array | None = None  # these two only of connected cores
    first_edges: Array | None = None  # in the caller's numbers


def _keys(cores: Cores, ranks: Array, is_connected: bool) -> Array:
    """The keys of whole rows."""
    keys = (ranks.astype(np.int64) << 32).take(cores.ts)
    if is_connected:
        firsts = np.flatnonzero(np.diff(cores.ts, prepend=-1))
        keys |= np.arange(len(keys)) - firsts.repeat(np.diff(firsts, append=len(keys)))
    else:
        keys |= ranks.take(cores.te)
    return keys


def _chosen(run: Run, ranks: Array, chosen: Array) -> Run:
    """Those of a run's cores that have these keys."""
    keys = _keys(run.cores, ranks, run.labels is not None)
    if not len(keys):
        return run
    wanted = chosen[np.searchsorted(chosen, keys[0]) : np.searchsorted(chosen, keys[-1], "right")]
    return run if len(wanted) == len(keys) else run.take(np.searchsorted(keys, wanted))


def _row_edges(plan: Plan, reach: Array) -> Array:
    """For each start, the number of edges up to its reach."""
    starts = plan.edges.list_start
    return np.maximum(starts[reach + 1] - starts[:-1], 0)


def chosen_algorithm(plan: Plan, search: Search) -> str:
    """The algorithm that was asked for, or for `auto` the one that should be quicker.

    OTCD deletes every edge of each row. That is cheap beside storing, if it yields cores.
    """
    if search.connected or (search.algorithm == "auto" and search.weights.width):
        return "sweep"
    if search.algorithm != "auto":
        return search.algorithm
    deletions = _row_edges(plan, plan.reach).sum()
    is_cheap = deletions <= _DELETIONS_PER_CORE * plan.n_cores + _FREE_DELETIONS
    return "otcd" if is_cheap else "sweep"


def warn_if_slow(plan: Plan, search: Search) -> None:
    """Warn if the algorithm that was asked for will take long, where the sweep would not."""
    if search.algorithm in ("auto", "sweep") or search.connected:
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
    if search.connected:
        return _list_connected(plan, search, meter, digest)
    algorithm, rule = chosen_algorithm(plan, search), search.rule
    is_baseline = algorithm in ("tcd", "iphc")
    reach = plan.high if is_baseline else plan.reach
    if algorithm == "iphc" and index is None:
        index = off_thread(lambda: all_windows(plan.edges, rule))

    def runs(block: Block) -> Iterator[Run]:
        """List one block's cores with the chosen algorithm."""
        tel, starts = block.tel, block.starts
        # The plan's first ends bind the other methods only where an option has raised them.
        is_bound = algorithm == "sweep" or len(search.contains) or search.ends_from is not None
        is_bound = is_bound or plan.chosen is not None
        low = block.at_least(plan.low[starts] if is_bound else starts)
        rows = Rows(low, block.at_most(reach[starts]), offsets(plan.listed[starts]))
        totals = None
        if search.weights.width:
            totals = RowTotals(tel, search.weights.take(block.edges.edges, block.edges.vertices))
        if algorithm == "sweep":
            return sweep_rows(tel, rule, rows, totals)
        if algorithm == "iphc" and index is not None:
            found = iphc(block, rule.min_strength, rows, index)
        else:
            found = {"otcd": otcd, "tcd": tcd}[algorithm](tel, rule, rows)
        return found if totals is None else totals.following(found, rule, block.n_starts)

    def batches(block: Block) -> Iterator[Batch]:
        """Keep one block's wanted cores, and count their components if asked to."""
        ranks, edges = block.ranks, block.edges
        counter = RowComponents(block.tel, rule, block.n_starts) if search.components else None
        for whole in runs(block):
            run = whole if plan.chosen is None else _chosen(whole, ranks, plan.chosen)
            yield Batch(
                int(plan.before[ranks[run.first]]),
                run.cores,
                counter.count(run.cores) if counter else None,
                edges.times,
                ranks,
                run.totals,
            )
            block.done(run.first, run.stop)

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


def _list_connected(
    plan: Plan,
    search: Search,
    meter: Meter,
    digest: Callable[[Iterator[Batch]], Iterable[Item | None]],
) -> Iterator[Item]:
    """As `list_cores`, but with all the cores in one block."""
    times, ranks = plan.edges.times, np.arange(plan.edges.n_times, dtype=np.int32)

    def batches() -> Iterator[Batch]:
        """Keep the wanted cores."""
        for whole in connected.runs_of(plan, search, meter):
            run = whole if plan.chosen is None else _chosen(whole, ranks, plan.chosen)
            yield Batch(int(plan.before[run.first]), run.cores, None, times, ranks, *run[3:])

    return (item for item in digest(batches()) if item is not None)


def list_members(plan: Plan, search: Search, meter: Meter, with_edges: bool) -> Iterator[Members]:
    """Yield the steps of a plan's cores, which count from 0."""
    # A component that is not wanted only adds steps that no core needs.
    reach, search = plan.reach, replace(search, weights=NO_WEIGHTS, minimal=False)

    def found(block: Block) -> Iterator[tuple[int, Members]]:
        """One block's steps in its own terms, with how many starts are done by then."""
        tel, starts, rule = block.tel, block.starts, search.rule
        before = plan.before[np.append(starts, starts[-1] + 1)]
        if search.connected:
            wanted = connected.wanted_in(block, plan, reach, search)
            return connected_members(tel, rule, wanted, before, with_edges)
        whole = member_steps(tel, rule, block.at_most(reach[starts]), before, with_edges)
        return ((stop, Members(vertices, edges)) for stop, vertices, edges in whole)

    def work(block: Block) -> Iterator[Members]:
        """Yield one block's steps."""
        edges, done = block.edges, 0
        for stop, members in found(block):
            yield members._replace(
                vertices=_translated(members.vertices, edges.vertices, edges.times),
                edges=_translated(members.edges, edges.edges, edges.times),
            )
            block.done(done, stop)
            done = stop

    cost = connected.scan_cost(plan, reach) if search.connected else None
    return over_blocks(work, plan.edges, search, reach, meter, cost)


def _translated(steps: Steps, members: Array, times: Array) -> Steps:
    """The steps with the caller's numbers and times in place of a block's."""
    return steps._replace(member=members[steps.member], time=times[steps.time])
