"""One run of `scan` on this machine: read the stretches of time, and search a few at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tcqdb.base import memory
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.times import Ticks
from tcqdb.engine.runtime.threads import in_order, off_thread
from tcqdb.engine.scan.stretches import cuts_of
from tcqdb.episodes.finding import Found, count_touching
from tcqdb.query import ScanQuery, Selection
from tcqdb.running.run import Run
from tcqdb.running.slicing import BYTES_TO_SLICE, check_room
from tcqdb.scan.steps import BYTES_TO_SCAN, Scanner, advice_for
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch
from tcqdb.store.connection import run as execute
from tcqdb.store.schema import ticks_sql

_AT_ONCE = 2  # stretches in memory, unless --threads asks for more
_COPIES_OF_IDS = 2  # as they are read, and put in time order
_FEWER_CANDIDATES = "Set a shorter --max-span, or narrow the edges with --from, --to or --where."
_SAMPLING = {"sample": 4096, "samples_per_part": 256}  # parts of about a million edges


def find(run: Run[ScanQuery]) -> Found:
    con, selection, meter = run.con, run.selection, run.meter
    with meter.phase("read edges"):
        n_edges = projection.count(con, selection)
        cuts = cuts_of(n_edges, lambda places: _times_at(con, selection, places))
        scanner = Scanner(run.resolved, n_edges, cuts)
        chosen = [_between(selection, *stretch.read) for stretch in scanner.stretches]
        largest = max(projection.count(con, one) for one in chosen)
        bytes_each = BYTES_TO_SCAN + _COPIES_OF_IDS * _id_bytes(con, selection)
        free = memory.make_room()
        check_room(largest, bytes_each, advice_for(largest, free / bytes_each), free)
    fitting = free / max(largest * bytes_each, 1)
    threads = max(int(min(run.query.threads or min(run.query.n_threads, _AT_ONCE), fitting)), 1)

    def jobs() -> Iterator[tuple[int, pa.Table, int]]:
        for stretch, edges in enumerate(chosen):
            table = projection.whole(con, edges)
            yield from ((stretch, table, copy) for copy in scanner.copies)

    winners, n_rows = [], 0
    with meter.phase("weigh the candidates", len(chosen) * len(scanner.copies)):
        for table in in_order(lambda job: scanner.winners(*job, meter), jobs(), threads, ahead=1):
            winners.append(table)
            check_room(n_rows := n_rows + len(table), BYTES_TO_SLICE, _FEWER_CANDIDATES, free)
    with meter.phase("rank the episodes"):
        n_vertices = _count_vertices(con, selection)
        found = off_thread(lambda: scanner.listed(pa.concat_tables(winners), n_vertices), n_rows)
    with meter.phase("count the edges around them"):
        parts = map(run.slicer.floored, run.parts()) if len(found) else ()
        return replace(found, n_touching=count_touching(found.episodes, found.names, parts))


def _count_vertices(con: Connection, selection: Selection) -> int:
    return int(execute(con, "scan/count_vertices", selection.slots))


def _id_bytes(con: Connection, selection: Selection) -> int:
    """About how much text the two ids of an edge hold."""
    return int(execute(con, "scan/id_bytes", selection.slots))


def _between(selection: Selection, start: Ticks | None, stop: Ticks | None) -> Selection:
    """Only the edges from `start` up to just before `stop`."""
    later = selection if start is None else selection.starting(start)
    return later if stop is None else replace(later, end=selection.clock.just_before(stop))


def _times_at(con: Connection, selection: Selection, places: list[int]) -> list[Ticks]:
    """The times of the edges at these places in time order, at the selection's resolution."""
    slots = selection.slots | {"time": ticks_sql(selection.clock, "t")}
    cuts = [cut for (cut,) in fetch(con, "edges/cuts", slots, **_SAMPLING)]
    found: list[Ticks] = []
    n_before = 0
    for start, stop in zip([None, *cuts], [*cuts, None], strict=True):
        part = _between(selection, start, stop)
        size = projection.count(con, part)
        if inside := [place - n_before for place in places if 0 <= place - n_before < size]:
            times, counts = map(
                to_numpy, fetch_table(con, "scan/count_by_time", part.slots).columns
            )
            times = times[np.searchsorted(np.cumsum(counts), inside, side="right")]
            found += selection.clock.floor(times, selection.step).tolist()
        n_before += size
    return found
