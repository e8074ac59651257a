"""The engine alone against the definition.

Making a database costs far more than searching a tiny graph. So most drawn graphs come here, and
test_definition.py and test_episodes.py draw fewer, to check the whole way through the tables.
"""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition
from support import (
    engine,
    engine_rule,
    examples,
    expected_episodes,
    graphs,
    graphs_and_rules,
    graphs_in_groups,
    sometimes,
)
from tcqdb.base.progress import Meter
from tcqdb.engine.cores import connected
from tcqdb.engine.cores.listing import list_cores, list_members
from tcqdb.engine.cores.plan import matching, survey
from tcqdb.engine.cores.ranking import top
from tcqdb.engine.groups.episode_sizes import measured
from tcqdb.engine.groups.episodes import label_edges
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search, Weights
from tcqdb.engine.slices import Slice

kernels = st.sampled_from(["compiled", "plain"])
strengths = st.sampled_from([1, 1, 1, 2, 3])
threads = st.integers(1, 3)


def names_of(edges):
    return sorted({vertex for edge in edges for vertex in edge[:2]})


def sliced(edges, search):
    """The reduced slice, whose edge numbers are positions in `edges`."""
    names = names_of(edges)
    rows = [(t, i, names.index(u), names.index(v)) for i, (u, v, t) in enumerate(edges) if u != v]
    time, position, src, dst = np.array(sorted(rows), np.int64).reshape(-1, 4).T.copy()
    whole = replace(Slice.of(src, dst, time, len(names)), edges=position.astype(np.int32))
    return reduced(whole, search.rule, whole.last_ends(search.max_span), search.contains)


def rows_of(batches):
    for batch in batches:
        ts, te, *sizes = batch.cores
        yield list(zip(batch.times[ts], batch.times[te], *sizes, batch.n_components, strict=True))


def members(batches, number, te):
    """Sorted, and with any repeats."""
    steps = [step for batch in batches for step in zip(*batch, strict=True)]
    return sorted(one for one, first, last, time in steps if first <= number <= last and time <= te)


@examples(750)
@given(st.data(), graphs_and_rules(), strengths, threads, kernels, st.booleans())
def test_every_algorithm_lists_the_cores(data, case, strength, threads, kernels, tiny):
    edges, k = case
    names = names_of(edges)
    contains = data.draw(sometimes(st.lists(st.sampled_from(names), min_size=1, max_size=2))) or []
    options = {
        "max_span": data.draw(sometimes(st.integers(0, 7))),
        "minimal": data.draw(st.sampled_from([False, False, False, True])),
        "top": data.draw(sometimes(st.integers(1, 8))),
        "by": data.draw(st.sampled_from(["span", "vertices", "edges", "density"])),
    }
    right = definition.cores(edges, k, strength, contains=contains, **options)
    right_rows = [
        (one.ts, one.te, len(one.vertices), one.n_links, len(one.edges), one.n_components)
        for one in right
    ]
    watched = np.array([names.index(vertex) for vertex in contains], np.int32)
    rule = engine_rule(k, strength)
    search = Search(rule, contains=watched, components=True, threads=threads, **options)
    with engine(kernels, tiny):
        surveyed = survey(sliced(edges, search), search, Meter())
        plan = top(matching(surveyed, search), search, Meter())
        for algorithm in ["sweep", "otcd", "tcd"] + ([] if rule.is_directed else ["iphc"]):
            listed = list_cores(plan, replace(search, algorithm=algorithm), Meter(), rows_of)
            assert [row for rows in listed for row in rows] == right_rows, algorithm
        steps = list(list_members(plan, search, Meter(), with_edges=True))
    for number, core in enumerate(right):
        vertices = members([batch[0] for batch in steps], number, core.te)
        assert [names[vertex] for vertex in vertices] == sorted(core.vertices)
        assert members([batch[1] for batch in steps], number, core.te) == sorted(core.edges)


def weighed_rows(batches):
    for batch in batches:
        ts, te, *sizes = batch.cores
        labels = ts if batch.labels is None else batch.labels
        columns = labels, batch.times[ts], batch.times[te], *sizes
        yield list(zip(*columns, *batch.totals, strict=True))


