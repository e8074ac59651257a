"""What a scan asks about the chosen edges, in bounded memory."""

from dataclasses import replace

import numpy as np

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.times import Ticks
from tcqdb.query import Selection
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import ticks_sql

_SAMPLING = {"sample": 4096, "samples_per_part": 256}  # parts of about a million edges


def count_vertices(con: Connection, selection: Selection) -> int:
    return int(run(con, "scan/count_vertices", selection.slots))


def id_bytes(con: Connection, selection: Selection) -> int:
    """About how much text the two ids of an edge hold."""
    return int(run(con, "scan/id_bytes", selection.slots))


def between(selection: Selection, start: Ticks | None, stop: Ticks | None) -> Selection:
    """Only the edges from `start` up to just before `stop`."""
    later = selection if start is None else selection.starting(start)
    return later if stop is None else replace(later, end=selection.clock.just_before(stop))


def times_at(con: Connection, selection: Selection, places: list[int]) -> list[Ticks]:
    """The times of the edges at these places in time order, at the selection's resolution."""
    slots = selection.slots | {"time": ticks_sql(selection.clock, "t")}
    cuts = [cut for (cut,) in fetch(con, "edges/cuts", slots, **_SAMPLING)]
    found: list[Ticks] = []
    n_before = 0
    for start, stop in zip([None, *cuts], [*cuts, None], strict=True):
        part = between(selection, start, stop)
        size = projection.count(con, part)
        if inside := [place - n_before for place in places if 0 <= place - n_before < size]:
            times, counts = map(
                to_numpy, fetch_table(con, "scan/count_by_time", part.slots).columns
            )
            times = times[np.searchsorted(np.cumsum(counts), inside, side="right")]
            found += selection.clock.floor(times, selection.step).tolist()
        n_before += size
    return found
