"""Every algorithm and option against the definition."""

from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
from support import (
    engine,
    examples,
    expected,
    graphs,
    graphs_and_rules,
    ks,
    loaded,
    match_options,
    query_options,
    rule_options,
    stored,
)
from tcqdb.query import ALGORITHMS

WITH_DIRECTION = ("sweep", "otcd", "tcd", "auto")


def check_query(db, edges, k, options, components, **how):
    """The body that every algorithm runs, and Spark too."""
    right = expected(edges, k, options)
    if not components:
        right = [replace(core, n_components=None) for core in right]
    options = options | rule_options(k)
    result = db.query(components=components, **options, **how)
    assert result.n_cores == db.count(**options, **how) == len(right)
    assert stored(db, result.query_id) == dict(enumerate(right, 1))


@examples(250)
@given(st.data(), graphs_and_rules(), st.integers(1, 3), st.booleans())
def test_query_equals_the_definition(data, case, threads, components):
    edges, k = case
    algorithm = data.draw(st.sampled_from(ALGORITHMS if isinstance(k, int) else WITH_DIRECTION))
    options = data.draw(query_options(edges))
    kernels = data.draw(st.sampled_from(["compiled", "plain"]))
    with engine(kernels, tiny=data.draw(st.booleans())), loaded(edges) as db:
        if algorithm == "iphc" and data.draw(st.booleans()):
            db.index(threads=threads)
        check_query(db, edges, k, options, components, algorithm=algorithm, threads=threads)


@pytest.mark.parametrize(
    "rename, rescale",
    [(lambda v: f"v{v}", 1), (lambda v: v * 2**60 - 5, 2**55), (lambda v: v, 0.1)],
    ids=["text ids", "huge ids and times", "fractional times"],
)
@examples(25)
@given(graphs(), ks, st.integers(0, 12), st.booleans())
def test_other_kinds_of_ids_and_times(rename, rescale, edges, k, span, tiny):
    edges = [(rename(u), rename(v), t * rescale) for u, v, t in [*edges, (0, 0, 1)]]
    options = {"max_span": span * rescale, "contains": [edges[0][0]]}
    with engine(tiny=tiny), loaded(edges) as db:
        result = db.query(k, components=True, **options)
        assert list(stored(db, result.query_id).values()) == expected(edges, k, options)


@examples(100)
@given(graphs_and_rules(), st.integers(-4, 4), st.integers(0, 9), st.integers(1, 2), st.booleans())
def test_the_core_of_one_window(case, start, length, min_strength, indexed):
    edges, k = case
    window = {"start": start, "end": start + length, "min_strength": min_strength}
    window |= rule_options(k)
    graph = definition.window_graph(edges, k, start, start + length, min_strength)
    right = definition.window_core(edges, k, start, start + length, min_strength)
    with engine(), loaded(edges) as db:
        if indexed:
            db.index()
        core = db.core(**window)
        around = db.core(contains=edges[0][0], **window)
    assert core.vertices == sorted(graph)
    assert dict(core.members().select("vertex", "degree").rows()) == dict(graph.degree)
    parts = nx.connected_components(nx.Graph(graph))
    components = sorted(map(sorted, parts), key=lambda c: (-len(c), c))
    assert core.components() == components
    assert set(core.edges["position"]) == (right.edges if right else set())
    assert (core.ts, core.te) == ((right.ts, right.te) if right else (None, None))
    assert around.vertices == next((c for c in components if edges[0][0] in c), [])


@given(st.data(), graphs())
def test_largest_k(data, edges):
    options = data.draw(match_options(edges))
    with engine(), loaded(edges) as db:
        largest = db.largest_k(**options)
        assert db.largest_k(below=3, **options) == min(largest, 2)
    assert not expected(edges, largest + 1, options)
    assert largest == 0 or expected(edges, largest, options)


@given(st.data(), graphs_and_rules())
def test_every_stored_step_is_needed(data, case):
    edges, k = case
    with engine(tiny=True), loaded(edges) as db:
        db.query(**rule_options(k), **data.draw(query_options(edges)))
        for table in ("vertex_steps", "edge_steps"):
            unused = f"""FROM _tcq.{table} WHERE NOT EXISTS (
                FROM cores WHERE core_id BETWEEN first_core AND last_core AND te >= core_time)"""
            assert db.sql(unused).is_empty()
