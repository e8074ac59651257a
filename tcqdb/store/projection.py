"""Read the selected edges as Arrow tables of `edge_id, src, dst, t`, in no promised order."""

from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow
from tcqdb.query import Selection
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import ticks_sql

PART_EDGES = 1 << 20
_SAMPLES_PER_PART = 256


def whole(con: Connection, selection: Selection) -> pa.Table:
    return fetch_table(con, "edges/project", selection.slots | {"limit": ""})


def if_small(con: Connection, selection: Selection) -> pa.Table | None:
    """The edges, if they fit one part."""
    table = fetch_table(
        con, "edges/project", selection.slots | {"limit": f"LIMIT {PART_EDGES + 1}"}
    )
    return table if len(table) <= PART_EDGES else None


def count(con: Connection, selection: Selection) -> int:
    return int(run(con, "edges/count", selection.slots))


def parts(con: Connection, selection: Selection) -> Iterator[pa.Table]:
    """Successive stretches of time with about PART_EDGES edges each."""
    clock, start = selection.clock, selection.start
    per_part = min(_SAMPLES_PER_PART, PART_EDGES)
    slots = selection.slots | {"time": ticks_sql(clock, "t")}
    sampling = {"sample": PART_EDGES // per_part, "samples_per_part": per_part}
    for (cut,) in fetch(con, "edges/cuts", slots, **sampling):
        yield whole(con, replace(selection, start=start, end=clock.just_before(cut)))
        start = cut
    yield whole(con, replace(selection, start=start))


def distinct_times(con: Connection, selection: Selection) -> pa.ChunkedArray:
    return fetch_table(con, "edges/times", selection.slots)["t"]


def with_ids(con: Connection, selection: Selection, edge_ids: Array) -> pa.Table:
    """Every column of these edges, in time order."""
    with registered(con, pa.table({"edge_id": to_arrow(edge_ids)})) as ids:
        return fetch_table(con, "edges/by_id", selection.slots | {"ids": ids})
