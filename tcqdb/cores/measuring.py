"""A user's measures at work on cores: weights go to the engine, and its batches to DuckDB.

In a batch, the totals are named by their places, so that no user's name meets one of ours.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.resources import identifier, statement
from tcqdb.base.times import Clock
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run
from tcqdb.running.slicing import Sliced
from tcqdb.store import measures
from tcqdb.store.arrow import fetch_table, streamed
from tcqdb.store.connection import run
from tcqdb.store.measures import Measured, Total
from tcqdb.store.schema import column_types, ranking_sql, stored_span_sql

_BLAMED = "--having or --by"


def checked(asked: Run[CoreQuery], is_stored: bool = False) -> Measured:
    """The query's measures, if they fit the database."""
    query, clock = asked.query, asked.graph.clock
    measured = Measured(top=query.top)
    if query.measures.has_sql:
        every = column_types(asked.con, "cores")
        seen = {name: kind for name, kind in every.items() if name in seen_columns(query)}
        arguments = query.measures, asked.selection, "cores", seen, every, is_stored
        measured = measures.checked(asked.con, *arguments)
    return replace(measured, order=measured.order or ranking_sql(clock, query.by))


def seen_columns(query: CoreQuery) -> list[str]:
    """What `having` and `by` see besides the totals. A core gets its id only once it is kept."""
    sizes = ["ts", "te", "span", "n_vertices", "n_links", "n_edges"]
    return sizes + ["n_components"] * (query.components or query.connected)


def unread(measured: Measured) -> set[str]:
    """The times and sizes that `having` and `top` do not need. Leaving them out saves a third."""
    sql = f"{measured.having} {measured.order if measured.top else ''}".lower()
    words = set(re.findall(r"\w+", sql))
    if words & {"cores", "columns"}:  # these can stand for a whole row
        return set()
    words |= {"ts", "te"} if "span" in words else set()
    return {"ts", "te", "span", "n_vertices", "n_links", "n_edges"} - words


def is_chosen_in_sql(query: CoreQuery) -> bool:
    """Whether DuckDB must see every core to tell which are kept. Else the engine can."""
    own = query.measures
    return bool(own.having or (own.top and (own.own_order or query.connected)))


def place_name(i: int) -> str:
    return f"total_{i}"


def weighed(asked: Run[CoreQuery], measured: Measured, sliced: Sliced) -> Sliced:
    """The slice with what each of its edges and vertices adds to the totals."""
    if not measured.totals or not len(sliced.edges):
        return sliced
    if asked.query.measures.sum_members:  # gaps between integer ids may have numbers too
        sliced = replace(sliced, edges=sliced.edges.take(slice(None)))
    con, edges, names = asked.con, sliced.edges, sliced.names
    of_edges = of_vertices = pa.table({})
    with asked.meter.phase("read weights"), measures.blaming("--sum or --sum-members"):
        if values := values_sql(measured.totals, of_members=False):
            ids = sliced.edge_ids[edges.edges]
            with streamed(con, [pa.record_batch({"edge_id": to_arrow(ids)})]) as wanted:
                slots = asked.selection.slots | {"values": values, "ids": wanted}
                found = fetch_table(con, "cores/edge_values", slots)
            places = np.empty(len(ids), np.int64)
            places[np.argsort(ids, kind="stable")] = np.argsort(to_numpy(found[0]), kind="stable")
            of_edges = found.remove_column(0).take(to_arrow(places))
        if values := values_sql(measured.totals, of_members=True):
            with streamed(con, [pa.record_batch({"vertex": names.of(edges.vertices)})]) as wanted:
                slots = {
                    "values": values,
                    "members": measures.members_sql(con, str(wanted), distinct=False),
                }
                found = fetch_table(con, "cores/member_values", slots)
            of_vertices = found.remove_column(0).take(to_arrow(np.argsort(names.numbers(found[0]))))
        return sliced.with_weights(of_edges, of_vertices)


def values_sql(totals: Iterable[Total], of_members: bool) -> str:
    """A select list of what one edge, or one member, adds."""
    own = [(i, one) for i, one in enumerate(totals) if one.of_members == of_members]
    return ", ".join(f"{one.value} AS {place_name(i)}" for i, one in own)


def rows_sql(
    query: CoreQuery, measured: Measured, clock: Clock, batches: str, without: Collection[str] = ()
) -> str:
    """The relation `batches` as expressions see it, with `_tcq_number`."""
    # So wide that a product of sizes does not overflow after minutes of work.
    formulas = {name: f"{name}::BIGINT" for name in ("n_vertices", "n_links", "n_edges")}
    formulas |= {"span": stored_span_sql(clock)} | (
        {"n_components": "1"} if query.connected else {}
    )
    columns = [
        f"{formulas.get(name, name)} AS {name}"
        for name in seen_columns(query)
        if name not in without
    ]
    for i, total in enumerate(measured.totals):
        columns.append(f"{place_name(i)}::{total.type} AS {identifier(total.name)}")
    return statement("cores/measured", columns=", ".join(columns), rows=batches)


def count_kept(asked: Run[CoreQuery], measured: Measured, batches: Iterable[pa.RecordBatch]) -> int:
    """How many cores meet `having`."""
    with measures.blaming(_BLAMED), streamed(asked.con, batches) as rows:
        return run(asked.con, "cores/count_kept", _slots(asked, measured, rows)) if rows else 0


def kept(
    asked: Run[CoreQuery], measured: Measured, batches: Iterable[pa.RecordBatch], most: int | None
) -> Array:
    """The ascending numbers of the cores that `having` and `top` keep, up to `most` of them."""
    limits = [one for one in (measured.top, most) if one is not None]
    clauses = {
        "order": f"ORDER BY {measured.order}, _tcq_number" if measured.top else "",
        "limit": f"LIMIT {min(limits)}" if limits else "",
    }
    with measures.blaming(_BLAMED), streamed(asked.con, batches) as rows:
        if rows is None:
            return np.empty(0, np.int64)
        found = fetch_table(asked.con, "cores/kept", _slots(asked, measured, rows) | clauses)
    return np.sort(to_numpy(found[0]), kind="stable")


def _slots(asked: Run[CoreQuery], measured: Measured, batches: str) -> dict[str, str]:
    cores = rows_sql(asked.query, measured, asked.graph.clock, batches, unread(measured))
    return {"cores": cores, "having": measured.having or "true"}
