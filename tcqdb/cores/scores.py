"""A row for every vertex or edge of the graph, to sort by or to join to a model's features."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrays import Array, ints
from tcqdb.base.arrow_columns import to_arrow
from tcqdb.base.frames import to_frame
from tcqdb.base.resources import statement
from tcqdb.cores import frames
from tcqdb.engine.groups.episode_sizes import measured
from tcqdb.engine.groups.episodes import label_edges
from tcqdb.engine.groups.scores import edge_scores, shortest_spans
from tcqdb.errors import UsageError
from tcqdb.query import Query
from tcqdb.running.run import Run, running
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.session import Session


def scores_of(session: Session, query: Query, of: str) -> pl.DataFrame:
    has_rule = bool(query.degrees)
    if of not in ("vertices", "edges"):
        raise UsageError(f"--of must be vertices or edges, not {of!r}.")
    if of == "edges" and has_rule:
        raise UsageError("An edge's scores cover every k. Leave out -k, --k-out and --k-in.")
    with running(session, query) as run:
        if of == "edges" and query.edges.resolution is not None:
            logging.getLogger("tcqdb").warning(
                "Under --resolution all edges of one step have the same time, so past_k also sees "
                "the later edges of an edge's own step. Leave it out for a feature with no future."
            )
        rule, tables = run.resolved.rule, {}
        if has_rule:
            tables["of_rule"] = _under_rule(run)
        if not rule.is_directed:
            tables["scored"] = _largest_ks(run, of)
        with run.meter.phase("list the scores"), ExitStack() as stack:
            slots = run.selection.slots | {"least": _least_k(run) - 1}
            for name, table in tables.items():
                slots[name] = stack.enter_context(registered(run.con, table, f"_tcq_{name}"))
            return to_frame(fetch_table(run.con, *_statement(of, slots)))


def _statement(of: str, slots: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    if of == "edges":
        return "scores/edges", slots
    vertices = statement("scores/max_k" if "scored" in slots else "scores/no_max_k", **slots)
    name = "scores/with_rule" if "of_rule" in slots else "scores/vertices"
    return name, slots | {"vertices": vertices}


def _least_k(run: Run[Query]) -> int:
    """The least k that takes any work: with strength 1, every edge is a 1-core."""
    return 1 + (run.resolved.rule.min_strength == 1)


def _largest_ks(run: Run[Query], of: str) -> pa.Table:
    run.slicer = Slicer(replace(run.resolved, rule=run.resolved.rule.at(_least_k(run))))
    sliced = run.slice()
    edges = sliced.edges
    with run.meter.phase("find each k"):
        max_k, past_k = edge_scores(edges, sliced.search, past=of == "edges")
    if of == "edges":
        return _table(edge_id=sliced.edge_ids[edges.edges], max_k=max_k, past_k=past_k)
    of_vertex = ints(len(edges.vertices), 0)
    np.maximum.at(of_vertex, edges.src, max_k)
    np.maximum.at(of_vertex, edges.dst, max_k)
    return _of_vertices(sliced, np.flatnonzero(of_vertex), max_k=of_vertex)


def _under_rule(run: Run[Query]) -> pa.Table:
    sliced = run.slice()
    edges, search = sliced.edges, sliced.search
    with run.meter.phase("find episodes", 1):
        labels = label_edges(edges, search, run.meter, with_max_k=False)
        members = measured(edges, sliced.edge_ids, labels, search.rule.is_directed).members
    n_episodes = np.bincount(np.searchsorted(edges.vertices, members.vertex), minlength=1)
    with run.meter.phase("find the shortest spans", 1):
        spans = shortest_spans(edges, search, run.meter)
    shortest = frames.spans(sliced.clock, spans).to_numpy()
    held = np.flatnonzero(n_episodes)
    return _of_vertices(sliced, held, shortest_span=shortest, n_episodes=n_episodes)


def _of_vertices(sliced: Sliced, chosen: Array, **columns: Array) -> pa.Table:
    table = _table(**{name: one[chosen] for name, one in columns.items()})
    return table.append_column("vertex", sliced.names.of(sliced.edges.vertices[chosen]))


def _table(**columns: Array) -> pa.Table:
    return pa.table({name: to_arrow(one) for name, one in columns.items()})