@examples(300)
@given(st.data(), graphs_in_groups(), strengths, threads, kernels, st.booleans())
def test_connected_cores_and_totals(data, case, strength, threads, kernels, tiny):
    edges, k = case
    names, rule = names_of(edges), engine_rule(k, strength)
    contains = data.draw(sometimes(st.lists(st.sampled_from(names), max_size=2, unique=True))) or []
    options = {
        "max_span": data.draw(sometimes(st.integers(0, 7))),
        "minimal": data.draw(st.sampled_from([False, False, True])),
        "connected": data.draw(st.sampled_from([True, True, False])),
    }
    algorithms = ["sweep", "otcd", "tcd"] + ([] if rule.is_directed else ["iphc"])
    rng = np.random.default_rng(len(edges))
    weights = Weights(*(rng.integers(-99, 99, size) for size in ((len(edges), 2), (len(names), 1))))
    right = definition.cores(edges, k, strength, contains=contains, **options)
    watched = np.array([names.index(vertex) for vertex in contains], np.int32)
    how = {"threads": threads, "algorithm": data.draw(st.sampled_from(algorithms))}
    search = Search(rule, contains=watched, weights=weights, **how, **options)

    def listed(plan):
        return [row for rows in list_cores(plan, search, Meter(), weighed_rows) for row in rows]

    with engine(kernels, tiny), mock.patch.object(connected, "CORES_KEPT", 9):
        plan = connected.planned(sliced(edges, search), search, Meter())
        assert plan.n_cores == len(right)
        if step := data.draw(sometimes(st.integers(2, 3))):
            plan, right = plan.numbered(np.arange(0, len(right), step)), right[::step]
        rows = listed(plan)
        steps = list(list_members(plan, search, Meter(), with_edges=True))
    for number, (core, (label, *row)) in enumerate(zip(right, rows, strict=True)):
        inside = [names.index(vertex) for vertex in sorted(core.vertices)]
        totals = *weights.edges[list(core.edges)].sum(0), weights.vertices[inside].sum()
        assert row == [core.ts, core.te, len(inside), core.n_links, len(core.edges), *totals]
        own = [
            [column[slice(None) if labels is None else labels == label] for column in vertices]
            for vertices, _, labels in steps
        ]
        assert members(own, number, core.te) == inside
        around = members([batch.edges for batch in steps], number, core.te)
        assert [i for i in around if edges[i][0] in core.vertices] == sorted(core.edges)


@pytest.mark.parametrize("by", ["span", "vertices", "edges", "density"])
@examples(40)
@given(graphs(), st.integers(1, 2), st.integers(1, 30), kernels, st.booleans())
def test_the_top_cores_among_many_that_tie(by, edges, k, n, kernels, tiny):
    search = Search(engine_rule(k), top=n, by=by, components=True)
    with engine(kernels, tiny):
        plan = top(survey(sliced(edges, search), search, Meter()), search, Meter())
        found = [row[:2] for rows in list_cores(plan, search, Meter(), rows_of) for row in rows]
    assert found == [(one.ts, one.te) for one in definition.cores(edges, k, top=n, by=by)]


@examples(750)
@given(graphs_and_rules(), st.integers(0, 6), strengths, threads, kernels, st.booleans())
def test_episodes(case, max_span, strength, threads, kernels, tiny):
    edges, k = case
    search = Search(engine_rule(k, strength), max_span, threads=threads)
    with engine(kernels, tiny):
        part = sliced(edges, search)
        labels = label_edges(part, search, Meter())
    found = measured(part, np.arange(len(edges)), labels, search.rule.is_directed)
    columns = found.ts, found.te, found.n_vertices, found.n_links, found.max_k
    assert [
        (*row, set(found.edge_id[found.episode == number]))
        for number, row in enumerate(zip(*columns, strict=True))
    ] == [
        (one.ts, one.te, len(one.vertices), one.n_links, one.max_k or 0, one.edges)
        for one in expected_episodes(edges, k, {"max_span": max_span, "min_strength": strength})
    ]
