"""A scan's candidates and their evidence equal the slow definitions."""

from collections import Counter
from itertools import combinations_with_replacement
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import definition_episodes
from definition_scan import Chance
from support import engine, examples, graphs
from tcqdb.engine.scan.activity import Activity
from tcqdb.engine.scan.candidates import Gatherer
from tcqdb.engine.scan.evidence import weighed
from tcqdb.engine.scan.listing import chances, joined
from tcqdb.engine.scan.rules import rules_to_try
from tcqdb.engine.scan.screening import screened
from tcqdb.engine.scan.search import episodes_of
from tcqdb.engine.scan.shuffle import shuffled
from tcqdb.engine.scan.stretches import cuts_of, stretches
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import Pairs

KERNELS = st.sampled_from(["plain", "compiled"])


def in_time_order(edges):
    edges = sorted((edge for edge in [*edges, (0, 1, 0)] if edge[0] != edge[1]), key=lambda e: e[2])
    return edges, Slice.of(*np.array(edges).T, 500)


def evidence_of(graph, label, around=500, next_to=16):
    """For each label but -1."""
    with (
        mock.patch.multiple("tcqdb.engine.scan.activity", CONVERSATION=around, LONGEST_WAIT=around),
        mock.patch.multiple("tcqdb.engine.scan.surroundings", AROUND=around, NEXT_TO=next_to),
    ):
        activity, edge = Activity.of(graph), np.flatnonzero(label >= 0)
        found = Gatherer(graph, activity).candidates(edge, label[edge])
        return weighed(found, graph, activity, len(graph)).evidence


@examples(120)
@given(graphs(max_vertices=14, max_edges=48), st.sampled_from([2, 5, 13, 500]), KERNELS, st.data())
def test_evidence_equals_the_definition(edges, around, kernels, data):
    edges, graph = in_time_order(edges)
    last, n_members = data.draw(st.integers(-3, 9)), data.draw(st.integers(2, 14))
    label = np.array([int(t > last) if max(u, v) < n_members else -1 for u, v, t in edges])
    with engine(kernels):
        found = evidence_of(graph, label, around, next_to=2)
    groups = [[edges[i] for i in np.flatnonzero(label == one)] for one in (0, 1)]
    chance = Chance(edges, around, next_to=2)
    assert found == pytest.approx([chance.evidence(group) for group in groups if group], abs=1e-3)


def test_the_example_of_the_manual():
    loop = [(0, 1, 7), (1, 2, 8), (2, 0, 9)]
    others = [(10 + 2 * i, 11 + 2 * i, 10 + i) for i in range(197)]
    edges, graph = in_time_order([*loop, *others])
    graph = graph.take(slice(1, None))
    label = np.array([0 if edge in loop else -1 for edge in edges[1:]])
    assert evidence_of(graph, label).round(1).tolist() == [7.9]


@examples(40)
@given(
    graphs(max_vertices=7, max_edges=24),
    st.sampled_from([(False, False), (False, True), (True, False)]),
    st.sampled_from([1, 1, 2]),
    st.sampled_from([2, 5000]),
    KERNELS,
)
def test_candidates_are_the_episodes_of_each_rule_and_span(edges, kind, strength, crowd, kernels):
    """Where there are crowds, they are some of those episodes."""
    two_sided, spans = kind[0], [0, 1, 3, 7, 20]
    if two_sided:
        edges = [(u % 4 * 2, v % 4 * 2 + 1, t) for u, v, t in edges]
    edges, graph = in_time_order(edges)
    rules = rules_to_try(strength, *kind)[0][:4]
    pair = Pairs.of(graph, rules[0].is_directed).first
    with engine(kernels), mock.patch("tcqdb.engine.scan.screening.CROWD_LINKS", crowd):
        for span, screen in zip(spans[::-1], screened(graph, pair, rules, spans), strict=True):
            found = {
                (rule, frozenset(edge[label == one].tolist()))
                for rule, edge, label in episodes_of(graph, rules, span, screen)
                for one in label
            }
            right = {
                (rule, one.edges)
                for rule in rules
                for one in definition_episodes.episodes(
                    edges, rule.k or None, rule.k_out, rule.k_in, strength, two_sided, span
                )
            }
            assert found == right if crowd > len(edges) else found <= right


def test_chance_is_lowered_to_that_of_a_later_rank():
    assert chances(np.array([10, 1, 1, 1, -3.0])).tolist() == [2**-10, 1 / 8, 1 / 8, 1 / 8, 8 / 5]


def test_winners_that_share_an_edge_are_joined_under_the_strongest():
    edge_id, winner = np.array([1, 2, 2, 3, 3, 4, 9]), np.array([5, 5, 7, 7, 8, 8, 6])
    rows, best = joined(edge_id, winner, np.array([1.0, 1, 2, 2, 4, 4, 3]))
    assert dict(zip(edge_id[rows], winner[best], strict=True)) == {1: 8, 2: 8, 3: 8, 4: 8, 9: 6}


def cut_up(times):
    with mock.patch.multiple("tcqdb.engine.scan.stretches", STRETCH_EDGES=8, MARGIN_EDGES=2):
        return cuts_of(len(times), lambda places: np.array(times)[places].tolist())


@examples(200)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 9]), min_size=12, max_size=60))
def test_only_a_window_that_is_longer_than_an_overlap_is_in_no_stretch(gaps):
    times = np.cumsum(gaps)
    cuts = cut_up(times)
    assert (sum(one.own.holds(times) for one in stretches(cuts)) == 1).all()
    for own, read in stretches(cuts):
        assert own.holds(times).any()
        assert read.holds(times[own.holds(times)]).all()
    for ts, te in combinations_with_replacement(np.unique(times), 2):
        is_read = any(one.read.holds(np.array([ts, te])).all() for one in stretches(cuts))
        assert is_read or any(ts < cut.time <= te and te - ts > cut.overlap for cut in cuts)
    assert cut_up([*times, *range(1000, 1020)])[: len(cuts)] == cuts


def test_a_cut_is_as_late_as_it_can_be_but_not_in_a_rush():
    assert cut_up(range(0, 140, 10)) == [(60, 80, 100)]
    assert cut_up([*range(0, 60, 10), *range(60, 68)]) == [(40, 60, 62)]


@given(graphs(), st.integers(0, 5))
def test_in_a_copy_everyone_has_as_many_links_at_the_same_times(edges, seed):
    _, graph = in_time_order(edges)
    copy = shuffled(graph, seed, 1)

    def degrees(one):
        links = {frozenset(pair) for pair in zip(one.src.tolist(), one.dst.tolist(), strict=True)}
        return Counter(vertex for link in links for vertex in link)

    assert degrees(copy) == degrees(graph)
    assert (copy.rank == graph.rank).all()
    assert (copy.src != copy.dst).all()
