"""The manual's ways to other kinds of temporal core, each against its own definition."""

from datetime import datetime, timedelta

import networkx as nx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
import tcqdb
from edge_choices import EDGES
from support import SHARED, examples, graphs, loaded, needs_shared


def span_cores(edges, step, period):
    """{(first step, last step, k): members}"""
    links = {}
    for u, v, t in edges:
        if u != v:
            links.setdefault(t // step, set()).add(frozenset((u, v)))
    found = {}
    for first in links:
        lasting, last = links[first], first
        while lasting := lasting & links.get(last, set()):
            numbers = nx.core_number(nx.Graph(map(tuple, lasting)))
            for k in range(1, max(numbers.values()) + 1):
                found[first, last, k] = sorted(v for v in numbers if numbers[v] >= k)
            last += period
    return found


@examples(10)
@given(graphs(max_vertices=5, max_edges=70), st.integers(1, 3), st.sampled_from([1, 2, 1]))
def test_span_cores_and_periodic_cores(edges, step, period):
    right = span_cores(edges, step, period)

    def is_maximal(first, last, k):
        return not any(
            a <= first and last <= b and k <= other and (a - first) % period == 0
            for a, b, other in right.keys() - {(first, last, k)}
        )

    with loaded(edges) as db:
        rows = db.sql("span_cores", {"step": step, "period": period})
    assert [(ts // step, te // step, *rest) for ts, te, *rest in rows.rows()] == [
        (a, b, (b - a) // period + 1, k, is_maximal(a, b, k), len(members), members)
        for (a, b, k), members in sorted(right.items())
    ]


def test_steps_are_exact_to_the_nanosecond_and_more_than_0():
    midnight = pl.Series([datetime(2024, 3, 1)] * 2).cast(pl.Datetime("ns"))
    times = (midnight.to_physical() - pl.Series([1, 0])).cast(midnight.dtype)
    with tcqdb.connect() as db:
        db.load(pl.DataFrame({"src": 1, "dst": 2, "t": times}))
        assert db.sql("span_cores", {"step": timedelta(1)})["n_steps"].to_list() == [1, 2, 1]
        with pytest.raises(tcqdb.TcqError, match="must be more than 0"):
            db.sql("span_cores", {"step": 0})


@needs_shared
def test_the_published_span_cores_of_the_high_school():
    with tcqdb.connect() as db:
        db.load(SHARED / "data" / "High-School_data_2013.csv.gz")
        rows = db.sql("span_cores", {"step": "5m"})
    assert (len(rows), rows["is_maximal"].sum()) == (12_320, 450)


def test_the_shortest_core_of_a_vertex_is_its_shortest_window():
    vertex = EDGES[0][0]
    spans = (
        b - a
        for b in range(12)
        for a in range(b + 1)
        if vertex in definition.window_graph(EDGES, 3, a, b)
    )
    with loaded(EDGES) as db:
        assert db.query(3, contains=vertex, top=1).cores()["span"].item() == min(spans)
