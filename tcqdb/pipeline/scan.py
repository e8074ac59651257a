"""One run of `scan` on this machine: read the stretches of time, and search a few at once."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from tcqdb.base import memory
from tcqdb.engine.runtime.threads import in_order, off_thread
from tcqdb.engine.scan.stretches import stretches
from tcqdb.pipeline.episodes import Found, count_touching
from tcqdb.pipeline.runner import Run
from tcqdb.pipeline.scanner import BYTES_TO_SCAN, Scanner, advice_for
from tcqdb.pipeline.slicing import BYTES_TO_SLICE, check_room
from tcqdb.query import ScanQuery
from tcqdb.store import projection, scanning

_AT_ONCE = 2  # stretches in memory, unless --threads asks for more
_COPIES_OF_IDS = 2  # as they are read, and put in time order
_FEWER_CANDIDATES = "Set a shorter --max-span, or narrow the edges with --from, --to or --where."


def find(run: Run[ScanQuery]) -> Found:
    con, selection, meter = run.con, run.selection, run.meter
    with meter.phase("read edges"):
        n_edges = projection.count(con, selection)
        cut = stretches(n_edges, lambda places: scanning.times_at(con, selection, places))
        scanner = Scanner(run.resolved, n_edges, cut)
        chosen = [scanning.between(selection, *stretch.read) for stretch in cut]
        largest = max(projection.count(con, one) for one in chosen)
        bytes_each = BYTES_TO_SCAN + _COPIES_OF_IDS * scanning.id_bytes(con, selection)
        free = memory.make_room()
        check_room(largest, bytes_each, advice_for(largest, free / bytes_each), free)
    fitting = free / max(largest * bytes_each, 1)
    threads = max(int(min(run.query.threads or min(run.query.n_threads, _AT_ONCE), fitting)), 1)

    def jobs() -> Iterator[tuple[int, pa.Table, int]]:
        for stretch, edges in enumerate(chosen):
            table = projection.whole(con, edges)
            yield from ((stretch, table, copy) for copy in scanner.copies)

    winners, n_rows = [], 0
    with meter.phase("weigh the candidates", len(cut) * len(scanner.copies)):
        for table in in_order(lambda job: scanner.winners(*job, meter), jobs(), threads, ahead=1):
            winners.append(table)
            check_room(n_rows := n_rows + len(table), BYTES_TO_SLICE, _FEWER_CANDIDATES, free)
    with meter.phase("rank the episodes"):
        n_vertices = scanning.count_vertices(con, selection)
        found = off_thread(lambda: scanner.listed(pa.concat_tables(winners), n_vertices), n_rows)
    with meter.phase("count the edges around them"):
        parts = map(run.slicer.floored, run.parts()) if len(found) else ()
        return replace(found, n_touching=count_touching(found.episodes, found.names, parts))
