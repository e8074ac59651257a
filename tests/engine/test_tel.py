"""The TEL's operations, and OTCD on a TEL that grows."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import definition
from support import engine, engine_rule, graphs, graphs_and_rules, rules
from tcqdb.base.arrays import NONE, ints, offsets
from tcqdb.engine.cores.buffers import Rows
from tcqdb.engine.paper import tel as ops
from tcqdb.engine.paper.growing_tel import GrowingTel
from tcqdb.engine.paper.otcd import otcd, plain_otcd, tcd
from tcqdb.engine.slices import Slice


def ordered(edges):
    return sorted((edge for edge in [(0, 1, 0), *edges] if edge[0] != edge[1]), key=lambda e: e[2])


def numbered(edges):
    """On two sides, sources become even and targets odd."""
    if isinstance(edges[0][0], int):
        return edges
    return [(2 * int(u[2:]), 2 * int(v[2:]) + 1, t) for u, v, t in edges]


@given(st.data(), graphs(), rules, st.integers(1, 2))
def test_deleting_edges_and_time_lists_keeps_the_core(data, edges, k, min_strength):
    edges = ordered(edges)
    sliced = Slice.of(*np.array(edges).T, 8)
    rule = engine_rule(k, min_strength)
    tel, rank = sliced.tel(rule), sliced.rank.tolist()
    core, left = ops.core_of(tel, rule), list(edges)
    for victim, whole_list in data.draw(
        st.lists(st.tuples(st.integers(0, len(edges) - 1), st.booleans()))
    ):
        if whole_list:
            ops.delete_list(tel, core, rank[victim])
        else:
            ops.delete_edge(tel, core, victim)
            ops.peel(tel, core)
        for i in range(len(edges)):
            if i == victim or (whole_list and rank[i] == rank[victim]):
                left[i] = (0, 0, 0)
        right = definition.window_core(left, k, -9, 9, min_strength)
        assert ops.is_empty(core) == (right is None)
        if right is None:
            break
        assert set(np.flatnonzero(ops.live_edges(tel, core))) == right.edges
        assert list(core.state[:3]) == [len(right.vertices), right.n_links, len(right.edges)]
        lists = sorted({rank[i] for i in right.edges})
        assert ops.tightest_interval(tel, core) == (lists[0], lists[-1])
        assert [ops.next_list(tel, core, time) for time in lists] == [*lists[1:], NONE]
        assert [ops.previous_list(tel, core, time) for time in lists] == [NONE, *lists[:-1]]
        for vertex in range(8):
            assert set(ops.edges_at(tel, core, vertex)) == {
                i for i in right.edges if vertex in edges[i][:2]
            }


@given(graphs(), rules, st.integers(1, 9), st.integers(1, 7))
def test_otcd_runs_on_a_growing_tel_at_any_moment(edges, k, span, step):
    edges = [(u, v, t + 13 * lap) for lap in range(3) for u, v, t in ordered(edges)[:20]]
    growing, names = GrowingTel(np.dtype(np.int64), engine_rule(k)), []
    for stop in range(step, len(edges), step):
        if (kept := growing.make_room(step)) is not None:
            names = [names[number] for number in kept]
        new = edges[stop - step : stop]
        names = list(dict.fromkeys(names + [end for edge in new for end in edge[:2]]))
        growing.add(*np.array([(names.index(u), names.index(v), t) for u, v, t in new]).T)
        growing.drop_before(new[-1][2] - span)
        right = definition.cores(edges[:stop], k, start=new[-1][2] - span)

        times, n = growing.times.tolist(), len(growing.times)
        high = np.where(np.arange(n) < growing.first_list, NONE, n - 1).astype(np.int32)
        before = offsets(np.bincount([times.index(core.ts) for core in right], minlength=n))
        with engine():
            runs = otcd(growing.tel, engine_rule(k), Rows(ints(n, 0), high, before))
            found = [row for run in runs for row in zip(*run.cores, strict=True)]
        assert [(times[ts], times[te], *sizes) for ts, te, *sizes in found] == [
            (c.ts, c.te, len(c.vertices), c.n_links, len(c.edges)) for c in right
        ]


@given(graphs_and_rules(), st.integers(1, 2))
def test_the_plain_otcd_and_the_tuned_loops_agree(graph_and_rule, min_strength):
    edges, k = graph_and_rule
    edges = ordered(numbered(edges))
    sliced, rule = Slice.of(*np.array(edges).T, 16), engine_rule(k, min_strength)
    tel, n, times = sliced.tel(rule), sliced.n_times, sliced.times.tolist()
    plain = sorted(set(plain_otcd(tel, rule)))
    assert [(times[ts], times[te], *sizes) for ts, te, *sizes in plain] == [
        (c.ts, c.te, len(c.vertices), c.n_links, len(c.edges))
        for c in definition.cores(edges, k, min_strength=min_strength)
    ]
    before = offsets(np.bincount([core.ts for core in plain], minlength=n))
    for tuned in (otcd, tcd):
        with engine():
            runs = tuned(tel, rule, Rows(ints(n, 0), ints(n, n - 1), before))
            assert [row for run in runs for row in zip(*run.cores, strict=True)] == plain


def test_the_pruning_rules_leave_a_repeat():
    """The first link ties a second loop to the triangle, so row 0 prunes too little of row 1."""
    edges = [(0, 3, 0), (4, 5, 1), (0, 1, 2), (1, 2, 3), (2, 0, 4), (3, 1, 5)]
    rule = engine_rule(2)
    induced = plain_otcd(Slice.of(*np.array(edges).T, 6).tel(rule), rule)
    assert [core[:2] for core in induced] == [(0, 5), (2, 4), (2, 4)]


def test_dropped_time_lists_give_their_memory_back():
    growing, rooms = GrowingTel(np.dtype(np.int64), engine_rule(1)), set()
    for time in range(2000):
        growing.make_room(1)
        growing.add(np.array([0]), np.array([1]), np.array([time]))
        growing.drop_before(time - 99)
        rooms.add(growing.room)
    assert len(growing.edges()) == 100
    assert len(rooms) <= 4
    assert max(rooms) <= 400


def test_a_hub_keeps_its_neighbours_apart():
    graph = nx.wheel_graph(300)
    src, dst = np.array(graph.edges).T
    tel = Slice.of(src, dst, np.arange(len(src)), 300).tel(engine_rule(3))
    assert tel.n_pairs == graph.number_of_edges()
    assert len(set(ops.edges_at(tel, ops.core_of(tel, engine_rule(3)), 0))) == 299
