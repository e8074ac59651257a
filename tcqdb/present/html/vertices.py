"""The vertices of a page: who each is, and with whom it dealt. All else names them by number."""

from typing import Any

import pyarrow as pa

from tcqdb.base.resources import identifier, statement
from tcqdb.episodes.stored import EpisodeResult
from tcqdb.present.html.user_columns import cells_sql, user_columns
from tcqdb.running.stored import StoredResult
from tcqdb.store import vertices
from tcqdb.store.arrow import registered
from tcqdb.store.connection import Connection, fetch
from tcqdb.store.schema import ticks_sql
from tcqdb.store.sums import Sum
from tcqdb.wording.text import amount_text

MOST_WITH_DEALINGS = 10_000
PARTNERS = 5


class VertexNumbers(dict[str, int]):
    """By id. A vertex gets the next number when it is first asked for."""

    def __missing__(self, vertex: str) -> int:
        self[vertex] = len(self)
        return self[vertex]


def vertex_data(result: StoredResult, numbers: VertexNumbers, adding: Sum | None) -> dict[str, Any]:
    """Ask for it last. The vertices with the first numbers come with their dealings."""
    dealings = _dealings(result, numbers, adding)
    return described(result.session.con, numbers) | {"dealings": dealings}


def as_table(ids: list[str]) -> pa.Table:
    """Rows `id, place`, for the table `_tcq_wanted`."""
    places = pa.array(range(len(ids)), pa.int64())
    return pa.table({"id": pa.array(ids, pa.string()), "place": places})


def _dealings(result: StoredResult, numbers: VertexNumbers, adding: Sum | None) -> dict[int, Any]:
    """By number: edges and sums sent and received, partners, first and last time, the largest
    partner, and the main ones by the edges that are in no episode.
    """
    con, clock = result.session.con, result.clock
    renamed = adding and adding._replace(column="amount")
    slots = {
        "id_type": result.graph.id_type,
        "t": ticks_sql(clock, "t"),
        "amount": identifier(adding.column) if adding else "NULL",
        "sum_sent": renamed.sql("is_sent") if renamed else "NULL",
        "sum_received": renamed.sql("NOT is_sent") if renamed else "NULL",
        "episode_edges": result.with_status(None).tables["episode_edges"]
        if isinstance(result, EpisodeResult)
        else statement("report/no_episodes"),
    }
    with registered(con, as_table(list(numbers)[:MOST_WITH_DEALINGS]), "_tcq_wanted"):
        rows = fetch(con, "report/dealings", slots, n_partners=PARTNERS)
    found: dict[int, Any] = {}
    for vertex, partner, is_outside, n_sent, n_received, *sums, n_partners, first, last in rows:
        flows = [n_sent, n_received, *map(amount_text, sums if adding else [])]
        if partner is None:
            times = clock.time_text(first), clock.time_text(last)
            found[numbers[vertex]] = [flows, n_partners, *times, None, []]
        elif is_outside:
            found[numbers[vertex]][-1].append([numbers[partner], *flows])
        else:
            found[numbers[vertex]][-2] = [numbers[partner], *flows]
    return found


def described(con: Connection, numbers: VertexNumbers) -> dict[str, Any]:
    """Ids by number, with their names and attributes. Ask for it last."""
    table = vertices.attributes_sql(con)
    columns = user_columns(con, table, besides=["vertex", *vertices.name_columns(con)])
    slots = {"vertices": table, "names": vertices.names_sql(con), "cells": cells_sql(columns)}
    with registered(con, as_table(list(numbers)), "_tcq_wanted"):
        rows = sorted(fetch(con, "report/described", slots))
    return {
        "ids": list(numbers),
        "names": {numbers[vertex]: name for vertex, name, _ in rows if name},
        "columns": [column.data for column in columns],
        "attributes": {numbers[vertex]: cells for vertex, _, cells in rows if cells},
    }
